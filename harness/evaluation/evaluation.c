#include "harness/evaluation/evaluation.h"

#include "base/clock.h"
#include "base/file.h"
#include "base/integers.h"
#include "base/listener.h"
#include "base/memory.h"
#include "harness/evaluation/batch_sizes.h"
#include "harness/evaluation/counterexamples.h"
#include "harness/evaluation/overflow.h"
#include "harness/evaluation/probe.h"
#include "harness/options/schedule.h"
#include "net/tester.h"
#include "verify/device/zonotope_pass.h"

#include <string.h>

static const double SECONDS_BETWEEN_SAVES = 5;

// In float, the cross-entropy has no gradient once a logit leads by about this much.
static const double BLINDING_LEAD = 80, BLIND_SHARE = 0.005;

typedef struct {
    Evaluation *evaluation;
    const Config *config;
    Result *result;
    const Network *network;
    const Backend *backend;
    Model model;
    Tester *tester;
    ZonotopePass *zonotope_pass; // or NULL
    BatchSizes sizes;
    float *images; // [LARGEST_CHUNK]
    int labels[LARGEST_CHUNK];
    bool clean[LARGEST_CHUNK], unbroken[LARGEST_CHUNK];
    float *counterexamples[LARGEST_CHUNK];
    double attack_seconds, verifier_seconds[MAX_VERIFIERS], measure_seconds;
    SavedProgress saved;
    const Evaluation *earlier;
} Evaluator;

const char *evaluation_attack_warning(const Evaluation *evaluation) {
    if (evaluation->blind <= BLIND_SHARE * evaluation->data->count)
        return "";
    return "the attack's gradient vanished on the large logits of this network, so pgd is too "
           "high; use --attack strong";
}

static Status contradiction(const Result *result, const VerifierSpec *verifier, int sample) {
    const ResultColumn *margins =
        result_column(result, verifier->margin ? verifier->columns[1].name : "");
    bool clean = result->columns[RESULT_CLEAN].values[sample];
    return fail(
        "sample %d is verified by %s with the margin %g, yet %s. No result is written. This is "
        "a bug in setbench, or rounding if the margin is next to 0; please report it with the "
        "model",
        sample, verifier->name, column_value(margins, sample),
        clean ? "the attack breaks it" : "it is misclassified");
}

Status evaluation_check(const Evaluation *evaluation, int first, int count) {
    const Result *result = &evaluation->result;
    const ResultColumn *columns = result->columns, *end = columns + result->column_count;
    for (int i = first; i < first + count; i++) {
        bool clean = columns[RESULT_CLEAN].values[i], unbroken = columns[RESULT_PGD].values[i];
        for (const ResultColumn *column = columns; column < end; column++) {
            double value = column_value(column, i);
            if (column->kind == COLUMN_PROOF && value > 0 && !(clean && unbroken))
                return contradiction(result, column->verifier, i);
            if (column->measure && column->measure->proves && value > 0 && !clean)
                return fail("sample %d has the %s %g, yet it is misclassified. This is a bug in "
                            "setbench; please report it with the model",
                            i, column->name, value);
        }
    }
    return STATUS_OK;
}

static bool runs_verifier(const Evaluator *evaluator, int v) {
    const char *proof = verifiers[v]->columns[0].name;
    bool is_known = evaluator->earlier && result_column(&evaluator->earlier->result, proof)->count;
    return (evaluator->config->verifiers >> v & 1) && !is_known;
}

static bool runs_zonotope_on_device(const Evaluator *evaluator) {
    return runs_verifier(evaluator, VERIFIER_ZONOTOPE) && !evaluator->config->verify_on_host &&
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
    tell(NEWS_PROGRESS, "evaluating: %d of %d samples done (%s)", done, evaluator->result->samples,
         stage);
}

// Verified samples are attacked too: that is the check on the verifiers.
static Status attack(Evaluator *evaluator, Samples samples, int first) {
    const Config *config = evaluator->config;
    TestAttack settings = {.eps = (real)config->eps,
                           .steps = config->attack_steps,
                           .step_size = (real)config->attack_step_size,
                           .restarts = config->attack_restarts,
                           .strong = config->attack == ATTACK_STRONG,
                           .key = schedule_key(config, KEY_TEST_ATTACK, 0)};
    size_t size = shape_size(evaluator->evaluation->data->shape);
    double start = clock_seconds();
    for (int i = 0; i < samples.count; i += evaluator->sizes.capacity) {
        show_stage(evaluator, "attack", first);
        TRY(listener_check_wanted());
        TRY(tester_attack(evaluator->tester, evaluator->clean + i, evaluator->unbroken + i,
                          samples.images + i * size, samples.labels + i,
                          least(evaluator->sizes.capacity, samples.count - i), first + i,
                          &settings));
    }
    for (int i = 0; i < samples.count; i++) {
        evaluator->result->columns[RESULT_CLEAN].values[first + i] = evaluator->clean[i];
        evaluator->result->columns[RESULT_PGD].values[first + i] = evaluator->unbroken[i];
    }
    evaluator->attack_seconds += clock_seconds() - start;
    return STATUS_OK;
}

