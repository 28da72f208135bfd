#include "harness/training/estimate.h"

#include "base/clock.h"
#include "harness/models/splits.h"
#include "harness/options/schedule.h"
#include "harness/training/learner.h"
#include "harness/training/operations.h"

#include <string.h>

enum { SMALL_BATCH = 32, MOST_STEPS = 20 }; // the widest CPU kernels take 32 samples at once
#define SECONDS_TO_MEASURE 0.1

double estimate_total(PerSample cost, const Config *config, int samples) {
    int warm_up = config->warm_up < config->epochs ? config->warm_up : config->epochs;
    return samples * (cost.point * warm_up + cost.robust * (config->epochs - warm_up));
}

// The least of a few steps: the first pays for plans and page faults, any may meet other work.
static Status time_steps(double *sample_seconds, Learner *learner, real eps, int least_steps) {
    Batch batch = {learner->images, learner->labels, learner->capacity};
    double start = clock_seconds(), loss = 0;
    *sample_seconds = INFINITY;
    for (int step = 0; step < MOST_STEPS; step++) {
        double before = clock_seconds();
        if (step >= least_steps && before - start > SECONDS_TO_MEASURE)
            break;
        trainer_step(learner->trainer, batch, (StepSchedule){eps, 1, 1e-4F, step});
        TRY(trainer_take_loss(learner->trainer, &loss));
        *sample_seconds = fmin(*sample_seconds, (clock_seconds() - before) / batch.count);
    }
    return STATUS_OK;
}

static Status measure_pace(PerSample *pace, Learner *learner, const Config *config,
                           const Backend *backend) {
    TRY(learner_place(learner, config, backend));
    learner_fill_random_batch(learner, 0);
    TRY(time_steps(&pace->robust, learner, (real)(config->eps * config->train_eps_factor), 2));
    TRY(time_steps(&pace->point, learner, 0, 1));
    model_destroy(&learner->model);
    return STATUS_OK;
}

static Status estimate_time(Estimate *estimate, Learner *learner, const Config *config, int samples,
                            const Backend *backend) {
    // A small batch leaves most of a GPU idle, so there it says nothing about a large one.
    int whole = learner->capacity;
    if (whole > SMALL_BATCH && strcmp(backend->name, "cuda") != 0)
        learner->capacity = SMALL_BATCH;
    PerSample pace;
    TRY(measure_pace(&pace, learner, config, backend));
    if (learner->capacity < whole && pace.robust * whole < 2 * SECONDS_TO_MEASURE) {
        learner->capacity = whole;
        TRY(measure_pace(&pace, learner, config, backend));
    }
    estimate->sample_seconds = pace;
    estimate->epoch_seconds = pace.robust * samples;
    estimate->total_seconds = estimate_total(pace, config, samples);
    return STATUS_OK;
}

static Status make_estimate(Estimate *estimate, const Config *config, const Dataset *data,
                            const Backend *backend, bool timed) {
    *estimate =
        (Estimate){.sample_seconds = {NAN, NAN}, .epoch_seconds = NAN, .total_seconds = NAN};
    Dataset used = *data;
    TRY(split_training_count(&used.count, config, data->count));
    Learner learner;
    Status status = (timed ? learner_begin : learner_begin_blank)(&learner, config, &used);
    if (status == STATUS_OK)
        status = learner_measure(&estimate->backend_bytes, &learner, config, backend);
    estimate->host_bytes =
        (size_t)data->count * shape_size(data->shape) * (data->floats ? sizeof(float) : 1) +
        3 * learner.network.parameter_count * sizeof(real);
    estimate->parameters = learner.network.parameter_count;
    estimate->fits = estimate->backend_bytes <= backend->available_memory();
    if (status == STATUS_OK && estimate->fits && timed)
        status = estimate_time(estimate, &learner, config, used.count, backend);
    learner_free(&learner);
    return status;
}

Status estimate_run(Estimate *estimate, const Config *config, const Dataset *data,
                    const Backend *backend) {
    return make_estimate(estimate, config, data, backend, true);
}

Status estimate_memory(Estimate *estimate, const Config *config, const Dataset *data,
                       const Backend *backend) {
    return make_estimate(estimate, config, data, backend, false);
}
