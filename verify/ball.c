#include "verify/ball.h"

#include "base/float_mode.h"
#include "base/listener.h"
#include "base/memory.h"

#include <omp.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

Interval ball_pixel_range(double pixel, double eps, double slack) {
    double radius = eps + slack * (fabs(pixel) + eps);
    double lower = pixel - radius, upper = pixel + radius;
    return (Interval){lower < 0 ? 0 : lower, upper > 1 ? 1 : upper};
}

// The range is widened like the ball, or narrowed by a slack below 0. Either way it holds the
// value.
static Interval feature_interval(Feature feature, double value, double eps, double slack) {
    double radius = eps * feature.radius, blur = slack * (fabs(value) + radius + FLT_MIN);
    double low = isinf(feature.low) ? feature.low : feature.low - slack * fabs(feature.low);
    double high = isinf(feature.high) ? feature.high : feature.high + slack * fabs(feature.high);
    double lower = fmax(low, value - radius - blur), upper = fmin(high, value + radius + blur);
    double least_radius = fmax(blur, 0);
    if (!isfinite(value))
        return (Interval){NAN, NAN};
    return (Interval){fmin(lower, value - least_radius), fmax(upper, value + least_radius)};
}

Interval ball_input_range(const Feature *features, int i, double value, double eps, double slack) {
    if (!features)
        return ball_pixel_range(value, eps, slack);
    return feature_interval(features[i], value, eps, slack == 0 ? BALL_ROUNDING : slack);
}

void ball_set(BallWorker *worker, double eps, double slack) {
    for (int i = 0; i < worker->inputs; i++)
        worker->box[i] = ball_input_range(worker->features, i, worker->image[i], eps, slack);
}

void ball_set_margin_row(BallWorker *worker, int r, int other) {
    double *row = worker->rows + (size_t)r * worker->outputs;
    memset(row, 0, worker->outputs * sizeof(double));
    row[other + (other >= worker->label)] = 1;
    row[worker->label] = -1;
}

double ball_margin(BallWorker *worker, BoundsMethod method, int *worst) {
    bounds_enclose(worker->workspace, method, worker->box, NULL);
    double margin = -INFINITY, *margins = worker->margins;
    for (int first = 0; first < worker->outputs - 1; first += BALL_ROWS) {
        OutputDifference rows[BALL_ROWS];
        int count = 0;
        for (int other = first; count < BALL_ROWS && other < worker->outputs - 1; other++)
            rows[count++] = (OutputDifference){other + (other >= worker->label), worker->label};
        bounds_maximise_differences(worker->workspace, rows, count, margins + first);
    }
    for (int other = 0; other < worker->outputs - 1; other++)
        if (margins[other] > margin) {
            margin = margins[other];
            if (worst)
                *worst = other;
        }
    return margin;
}

Status ball_check_labels(const Network *network, Samples samples) {
    int classes = network->layer_count > 0 ? shape_size(network_output(network)) : 0;
    if (classes < 2)
        return fail("the network has %d outputs; robustness needs a classifier, with at least 2",
                    classes);
    for (int i = 0; i < samples.count; i++)
        if (samples.labels[i] < 0 || samples.labels[i] >= classes)
            return fail("a sample has the label %d, but the network has %d classes; use the data "
                        "set that it was trained on",
                        samples.labels[i], classes);
    return STATUS_OK;
}

static Status worker_create(BallWorker *worker, const Network *network,
                            const BoundsNetwork *prepared) {
    worker->prepared = prepared;
    worker->features = network->features;
    worker->inputs = shape_size(network_input(network));
    worker->outputs = shape_size(network_output(network));
    worker->box = allocate(worker->inputs, sizeof(Interval));
    worker->rows = allocate(worker->outputs, BALL_ROWS * sizeof(double));
    worker->gradient = allocate(worker->inputs, sizeof(double));
    worker->margins = allocate(worker->outputs, sizeof(double));
    if (!worker->box || !worker->rows || !worker->gradient || !worker->margins)
        return STATUS_FAILED;
    return bounds_workspace_create(&worker->workspace, prepared);
}

static void worker_free(BallWorker *worker) {
    bounds_workspace_free(worker->workspace);
    free(worker->box);
    free(worker->rows);
    free(worker->gradient);
    free(worker->margins);
}

typedef struct {
    Status (*visit)(BallWorker *worker, int sample, const void *context);
    const void *context;
} Visitor;

static Status share_out(const BallWorker *workers, int threads, Samples samples, Visitor visitor) {
    char message[512] = ""; // of a failure: each thread has its own error message
    atomic_bool has_failed = false;
#pragma omp parallel for schedule(dynamic) num_threads(threads)
    for (int i = 0; i < samples.count; i++) {
        BallWorker worker = workers[omp_get_thread_num()];
        worker.image = samples.images ? samples.images + (size_t)i * worker.inputs : NULL;
        worker.label = samples.labels ? samples.labels[i] : 0;
        if (has_failed)
            continue;
        FloatMode mode = float_mode_reset();
        Status status = listener_check_wanted(); // only the calling thread has a listener
        if (status == STATUS_OK)
            status = visitor.visit(&worker, i, visitor.context);
        float_mode_restore(&mode);
        if (status != STATUS_OK && !atomic_exchange(&has_failed, true))
            snprintf(message, sizeof message, "%s", error_message());
    }
    return has_failed ? fail("%s", message) : STATUS_OK;
}

Status ball_visit_each(const Network *network, Samples samples, BoundsArithmetic arithmetic,
                       Status (*visit)(BallWorker *worker, int sample, const void *context),
                       const void *context) {
    if (samples.count <= 0)
        return STATUS_OK;
    BoundsNetwork *prepared;
    TRY(bounds_prepare(&prepared, network, arithmetic));
    int threads = samples.count < omp_get_max_threads() ? samples.count : omp_get_max_threads();
    BallWorker *workers = allocate(threads, sizeof(BallWorker));
    Status status = workers ? STATUS_OK : STATUS_FAILED;
    for (int t = 0; t < threads && status == STATUS_OK; t++)
        status = worker_create(&workers[t], network, prepared);
    if (status == STATUS_OK)
        status = share_out(workers, threads, samples, (Visitor){visit, context});
    for (int t = 0; workers && t < threads; t++)
        worker_free(&workers[t]);
    free(workers);
    bounds_network_free(prepared);
    return status;
}

typedef struct {
    double *results;
    double (*measure)(BallWorker *worker, float eps);
    float eps;
} Measurement;

static Status measure_one(BallWorker *worker, int sample, const void *context) {
    const Measurement *measurement = context;
    measurement->results[sample] = measurement->measure(worker, measurement->eps);
    return STATUS_OK;
}

Status ball_measure_each(double *results, const Network *network, Samples samples, float eps,
                         double (*measure)(BallWorker *worker, float eps),
                         BoundsArithmetic arithmetic) {
    if (!(eps >= 0 && isfinite(eps)))
        return fail("cannot verify at the radius %g; use a finite one, at least 0", eps);
    return ball_visit_each(network, samples, arithmetic, measure_one,
                           &(Measurement){results, measure, eps});
}