float verified_radius(const Config *config) {
    float eps = (float)config->eps;
    return eps < config->eps ? nextafterf(eps, INFINITY) : eps;
}

static Status verify(Evaluator *evaluator, int v, Samples samples, int first) {
    const Config *config = evaluator->config;
    VerifierCall call = {evaluator->network,
                         config->verify_on_host ? NULL : evaluator->backend,
                         samples,
                         first,
                         verified_radius(config),
                         .unbroken = evaluator->unbroken,
                         .budget = config->verify_budget * WORK_UNIT,
                         .seconds = config->verify_seconds,
                         .counterexamples = evaluator->counterexamples,
                         .zonotope_pass = evaluator->zonotope_pass};
    const VerifierColumn *columns = verifiers[v]->columns;
    for (int c = 0; c < VERIFIER_MAX_COLUMNS && columns[c].name; c++) {
        call.columns[c] = result_column(evaluator->result, columns[c].name)->values + first;
        memset(call.columns[c], 0, samples.count * sizeof(double));
    }
    show_stage(evaluator, verifiers[v]->name, first);
    double start = clock_seconds();
    Status status = verifiers[v]->run(verifiers[v], &call);
    evaluator->verifier_seconds[v] += clock_seconds() - start;
    TRY(counterexamples_take(evaluator->evaluation, evaluator->network, call.counterexamples, first,
                             samples.count));
    return status;
}

// At the radius 0 a margin is the logits' own. The strong attack has a loss that never saturates.
static Status count_blind(Evaluator *evaluator, Samples samples, int first) {
    double margins[LARGEST_CHUNK];
    if (evaluator->config->attack == ATTACK_STRONG || evaluator->config->eps == 0)
        return STATUS_OK;
    TRY(robustness_margins(margins, evaluator->network, VERIFIER_INTERVAL, samples, 0));
    for (int i = 0; i < samples.count; i++)
        evaluator->evaluation->blind += margins[i] < -BLINDING_LEAD && evaluator->unbroken[i] &&
                                        !result_has_proof(evaluator->result, first + i, true);
    return STATUS_OK;
}

static Status measure(Evaluator *evaluator, Samples samples, int first) {
    const Result *result = evaluator->result;
    samples.count = least(samples.count, result->measured - first);
    if (samples.count <= 0)
        return STATUS_OK;
    show_stage(evaluator, "measures", first);
    double start = clock_seconds();
    for (int c = 0; c < result->column_count; c++) {
        const ResultColumn *column = &result->columns[c];
        if (column->measure)
            TRY(column->measure->of_samples(column->values + first, evaluator->network, samples,
                                            (float)evaluator->config->eps));
    }
    evaluator->measure_seconds += clock_seconds() - start;
    return STATUS_OK;
}

static Status evaluate_chunk(Evaluator *evaluator, int first, int count) {
    int indices[LARGEST_CHUNK];
    for (int i = 0; i < count; i++)
        indices[i] = first + i;
    dataset_batch(evaluator->evaluation->data, indices, count, evaluator->images,
                  evaluator->labels);
    Samples samples = {evaluator->images, evaluator->labels, count};
    if (!evaluator->earlier)
        TRY(attack(evaluator, samples, first));
    for (int i = 0; i < count && evaluator->earlier; i++)
        evaluator->unbroken[i] = evaluator->result->columns[RESULT_PGD].values[first + i];
    for (int v = 0; verifiers[v]; v++) {
        if (runs_verifier(evaluator, v))
            TRY(verify(evaluator, v, samples, first));
    }
    TRY(count_blind(evaluator, samples, first));
    TRY(measure(evaluator, samples, first));
    TRY(overflow_discard(evaluator->evaluation, evaluator->network, evaluator->tester,
                         evaluator->sizes.capacity, samples, first));
    return evaluation_check(evaluator->evaluation, first, count);
}

static void report_times(Evaluator *evaluator) {
    char line[1024];
    int length = snprintf(line, sizeof line, "attack %.2f s", evaluator->attack_seconds);
    for (int v = 0; verifiers[v]; v++) {
        if (evaluator->config->verifiers >> v & 1)
            length += snprintf(line + length, sizeof line - length, ", %s %.2f s",
                               verifiers[v]->name, evaluator->verifier_seconds[v]);
    }
    if (evaluator->result->measured > 0)
        snprintf(line + length, sizeof line - length, ", measures %.2f s",
                 evaluator->measure_seconds);
    tell(NEWS_EVENT, "evaluated %d samples: %s", evaluator->result->samples, line);
}

