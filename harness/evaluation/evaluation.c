#include "harness/evaluation/evaluation.h"

#include "base/clock.h"
#include "base/file.h"
#include "base/integers.h"
#include "base/listener.h"
#include "base/memory.h"
#include "harness/evaluation/batch_sizes.h"
#include "harness/evaluation/counterexamples.h"
#include "harness/evaluation/overflow.h"
#include "harness/options/schedule.h"
#include "net/tester.h"
#include "verify/device/zonotope_pass.h"

#include <string.h>

static const double SECONDS_BETWEEN_SAVES = 5;

// In float, the cross-entropy has no gradient once a logit leads by about this much.
static const double BLINDING_LEAD = 80, BLIND_SHARE = 0.005;

typedef struct {
    Evaluation *result;
    const Network *network;
    const Backend *backend;
    Model model;
    Tester *tester;
    ZonotopePass *zonotope_pass; // or NULL
    BatchSizes sizes;
    float *images; // [LARGEST_CHUNK]
    int labels[LARGEST_CHUNK];
    float *counterexamples[LARGEST_CHUNK];
    double attack_seconds, verifier_seconds[MAX_VERIFIERS], measure_seconds;
    SavedProgress saved;
    const Evaluation *earlier;
} Evaluator;

static Status contradiction(const Evaluation *evaluation, int verifier, int sample) {
    const double *margins = verifiers[verifier]->margin ? evaluation->columns[verifier][1] : NULL;
    return fail(
        "sample %d is verified by %s with the margin %g, yet %s. No result is written. This is "
        "a bug in setbench, or rounding if the margin is next to 0; please report it with the "
        "model",
        sample, verifiers[verifier]->name, margins ? margins[sample] : NAN,
        evaluation->clean[sample] ? "the attack breaks it" : "it is misclassified");
}

const char *evaluation_attack_warning(const Evaluation *evaluation) {
    if (evaluation->blind <= BLIND_SHARE * evaluation->data->count)
        return "";
    return "the attack's gradient vanished on the large logits of this network, so pgd is too "
           "high; use --attack strong";
}

Status evaluation_check(const Evaluation *evaluation, int first, int count) {
    for (int i = first; i < first + count; i++) {
        bool clean = evaluation->clean[i];
        for (int v = 0; verifiers[v]; v++) {
            const double *proofs = evaluation->columns[v][0];
            if (proofs && proofs[i] && !(clean && evaluation->robust[i]))
                return contradiction(evaluation, v, i);
        }
        if (evaluation->radii && i < evaluation->measured && evaluation->radii[i] > 0 && !clean)
            return fail("sample %d is verified up to the radius %g, yet it is misclassified. This "
                        "is a bug in setbench; please report it with the model",
                        i, evaluation->radii[i]);
    }
    return STATUS_OK;
}

static bool runs_verifier(const Evaluator *evaluator, int v) {
    bool is_known = evaluator->earlier && evaluator->earlier->columns[v][0];
    return evaluator->result->columns[v][0] && !is_known;
}

static bool runs_zonotope_on_device(const Evaluator *evaluator) {
    return runs_verifier(evaluator, VERIFIER_ZONOTOPE) &&
           !evaluator->result->config->verify_on_host &&
           zonotope_pass_is_possible(evaluator->backend, evaluator->network);
}

static bool loads_host(const Evaluator *evaluator) {
    for (int v = 0; verifiers[v]; v++) {
        bool on_device = v == VERIFIER_ZONOTOPE && runs_zonotope_on_device(evaluator);
        if (runs_verifier(evaluator, v) && !on_device)
            return true;
    }
    return evaluator->result->measured > 0;
}

