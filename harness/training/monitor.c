#include "harness/training/monitor.h"

#include "base/clock.h"
#include "base/csv.h"
#include "base/integers.h"
#include "base/listener.h"
#include "base/memory.h"
#include "harness/models/splits.h"
#include "verify/device/zonotope_pass.h"

enum { PROBE_SAMPLES = 8, SLICE_SAMPLES = 64 };

static Status watch_first_samples(WatchedSamples *watched, const Dataset *data) {
    int count = least(MONITOR_SAMPLES, data->count), indices[MONITOR_SAMPLES];
    *watched = (WatchedSamples){.images = allocate(count, shape_size(data->shape) * sizeof(float)),
                                .count = count};
    if (!watched->images)
        return STATUS_FAILED;
    for (int i = 0; i < count; i++)
        indices[i] = i;
    dataset_batch(data, indices, count, watched->images, watched->labels);
    return STATUS_OK;
}

// The curve belongs to the run, which evaluations with any --test-limit share.
static Status watch_held_out(WatchedSamples *watched, const Config *config) {
    Config of_run = *config;
    of_run.test_limit = 0;
    Dataset held_out;
    TRY(split_load_evaluation(&held_out, &of_run, &(DataOptions){0}));
    Status status = watch_first_samples(watched, &held_out);
    dataset_free(&held_out);
    return status;
}

Status monitor_start(Monitor *monitor, const Config *config, const Dataset *data) {
    *monitor = (Monitor){.accuracies = allocate(config->epochs, sizeof(EpochAccuracies)),
                         .eps = (float)config->eps};
    if (!monitor->accuracies)
        return STATUS_FAILED;
    for (int epoch = 0; epoch < config->epochs; epoch++)
        monitor->accuracies[epoch] = (EpochAccuracies){NAN, NAN, NAN, NAN};
    TRY(watch_first_samples(&monitor->training, data));
    if (config->validation && watch_held_out(&monitor->held_out, config) != STATUS_OK)
        warning("there will be no learning curve of the held-out samples: %s", error_message());
    return STATUS_OK;
}

void monitor_free(Monitor *monitor) {
    free(monitor->accuracies);
    free(monitor->training.images);
    free(monitor->held_out.images);
}

static double stored_accuracy(const Csv *csv, int epoch, const char *column) {
    double accuracy = NAN;
    return csv_number(&accuracy, csv, epoch, column) == STATUS_OK ? accuracy : NAN;
}

void monitor_recall(Monitor *monitor, const char *path, int epochs) {
    Csv csv;
    if (csv_read(&csv, path) != STATUS_OK)
        return;
    for (int epoch = 0; epoch < least(epochs, csv.rows); epoch++)
        monitor->accuracies[epoch] = (EpochAccuracies){
            stored_accuracy(&csv, epoch, "clean"), stored_accuracy(&csv, epoch, "verified"),
            stored_accuracy(&csv, epoch, "held_out_clean"),
            stored_accuracy(&csv, epoch, "held_out_verified")};
    csv_free(&csv);
}

// What the measurements of one epoch share.
typedef struct {
    const Learner *learner;
    float eps;
    double epoch_seconds;
    ZonotopePass *pass; // on a device; made when it is first needed
} Measuring;

typedef Status Margins(double *margins, Measuring *measuring, Samples samples);

// A sample is classified correctly if intervals verify it at the radius 0.
static Status margins_at_point(double *margins, Measuring *measuring, Samples samples) {
    return robustness_margins(margins, &measuring->learner->network, VERIFIER_INTERVAL, samples, 0);
}

static Status margins_on_ball(double *margins, Measuring *measuring, Samples samples) {
    const Network *network = &measuring->learner->network;
    const Backend *backend = measuring->learner->model.backend;
    if (!measuring->pass && zonotope_pass_is_possible(backend, network))
        TRY(zonotope_pass_create(&measuring->pass, backend, network, SLICE_SAMPLES));
    if (measuring->pass)
        return zonotope_pass_margins(measuring->pass, margins, samples, measuring->eps);
    return robustness_margins(margins, network, VERIFIER_ZONOTOPE, samples, measuring->eps);
}

// The percentage of the samples with a verified margin; NaN if the allowance does not cover it.
static double measure(Measuring *measuring, const WatchedSamples *watched, Margins *margins_of,
                      Allowance *allowance) {
    allowance_earn(allowance, measuring->epoch_seconds);
    if (!allowance_permits_probe(*allowance))
        return NAN;
    size_t size = shape_size(network_input(&measuring->learner->network));
    double start = clock_seconds(), whole = 0;
    int done = 0, verified = 0;
    while (done < watched->count && !listener_stopper()) {
        if (done == PROBE_SAMPLES && !allowance_covers(*allowance, whole))
            break;
        int count = least(done ? SLICE_SAMPLES : PROBE_SAMPLES, watched->count - done);
        Samples slice = {watched->images + done * size, watched->labels + done, count};
        double margins[SLICE_SAMPLES];
        if (margins_of(margins, measuring, slice) != STATUS_OK) {
            warning("a learning curve ends here: %s", error_message());
            allowance->next_probe = INFINITY;
            return NAN;
        }
        for (int i = 0; i < count; i++)
            verified += margin_is_verified(margins[i]);
        done += count;
        whole = (clock_seconds() - start) * watched->count / done;
    }
    double probe = whole * PROBE_SAMPLES / watched->count;
    allowance_spend(allowance, clock_seconds() - start, probe, whole);
    return done == watched->count ? 100.0 * verified / watched->count : NAN;
}

static void measure_both(double *clean, double *verified, Measuring *measuring,
                         WatchedSamples *watched) {
    if (!watched->images)
        return;
    *clean = measure(measuring, watched, margins_at_point, &watched->for_clean);
    *verified = measure(measuring, watched, margins_on_ball, &watched->for_verified);
}

void monitor_epoch(Monitor *monitor, const Learner *learner, int epoch, double epoch_seconds) {
    Measuring measuring = {learner, monitor->eps, .epoch_seconds = epoch_seconds};
    EpochAccuracies *accuracies = &monitor->accuracies[epoch];
    measure_both(&accuracies->clean, &accuracies->verified, &measuring, &monitor->training);
    measure_both(&accuracies->held_out_clean, &accuracies->held_out_verified, &measuring,
                 &monitor->held_out);
    zonotope_pass_destroy(measuring.pass);
}
