#include "harness/training/monitor.h"

#include "base/clock.h"
#include "base/csv.h"
#include "base/integers.h"
#include "base/listener.h"
#include "base/memory.h"
#include "verify/device/zonotope_pass.h"

enum { PROBE_SAMPLES = 8, SLICE_SAMPLES = 64 };

Status monitor_start(Monitor *monitor, const Config *config, const Dataset *data) {
    int count = least(MONITOR_SAMPLES, data->count), indices[MONITOR_SAMPLES];
    *monitor = (Monitor){.accuracies = allocate(config->epochs, sizeof(EpochAccuracies)),
                         .images = allocate(count, shape_size(data->shape) * sizeof(float)),
                         .count = count,
                         .eps = (float)config->eps,
                         .allowance = allowance_start()};
    if (!monitor->accuracies || !monitor->images)
        return STATUS_FAILED;
    for (int epoch = 0; epoch < config->epochs; epoch++)
        monitor->accuracies[epoch] = (EpochAccuracies){NAN, NAN};
    for (int i = 0; i < count; i++)
        indices[i] = i;
    dataset_batch(data, indices, count, monitor->images, monitor->labels);
    return STATUS_OK;
}

void monitor_free(Monitor *monitor) {
    free(monitor->accuracies);
    free(monitor->images);
}

void monitor_recall(Monitor *monitor, const char *path, int epochs) {
    Csv csv;
    if (csv_read(&csv, path) != STATUS_OK)
        return;
    for (int epoch = 0; epoch < least(epochs, csv.rows); epoch++) {
        EpochAccuracies stored;
        if (csv_cell_number(&stored.clean, &csv, epoch, csv_column(&csv, "clean")) == STATUS_OK &&
            csv_cell_number(&stored.verified, &csv, epoch, csv_column(&csv, "verified")) ==
                STATUS_OK)
            monitor->accuracies[epoch] = stored;
    }
    csv_free(&csv);
}

// A sample is classified correctly if intervals verify it at the radius 0. On a device, an
// epoch's first slice creates `*pass` for the others too.
static Status add_slice(EpochAccuracies *sums, const Monitor *monitor, const Learner *learner,
                        ZonotopePass **pass, int first, int count) {
    const Network *network = &learner->network;
    Samples samples = {monitor->images + first * shape_size(network_input(network)),
                       monitor->labels + first, count};
    double at_point[SLICE_SAMPLES], on_ball[SLICE_SAMPLES];
    TRY(robustness_margins(at_point, network, VERIFIER_INTERVAL, samples, 0));
    if (!*pass && zonotope_pass_is_possible(learner->model.backend, network))
        TRY(zonotope_pass_create(pass, learner->model.backend, network, SLICE_SAMPLES));
    if (*pass)
        TRY(zonotope_pass_margins(*pass, on_ball, samples, monitor->eps));
    else
        TRY(robustness_margins(on_ball, network, VERIFIER_ZONOTOPE, samples, monitor->eps));
    for (int i = 0; i < count; i++) {
        sums->clean += 100.0 / monitor->count * margin_is_verified(at_point[i]);
        sums->verified += 100.0 / monitor->count * margin_is_verified(on_ball[i]);
    }
    return STATUS_OK;
}

void monitor_epoch(Monitor *monitor, const Learner *learner, int epoch, double epoch_seconds) {
    Allowance *allowance = &monitor->allowance;
    allowance_earn(allowance, epoch_seconds);
    if (!allowance_permits_probe(*allowance))
        return;
    double start = clock_seconds(), whole = 0;
    EpochAccuracies sums = {0, 0};
    ZonotopePass *pass = NULL;
    int done = 0;
    while (done < monitor->count && !listener_stopper()) {
        if (done == PROBE_SAMPLES && !allowance_covers(*allowance, whole))
            break;
        int count = least(done ? SLICE_SAMPLES : PROBE_SAMPLES, monitor->count - done);
        if (add_slice(&sums, monitor, learner, &pass, done, count) != STATUS_OK) {
            warning("the learning curve will have no more accuracies: %s", error_message());
            allowance->next_probe = INFINITY;
            zonotope_pass_destroy(pass);
            return;
        }
        done += count;
        whole = (clock_seconds() - start) * monitor->count / done;
    }
    zonotope_pass_destroy(pass);
    double probe = whole * PROBE_SAMPLES / monitor->count;
    allowance_spend(allowance, clock_seconds() - start, probe, whole);
    if (done == monitor->count)
        monitor->accuracies[epoch] = sums;
}
