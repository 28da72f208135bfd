#include "bench/experiments/costs.h"

#include "harness/models/splits.h"
#include "harness/training/operations.h"

#include <math.h>
#include <string.h>

// Runs that cost the same.
typedef struct {
    Identity identity;
    Config config;
    RunCost cost;
    PerSample multiply_adds;
    PerSample seconds; // both 0 unless this kind was timed
} RunKind;

typedef struct {
    const Backend *backend;
    bool timed;
    Pool *pool;
    RunKind *kinds;
    int kind_count, kind_capacity;
} Estimator;

// Seeds and the weights of a loss change no cost.
static Identity kind_identity(Config config, const Dataset *data) {
    config.seed = 1;
    config.method_options.tau = config.method_options.tau > 0 ? 0.1 : 0;
    return config_identity(&config, GROUPS_OF_RUN, data->checksum);
}

// A processor does the arithmetic of one network and method at about one rate, whatever the data
// set. A GPU does not, but there every kind is timed in a moment.
static const RunKind *find_timed_relative(const Estimator *estimator, const Config *config) {
    if (strcmp(estimator->backend->name, "cuda") == 0)
        return NULL;
    for (int i = 0; i < estimator->kind_count; i++) {
        const RunKind *kind = &estimator->kinds[i];
        if (kind->seconds.robust > 0 && kind->config.method == config->method &&
            kind->config.activation == config->activation &&
            strcmp(kind->config.arch, config->arch) == 0)
            return kind;
    }
    return NULL;
}

static PerSample scaled_seconds(const RunKind *timed, PerSample multiply_adds) {
    return (PerSample){timed->seconds.robust * multiply_adds.robust / timed->multiply_adds.robust,
                       timed->seconds.point * multiply_adds.point / timed->multiply_adds.point};
}

static double gpu_seconds(double multiply_adds, int batch_size) {
    double arithmetic = 2 * multiply_adds / (ASSUMED_TFLOPS * 1e12);
    return fmax(arithmetic, ASSUMED_LEAST_STEP_MS * 1e-3 / batch_size);
}

static Status estimate_kind(RunKind *kind, const Estimator *estimator, const Dataset *data) {
    const Config *config = &kind->config;
    const RunKind *relative = find_timed_relative(estimator, config);
    bool times_it = estimator->timed && !relative;
    Estimate estimate;
    int samples = 0;
    TRY(split_training_count(&samples, config, data->count));
    TRY((times_it ? estimate_run : estimate_memory)(&estimate, config, data, estimator->backend));
    kind->cost = (RunCost){estimate.backend_bytes + estimate.host_bytes,
                           .too_large = estimator->timed && !estimate.fits, NAN, NAN};
    // Counting needs the memory of one sample.
    if (estimate.backend_bytes / config->batch_size > estimator->backend->available_memory())
        return STATUS_OK;
    TRY(count_multiply_adds(&kind->multiply_adds, config, data));
    PerSample on_gpu = {gpu_seconds(kind->multiply_adds.robust, config->batch_size),
                        gpu_seconds(kind->multiply_adds.point, config->batch_size)};
    kind->cost.gpu_seconds = estimate_total(on_gpu, config, samples);
    if (times_it && estimate.fits) {
        kind->seconds = estimate.sample_seconds;
        kind->cost.seconds = estimate.total_seconds;
    } else if (relative && estimate.fits) {
        kind->cost.seconds =
            estimate_total(scaled_seconds(relative, kind->multiply_adds), config, samples);
    }
    return STATUS_OK;
}

static Status estimate_training(RunCost *cost, Estimator *estimator, const Config *config,
                                const Dataset *data) {
    Identity identity = kind_identity(*config, data);
    if (!POOL_MAKE_ROOM(estimator->pool, estimator->kinds, estimator->kind_count,
                        estimator->kind_capacity))
        return STATUS_FAILED;
    RunKind *kind = estimator->kinds, *end = kind + estimator->kind_count;
    while (kind < end && strcmp(kind->identity.text, identity.text) != 0)
        kind++;
    if (kind == end) {
        *kind = (RunKind){identity, .config = *config};
        TRY(estimate_kind(kind, estimator, data));
        estimator->kind_count++;
    }
    *cost = kind->cost;
    return STATUS_OK;
}

static Status estimate_task(RunCost *cost, Estimator *estimator, const Task *task) {
    const Config *config = &task->row->config;
    TRY(estimate_training(cost, estimator, config, &task->source->train));
    if (!config_has_pretraining(config))
        return STATUS_OK;
    Config first;
    RunCost more;
    TRY(config_of_pretraining(&first, config));
    TRY(estimate_training(&more, estimator, &first, &task->source->train));
    // The run holds its own memory while it pretrains.
    *cost = (RunCost){cost->bytes + more.bytes, cost->too_large || more.too_large,
                      cost->seconds + more.seconds, cost->gpu_seconds + more.gpu_seconds};
    return STATUS_OK;
}

Status costs_estimate(RunCost *costs, const Plan *plan, const Backend *backend, bool timed) {
    Estimator estimator = {backend, timed, .pool = plan->pool};
    for (int i = 0; i < plan->task_count; i++) {
        const Task *task = &plan->tasks[i];
        costs[i] = (RunCost){.seconds = NAN, .gpu_seconds = NAN};
        if (task->source->outcome != OUTCOME_FAILED &&
            estimate_task(&costs[i], &estimator, task) != STATUS_OK)
            return fail("%s: %s", task_title(plan->pool, task), error_message());
    }
    return STATUS_OK;
}
