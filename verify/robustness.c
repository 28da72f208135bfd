#include "verify/robustness.h"

#include "verify/verifiers/verifier.h"

enum { BISECTIONS = 10, REFUTATION_STEPS = 4 };

// The sum of an output's |generators| is half the width of its bounds.
static double measure_size(BallWorker *worker, float eps) {
    ball_set(worker, eps, 0);
    bounds_enclose(worker->workspace, BOUNDS_ZONOTOPE, worker->box, NULL);
    double size = 0, upper[BALL_ROWS];
    for (int output = 0; output < worker->outputs;) {
        OutputDifference rows[BALL_ROWS];
        int count = 0;
        for (; count < BALL_ROWS && output < worker->outputs; output++) {
            rows[count++] = (OutputDifference){output, NO_OUTPUT};
            rows[count++] = (OutputDifference){NO_OUTPUT, output};
        }
        bounds_maximise_differences(worker->workspace, rows, count, upper);
        for (int r = 0; r < count; r += 2)
            size += (upper[r] + upper[r + 1]) / 2;
    }
    return size;
}

// Whether a few signed gradient steps find a misclassified point of the ball. The zonotope would
// then fail too, and at such radii it is at its slowest: nearly every neuron crosses 0.
static bool is_refuted(BallWorker *worker, double eps) {
    ball_set(worker, 0, 0);
    for (int step = 0;; step++) {
        int worst = 0;
        if (ball_margin(worker, BOUNDS_ZONOTOPE, &worst) > 0)
            return true;
        if (step == REFUTATION_STEPS)
            return false;
        double upper, offset;
        ball_set_margin_row(worker, 0, worst);
        bounds_maximise(worker->workspace, worker->rows, 1, &upper,
                        &(Planes){worker->gradient, &offset});
        for (int i = 0; i < worker->inputs; i++) {
            Interval range = ball_input_range(worker->features, i, worker->image[i], eps, 0);
            double step_size = worker->features ? eps * worker->features[i].radius : eps;
            double sign = (worker->gradient[i] > 0) - (worker->gradient[i] < 0);
            double x =
                fmin(range.upper, fmax(range.lower, worker->box[i].lower + sign * step_size));
            worker->box[i] = (Interval){x, x};
        }
    }
}

static double measure_radius(BallWorker *worker, float eps) {
    (void)eps;
    double verified = 0, failed = 1;
    for (int step = 0; step < BISECTIONS; step++) {
        float trial = (float)((verified + failed) / 2);
        // After the first success the radii are small enough for the zonotope to be quick.
        bool refuted = verified == 0 && is_refuted(worker, trial);
        if (!refuted && margin_is_verified(verifiers[VERIFIER_ZONOTOPE]->margin(worker, trial)))
            verified = trial;
        else
            failed = trial;
    }
    return verified;
}

Status robustness_margins(double *margins, const Network *network, Verifier verifier,
                          Samples samples, float eps) {
    const VerifierSpec *spec = verifiers[verifier];
    if (!spec->margin)
        return fail("the verifier %s gives no margin", spec->name);
    TRY(ball_check_labels(network, samples));
    return ball_measure_each(margins, network, samples, eps, spec->margin, spec->arithmetic);
}

Status robustness_output_sizes(double *sizes, const Network *network, Samples samples, float eps) {
    return ball_measure_each(sizes, network, samples, eps, measure_size, BOUNDS_FAST);
}

Status robustness_largest_radii(double *radii, const Network *network, Samples samples) {
    TRY(ball_check_labels(network, samples));
    return ball_measure_each(radii, network, samples, 0, measure_radius, BOUNDS_FAST);
}
