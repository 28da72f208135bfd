#include "bench/eval/evaluation.h"

#include "base/clock.h"
#include "base/file.h"
#include "base/integers.h"
#include "base/memory.h"
#include "bench/cli/progress.h"
#include "bench/train/schedule.h"
#include "net/tester.h"
#include "verify/device/zonotope.h"

#include <omp.h>

// Samples go through all stages a chunk at a time, which bounds the memory for their pixels.
// A chunk is also the most that a stopped evaluation loses, so a large network gets small ones:
// CROWN takes 0.6 s an image on a point-trained CNN6, which has 900,000 parameters.
enum { CHUNK = 1024, SMALL_CHUNK = 64, LARGE_NETWORK = 500000, LARGEST_BATCH = 256 };
static const double SECONDS_BETWEEN_SAVES = 5;

typedef struct {
    Evaluation *result;
    const Network *network;
    const Backend *backend;
    Model model;
    Tester *tester;
    int capacity;
    float *images; // [CHUNK]
    int labels[CHUNK];
    double attack_seconds, verifier_seconds[VERIFIER_COUNT], measure_seconds;
    Progress progress;
    SavedProgress saved;
} Evaluator;

static const char *verifier_name(int verifier) {
    return option_find(config_options, "verifiers")->choice(verifier);
}

Status evaluation_check(const Evaluation *evaluation, int first, int count) {
    for (int i = first; i < first + count; i++) {
        bool clean = evaluation->clean[i];
        for (int v = 0; v < VERIFIER_COUNT; v++) {
            const double *margins = evaluation->margins[v];
            if (margins && margin_is_verified(margins[i]) && !(clean && evaluation->robust[i]))
                return fail("sample %d is verified by %s with the margin %g, yet %s. No result is "
                            "written. This is a bug in setbench, or rounding if the margin is next "
                            "to 0; please report it with the model",
                            i, verifier_name(v), margins[i],
                            clean ? "the attack breaks it" : "it is misclassified");
        }
        if (evaluation->radii && i < evaluation->measured && evaluation->radii[i] > 0 && !clean)
            return fail("sample %d is verified up to the radius %g, yet it is misclassified. This "
                        "is a bug in setbench; please report it with the model",
                        i, evaluation->radii[i]);
    }
    return STATUS_OK;
}

// The largest batch that takes at most half of the free memory; the verifiers need some too.
static Status choose_capacity(Evaluator *evaluator) {
    size_t available = evaluator->backend->available_memory(), needed = 0;
    int capacity = least(LARGEST_BATCH, evaluator->result->data->count);
    for (; capacity > 0; capacity /= 2) {
        Model model;
        Tester *tester = NULL;
        model_create_measuring(&model, evaluator->backend, evaluator->network);
        Status status = tester_create(&tester, &model, capacity);
        needed = model.bytes;
        model_destroy(&model);
        TRY(status);
        evaluator->capacity = capacity;
        if (needed <= (capacity > 1 ? available / 2 : available))
            return STATUS_OK;
    }
    return fail(
        "one sample needs %.2f GiB of memory, and %s has %.2f GiB free; use a larger machine",
        (double)needed / (1 << 30), evaluator->backend->name, (double)available / (1 << 30));
}

static void show_stage(Evaluator *evaluator, const char *stage, int done) {
    progress_update(&evaluator->progress, "evaluating: %d of %d samples done (%s)", done,
                    evaluator->result->data->count, stage);
}

// Verified samples are attacked too: that is the check on the verifiers.
static Status attack(Evaluator *evaluator, Samples samples, int first) {
    Evaluation *result = evaluator->result;
    const Config *config = result->config;
    TestAttack settings = {.eps = (real)config->eps,
                           .steps = config->attack_steps,
                           .step_size = (real)config->attack_step_size,
                           .restarts = config->attack_restarts,
                           .strong = config->attack == ATTACK_STRONG,
                           .key = schedule_key(config, KEY_TEST_ATTACK, 0)};
    size_t size = shape_size(result->data->shape);
    double start = clock_seconds();
    for (int i = 0; i < samples.count; i += evaluator->capacity) {
        show_stage(evaluator, "attack", first);
        TRY(tester_attack(evaluator->tester, result->clean + first + i, result->robust + first + i,
                          samples.images + i * size, samples.labels + i,
                          least(evaluator->capacity, samples.count - i), first + i, &settings));
    }
    evaluator->attack_seconds += clock_seconds() - start;
    return STATUS_OK;
}

// The nearest float may lie below the radius that was asked for.
static float verified_radius(const Config *config) {
    float eps = (float)config->eps;
    return eps < config->eps ? nextafterf(eps, INFINITY) : eps;
}

static Status verify(Evaluator *evaluator, Verifier verifier, Samples samples, int first) {
    show_stage(evaluator, verifier_name(verifier), first);
    double *margins = evaluator->result->margins[verifier] + first, start = clock_seconds();
    float eps = verified_radius(evaluator->result->config);
    if (verifier == VERIFIER_ZONOTOPE)
        TRY(device_zonotope_margins(margins, evaluator->backend, evaluator->network, samples, eps));
    else
        TRY(robustness_margins(margins, evaluator->network, verifier, samples, eps));
    evaluator->verifier_seconds[verifier] += clock_seconds() - start;
    return STATUS_OK;
}