static Status evaluate_chunks(Evaluator *evaluator) {
    Evaluation *evaluation = evaluator->evaluation;
    SavedProgress saved = evaluator->saved;
    int count = evaluation->data->count;
    bool was_begun = saved.path && is_file(saved.path);
    int done = was_begun ? progress_restore(evaluation, saved) : 0;
    if (done > 0)
        tell(NEWS_EVENT, "resuming after %d samples", done);
    else if (was_begun)
        warning("%s is damaged, or is for another model, data, setting or build; starting over",
                saved.path);
    TRY(provenance_add_this_process(&evaluation->provenance, evaluator->backend));
    for (double saved_at = -INFINITY; done < count;) {
        int size = least(evaluator->sizes.chunk, count - done);
        TRY(evaluate_chunk(evaluator, done, size));
        done += size;
        if (saved.path && done < count && clock_seconds() - saved_at >= SECONDS_BETWEEN_SAVES) {
            TRY(progress_save(evaluation, saved, done));
            saved_at = clock_seconds();
        }
    }
    return STATUS_OK;
}

static Status evaluate(Evaluator *evaluator) {
    const Evaluation *evaluation = evaluator->evaluation;
    int count = evaluation->data->count;
    EvaluationLoad load = {.backend = evaluator->backend,
                           .network = evaluator->network,
                           .count = count,
                           .loads_host = loads_host(evaluator),
                           .has_searches = evaluator->config->verifiers & searching_verifiers()};
    TRY(batch_sizes_choose(&evaluator->sizes, load));
    TRY(model_create(&evaluator->model, evaluator->backend, evaluator->network));
    TRY(tester_create(&evaluator->tester, &evaluator->model, evaluator->sizes.capacity));
    evaluator->images = model_host_array(&evaluator->model, least(LARGEST_CHUNK, count),
                                         shape_size(evaluation->data->shape) * sizeof(float));
    TRY(evaluator->model.status);
    if (runs_zonotope_on_device(evaluator))
        TRY(zonotope_pass_create(&evaluator->zonotope_pass, evaluator->backend, evaluator->network,
                                 evaluator->sizes.chunk));
    TRY(evaluate_chunks(evaluator));
    TRY(result_sum_up(evaluator->result, evaluator->config, evaluator->network));
    report_times(evaluator);
    if (evaluation->overflowed > 0)
        warning(
            "the network overflows a float on %d of %d samples, which count in no column; scale "
            "its weights or its input down",
            evaluation->overflowed, count);
    if (*evaluation_attack_warning(evaluation))
        warning("%s (%d samples)", evaluation_attack_warning(evaluation), evaluation->blind);
    return STATUS_OK;
}

Status evaluation_start(Evaluation *evaluation, const Config *config, const Dataset *data,
                        int counterexamples) {
    *evaluation =
        (Evaluation){.config = config, .data = data, .fingerprint = verifiers_fingerprint(config)};
    Counterexamples *kept = &evaluation->counterexamples;
    if (config->verifiers & searching_verifiers())
        kept->capacity = least(counterexamples, data->count);
    kept->items = allocate(kept->capacity, sizeof *kept->items);
    kept->images = allocate(kept->capacity, shape_size(data->shape) * sizeof(float));
    if (!kept->items || !kept->images)
        return STATUS_FAILED;
    return result_create(&evaluation->result, config, data->count);
}

static void take_over(Evaluation *evaluation, const Evaluation *earlier) {
    for (int c = 0; c < evaluation->result.column_count; c++) {
        const ResultColumn *column = &evaluation->result.columns[c];
        const ResultColumn *known = result_column(&earlier->result, column->name);
        for (int i = 0; i < least(column->count, known->count); i++)
            column->values[i] = known->values[i];
    }
    evaluation->provenance = earlier->provenance;
}

Status evaluation_run(Evaluation *evaluation, const Config *config, const Dataset *data,
                      const Network *network, const Backend *backend, EvaluationExtras extras) {
    TRY(evaluation_start(evaluation, config, data, extras.counterexamples));
    if (extras.earlier)
        take_over(evaluation, extras.earlier);
    Network on_data = *network;
    on_data.features = data->features;
    Evaluator evaluator = {.evaluation = evaluation,
                           .config = config,
                           .result = &evaluation->result,
                           .network = &on_data,
                           .backend = backend,
                           .saved = extras.saved,
                           .earlier = extras.earlier};
    Status status = evaluate(&evaluator);
    zonotope_pass_destroy(evaluator.zonotope_pass);
    model_destroy(&evaluator.model);
    return status;
}

void evaluation_free(Evaluation *evaluation) {
    result_free(&evaluation->result);
    free(evaluation->counterexamples.items);
    free(evaluation->counterexamples.images);
    *evaluation = (Evaluation){0};
}
