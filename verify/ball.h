// Bounds over the ball round each image of a batch, on all threads.
#pragma once

#include "verify/bounds.h"
#include "verify/robustness.h"

#include <float.h>

// Pixels such as 1/255 and radii such as 0.1 were rounded to float. This slack covers what they
// stand for.
#define BALL_ROUNDING FLT_EPSILON

enum { BALL_ROWS = 64 }; // that are bounded at once

// What one thread works with.
typedef struct {
    const BoundsNetwork *prepared;
    BoundsWorkspace *workspace;
    int inputs, outputs;
    Interval *box;           // [inputs]
    double *rows;            // [BALL_ROWS][outputs]
    double *gradient;        // [inputs]
    const Feature *features; // the network's
    const float *image;
    int label;
    double *margins; // [outputs - 1]: the last ball_margin's bound for each `other`
} BallWorker;

// A NaN pixel stays one, and a pixel far outside [0, 1] leaves an empty interval: neither is
// verified. `slack` widens the ball, relative to the numbers that define it.
Interval ball_pixel_range(double pixel, double eps, double slack);

// The same for input i of a network with these features, which are NULL for pixels. A value in its
// own units may be a large double that was rounded, so a slack of 0 counts as BALL_ROUNDING there.
Interval ball_input_range(const Feature *features, int i, double value, double eps, double slack);
void ball_set(BallWorker *worker, double eps, double slack);

// Row r becomes another logit less the true one; `other` skips the label.
void ball_set_margin_row(BallWorker *worker, int r, int other);

// Over the worker's box. `worst`, unless NULL, gets the `other` with the largest bound.
double ball_margin(BallWorker *worker, BoundsMethod method, int *worst);

Status ball_check_labels(const Network *network, Samples samples);

// Both prepare the network once. A visitor that sets its own boxes needs no images or labels.
Status ball_visit_each(const Network *network, Samples samples, BoundsArithmetic arithmetic,
                       Status (*visit)(BallWorker *worker, int sample, const void *context),
                       const void *context);
Status ball_measure_each(double *results, const Network *network, Samples samples, float eps,
                         double (*measure)(BallWorker *worker, float eps),
                         BoundsArithmetic arithmetic);