static Status measure(Evaluator *evaluator, Samples samples, int first) {
    Evaluation *result = evaluator->result;
    samples.count = least(samples.count, result->measured - first);
    if (samples.count <= 0)
        return STATUS_OK;
    show_stage(evaluator, "measures", first);
    double start = clock_seconds();
    if (result->output_sizes)
        TRY(robustness_output_sizes(result->output_sizes + first, evaluator->network, samples,
                                    (float)result->config->eps));
    if (result->radii)
        TRY(robustness_largest_radii(result->radii + first, evaluator->network, samples));
    evaluator->measure_seconds += clock_seconds() - start;
    return STATUS_OK;
}

static Status evaluate_chunk(Evaluator *evaluator, int first, int count) {
    int indices[CHUNK];
    for (int i = 0; i < count; i++)
        indices[i] = first + i;
    dataset_batch(evaluator->result->data, indices, count, evaluator->images, evaluator->labels);
    Samples samples = {evaluator->images, evaluator->labels, count};
    TRY(attack(evaluator, samples, first));
    for (int v = 0; v < VERIFIER_COUNT; v++) {
        if (evaluator->result->margins[v])
            TRY(verify(evaluator, v, samples, first));
    }
    TRY(measure(evaluator, samples, first));
    return evaluation_check(evaluator->result, first, count);
}

static void report_times(Evaluator *evaluator) {
    char line[256];
    int length = snprintf(line, sizeof line, "attack %.2f s", evaluator->attack_seconds);
    for (int v = 0; v < VERIFIER_COUNT; v++) {
        if (evaluator->result->margins[v])
            length += snprintf(line + length, sizeof line - length, ", %s %.2f s", verifier_name(v),
                               evaluator->verifier_seconds[v]);
    }
    if (evaluator->result->measured > 0)
        snprintf(line + length, sizeof line - length, ", measures %.2f s",
                 evaluator->measure_seconds);
    progress_line(&evaluator->progress, "evaluated %d samples: %s", evaluator->result->data->count,
                  line);
}

static int chunk_size(const Network *network) {
    if (network->parameter_count < LARGE_NETWORK)
        return CHUNK;
    return least(CHUNK, most(SMALL_CHUNK, 4 * omp_get_max_threads()));
}

static Status evaluate_chunks(Evaluator *evaluator) {
    Evaluation *result = evaluator->result;
    SavedProgress saved = evaluator->saved;
    int count = result->data->count, chunk = chunk_size(evaluator->network);
    int done = saved.path && is_file(saved.path) ? progress_restore(result, saved) : 0;
    if (done > 0)
        progress_line(&evaluator->progress, "resuming after %d samples", done);
    TRY(provenance_add_this_process(&result->provenance, evaluator->backend));
    for (double saved_at = -INFINITY; done < count;) {
        int size = least(chunk, count - done);
        TRY(evaluate_chunk(evaluator, done, size));
        done += size;
        if (saved.path && done < count && clock_seconds() - saved_at >= SECONDS_BETWEEN_SAVES) {
            TRY(progress_save(result, saved, done));
            saved_at = clock_seconds();
        }
    }
    return STATUS_OK;
}

static Status evaluate(Evaluator *evaluator) {
    Evaluation *result = evaluator->result;
    int count = result->data->count;
    TRY(choose_capacity(evaluator));
    TRY(model_create(&evaluator->model, evaluator->backend, evaluator->network));
    TRY(tester_create(&evaluator->tester, &evaluator->model, evaluator->capacity));
    evaluator->images = model_host_array(&evaluator->model, least(CHUNK, count),
                                         shape_size(result->data->shape) * sizeof(float));
    TRY(evaluator->model.status);
    TRY(evaluate_chunks(evaluator));
    if (result->config->measure >> MEASURE_LIPSCHITZ & 1)
        TRY(lipschitz_bound(&result->lipschitz, evaluator->network));
    report_times(evaluator);
    return STATUS_OK;
}

static Status allocate_if(bool wanted, double **values, int count) {
    *values = wanted ? allocate(count, sizeof(double)) : NULL;
    return wanted && !*values ? STATUS_FAILED : STATUS_OK;
}

static Status allocate_results(Evaluation *result) {
    const Config *config = result->config;
    int count = result->data->count;
    result->clean = allocate(count, sizeof(bool));
    result->robust = allocate(count, sizeof(bool));
    for (int v = 0; v < VERIFIER_COUNT; v++)
        TRY(allocate_if(config->verifiers >> v & 1, &result->margins[v], count));
    bool sizes = config->measure >> MEASURE_OUTPUT_SIZE & 1;
    bool radii = config->measure >> MEASURE_MAX_EPS & 1;
    result->measured = sizes || radii ? least(config->measure_limit, count) : 0;
    TRY(allocate_if(sizes, &result->output_sizes, result->measured));
    TRY(allocate_if(radii, &result->radii, result->measured));
    return result->clean && result->robust ? STATUS_OK : STATUS_FAILED;
}

Status evaluation_run(Evaluation *evaluation, const Config *config, const Dataset *data,
                      const Network *network, const Backend *backend, SavedProgress saved) {
    *evaluation = (Evaluation){.config = config, .data = data, .lipschitz = NAN};
    TRY(allocate_results(evaluation));
    Evaluator evaluator = {.result = evaluation,
                           .network = network,
                           .backend = backend,
                           .progress = progress_start(),
                           .saved = saved};
    Status status = evaluate(&evaluator);
    progress_clear(&evaluator.progress);
    model_destroy(&evaluator.model);
    return status;
}

void evaluation_free(Evaluation *evaluation) {
    free(evaluation->clean);
    free(evaluation->robust);
    for (int v = 0; v < VERIFIER_COUNT; v++)
        free(evaluation->margins[v]);
    free(evaluation->output_sizes);
    free(evaluation->radii);
    *evaluation = (Evaluation){0};
}