static void show_stage(Evaluator *evaluator, const char *stage, int done) {
    tell(NEWS_PROGRESS, "evaluating: %d of %d samples done (%s)", done,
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
    for (int i = 0; i < samples.count; i += evaluator->sizes.capacity) {
        show_stage(evaluator, "attack", first);
        TRY(tester_attack(evaluator->tester, result->clean + first + i, result->robust + first + i,
                          samples.images + i * size, samples.labels + i,
                          least(evaluator->sizes.capacity, samples.count - i), first + i,
                          &settings));
    }
    evaluator->attack_seconds += clock_seconds() - start;
    return STATUS_OK;
}

// The nearest float may lie below the radius that was asked for.
static float verified_radius(const Config *config) {
    float eps = (float)config->eps;
    return eps < config->eps ? nextafterf(eps, INFINITY) : eps;
}

static Status verify(Evaluator *evaluator, int v, Samples samples, int first) {
    Evaluation *result = evaluator->result;
    const Config *config = result->config;
    VerifierCall call = {evaluator->network,
                         config->verify_on_host ? NULL : evaluator->backend,
                         samples,
                         first,
                         verified_radius(config),
                         .unbroken = result->robust + first,
                         .budget = config->verify_budget * WORK_UNIT,
                         .seconds = config->verify_seconds,
                         .counterexamples = evaluator->counterexamples,
                         .zonotope_pass = evaluator->zonotope_pass};
    for (int c = 0; c < VERIFIER_MAX_COLUMNS && result->columns[v][c]; c++)
        call.columns[c] = result->columns[v][c] + first;
    show_stage(evaluator, verifiers[v]->name, first);
    double start = clock_seconds();
    Status status = verifiers[v]->run(verifiers[v], &call);
    evaluator->verifier_seconds[v] += clock_seconds() - start;
    TRY(counterexamples_take(result, evaluator->network, call.counterexamples, first,
                             samples.count));
    return status;
}

static bool is_proved(const Evaluation *evaluation, int sample) {
    for (int v = 0; verifiers[v]; v++) {
        if (evaluation->columns[v][0] && evaluation->columns[v][0][sample])
            return true;
    }
    return false;
}

// At the radius 0 a margin is the logits' own. The strong attack has a loss that never saturates.
static Status count_blind(Evaluator *evaluator, Samples samples, int first) {
    Evaluation *result = evaluator->result;
    double margins[LARGEST_CHUNK];
    if (result->config->attack == ATTACK_STRONG || result->config->eps == 0)
        return STATUS_OK;
    TRY(robustness_margins(margins, evaluator->network, VERIFIER_INTERVAL, samples, 0));
    for (int i = 0; i < samples.count; i++)
        result->blind += margins[i] < -BLINDING_LEAD && result->robust[first + i] &&
                         !is_proved(result, first + i);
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
    int indices[LARGEST_CHUNK];
    for (int i = 0; i < count; i++)
        indices[i] = first + i;
    dataset_batch(evaluator->result->data, indices, count, evaluator->images, evaluator->labels);
    Samples samples = {evaluator->images, evaluator->labels, count};
    if (!evaluator->earlier)
        TRY(attack(evaluator, samples, first));
    for (int v = 0; verifiers[v]; v++) {
        if (runs_verifier(evaluator, v))
            TRY(verify(evaluator, v, samples, first));
    }
    TRY(count_blind(evaluator, samples, first));
    TRY(measure(evaluator, samples, first));
    TRY(overflow_discard(evaluator->result, evaluator->network, evaluator->tester,
                         evaluator->sizes.capacity, samples, first));
    return evaluation_check(evaluator->result, first, count);
}

static void report_times(Evaluator *evaluator) {
    char line[1024];
    int length = snprintf(line, sizeof line, "attack %.2f s", evaluator->attack_seconds);
    for (int v = 0; verifiers[v]; v++) {
        if (evaluator->result->columns[v][0])
            length += snprintf(line + length, sizeof line - length, ", %s %.2f s",
                               verifiers[v]->name, evaluator->verifier_seconds[v]);
    }
    if (evaluator->result->measured > 0)
        snprintf(line + length, sizeof line - length, ", measures %.2f s",
                 evaluator->measure_seconds);
    tell(NEWS_EVENT, "evaluated %d samples: %s", evaluator->result->data->count, line);
}

static Status evaluate_chunks(Evaluator *evaluator) {
    Evaluation *result = evaluator->result;
    SavedProgress saved = evaluator->saved;
    int count = result->data->count;
    int done = saved.path && is_file(saved.path) ? progress_restore(result, saved) : 0;
    if (done > 0)
        tell(NEWS_EVENT, "resuming after %d samples", done);
    TRY(provenance_add_this_process(&result->provenance, evaluator->backend));
    for (double saved_at = -INFINITY; done < count;) {
        int size = least(evaluator->sizes.chunk, count - done);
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
    EvaluationLoad load = {.backend = evaluator->backend,
                           .network = evaluator->network,
                           .count = count,
                           .loads_host = loads_host(evaluator),
                           .has_searches = result->config->verifiers & searching_verifiers()};
    TRY(batch_sizes_choose(&evaluator->sizes, load));
    TRY(model_create(&evaluator->model, evaluator->backend, evaluator->network));
    TRY(tester_create(&evaluator->tester, &evaluator->model, evaluator->sizes.capacity));
    evaluator->images = model_host_array(&evaluator->model, least(LARGEST_CHUNK, count),
                                         shape_size(result->data->shape) * sizeof(float));
    TRY(evaluator->model.status);
    if (runs_zonotope_on_device(evaluator))
        TRY(zonotope_pass_create(&evaluator->zonotope_pass, evaluator->backend, evaluator->network,
                                 evaluator->sizes.chunk));
    TRY(evaluate_chunks(evaluator));
    if (result->config->measure >> MEASURE_LIPSCHITZ & 1)
        TRY(lipschitz_bound(&result->lipschitz, evaluator->network));
    report_times(evaluator);
    if (result->overflowed > 0)
        warning(
            "the network overflows a float on %d of %d samples, which count in no column; scale "
            "its weights or its input down",
            result->overflowed, count);
    if (*evaluation_attack_warning(result))
        warning("%s (%d samples)", evaluation_attack_warning(result), result->blind);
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
    for (int v = 0; verifiers[v]; v++) {
        for (int c = 0; c < VERIFIER_MAX_COLUMNS && verifiers[v]->columns[c].name; c++)
            TRY(allocate_if(config->verifiers >> v & 1, &result->columns[v][c], count));
    }
    Counterexamples *kept = &result->counterexamples;
    kept->items = allocate(kept->capacity, sizeof *kept->items);
    kept->images = allocate(kept->capacity, shape_size(result->data->shape) * sizeof(float));
    bool sizes = config->measure >> MEASURE_OUTPUT_SIZE & 1;
    bool radii = config->measure >> MEASURE_MAX_EPS & 1;
    result->measured = sizes || radii ? least(config->measure_limit, count) : 0;
    TRY(allocate_if(sizes, &result->output_sizes, result->measured));
    TRY(allocate_if(radii, &result->radii, result->measured));
    return result->clean && result->robust && kept->items && kept->images ? STATUS_OK
                                                                          : STATUS_FAILED;
}

static void take_over(Evaluation *result, const Evaluation *earlier) {
    size_t count = result->data->count;
    memcpy(result->clean, earlier->clean, count * sizeof(bool));
    memcpy(result->robust, earlier->robust, count * sizeof(bool));
    for (int v = 0; verifiers[v]; v++) {
        for (int c = 0; c < VERIFIER_MAX_COLUMNS; c++) {
            if (result->columns[v][c] && earlier->columns[v][c])
                memcpy(result->columns[v][c], earlier->columns[v][c], count * sizeof(double));
        }
    }
    result->provenance = earlier->provenance;
}

Status evaluation_run(Evaluation *evaluation, const Config *config, const Dataset *data,
                      const Network *network, const Backend *backend, EvaluationExtras extras) {
    *evaluation = (Evaluation){.config = config, .data = data, .lipschitz = NAN};
    if (config->verifiers & searching_verifiers())
        evaluation->counterexamples.capacity = least(extras.counterexamples, data->count);
    TRY(allocate_results(evaluation));
    if (extras.earlier)
        take_over(evaluation, extras.earlier);
    Evaluator evaluator = {.result = evaluation,
                           .network = network,
                           .backend = backend,
                           .saved = extras.saved,
                           .earlier = extras.earlier};
    Status status = evaluate(&evaluator);
    zonotope_pass_destroy(evaluator.zonotope_pass);
    model_destroy(&evaluator.model);
    return status;
}

void evaluation_free(Evaluation *evaluation) {
    free(evaluation->clean);
    free(evaluation->robust);
    for (int v = 0; verifiers[v]; v++) {
        for (int c = 0; c < VERIFIER_MAX_COLUMNS; c++)
            free(evaluation->columns[v][c]);
    }
    free(evaluation->counterexamples.items);
    free(evaluation->counterexamples.images);
    free(evaluation->output_sizes);
    free(evaluation->radii);
    *evaluation = (Evaluation){0};
}
