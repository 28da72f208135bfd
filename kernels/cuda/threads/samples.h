// Losses, input sets and attacks.
#pragma once

#include "kernels/cuda/threads/common.h"
#include "kernels/math/ball.h"

typedef struct {
    Logits output, reference; // of sample 0
    LossTerms terms;
    const int *labels;
    real *totals;
} Losses;

MATH Logits logits_of_sample(Logits y, size_t sample) {
    if (y.value)
        y.value += sample * y.classes;
    if (y.gradient)
        y.gradient += sample * y.classes;
    return y;
}

// Thread (sample).
MATH void add_losses(const Losses *a, size_t n) {
    real loss = sample_loss(&a->terms, logits_of_sample(a->output, n),
                            logits_of_sample(a->reference, n), a->labels ? a->labels[n] : 0, n);
    if (a->totals)
        a->totals[n] += loss;
}

typedef struct {
    Logits output;
    const int *labels;
    int *wrong;
} Answers;

// Thread (sample).
MATH void mark_wrong_answers(const Answers *a, size_t n) {
    if (!classified_correctly(logits_of_sample(a->output, n), a->labels[n]))
        a->wrong[n] = 1;
}

// For the rest: thread (sample, pixel).
typedef struct {
    Sets sets;
    const real *images;
    const real *radii, *lows, *highs; // the images' limits, or NULL
    real eps;
    const real *guide; // the gradient of a step, the anchors of boxes
    real amount;       // the size of a step, the share of boxes
    uint64_t key;
    int first_sample;
    int period_y, period_x;
} BallPixels;

MATH Range range_at(const BallPixels *a, size_t at) {
    if (!a->radii)
        return ball_range(a->images[at], a->eps);
    return feature_range(a->images[at], a->eps * a->radii[at], a->lows[at], a->highs[at]);
}

MATH void draw_points(const BallPixels *a, size_t at) {
    int size = row_size(&a->sets);
    uint32_t key = sample_noise_key(a->key, a->first_sample + (uint32_t)(at / size));
    a->sets.data[at] = ball_random(range_at(a, at), key, (uint32_t)(at % size));
}

MATH void step_points(const BallPixels *a, size_t at) {
    real step = a->radii ? a->amount * a->radii[at] : a->amount;
    a->sets.data[at] = ball_step(range_at(a, at), a->sets.data[at], a->guide[at], step);
}

MATH void place_boxes(const BallPixels *a, size_t at) {
    Span span = ball_box(range_at(a, at), a->guide[at], a->amount);
    a->sets.data[at] = span.centre;
    *value_at(&a->sets, a->sets.generators + 1, at) = span.radius;
}

MATH void enclose_attacks(const BallPixels *a, size_t at) {
    const Sets *sets = &a->sets;
    real q = (real)sets->generators, mean = 0, spread = 0;
    for (int g = 1; g <= sets->generators; g++)
        mean += *value_at(sets, g, at);
    mean /= q;
    real origin = sets->box ? mean : a->images[at];
    for (int g = 1; g <= sets->generators; g++) {
        real generator = (*value_at(sets, g, at) - origin) / q;
        *value_at(sets, g, at) = generator;
        spread += real_abs(generator);
    }
    sets->data[at] = mean;
    if (sets->box)
        *value_at(sets, sets->generators + 1, at) = ball_remainder(range_at(a, at), mean, spread);
}

MATH void spread_pixels(const BallPixels *a, size_t at) {
    const Sets *sets = &a->sets;
    int pixel = (int)(at % (sets->shape.height * sets->shape.width));
    int y = pixel / sets->shape.width % a->period_y, x = pixel % sets->shape.width % a->period_x;
    int own = 1 + (channel_at(sets, at) * a->period_y + y) * a->period_x + x;
    Span span = ball_box(range_at(a, at), a->images[at], 1);
    sets->data[at] = span.centre;
    for (int plane = 1; plane <= sets->generators + sets->box; plane++)
        *value_at(sets, plane, at) = plane == own ? span.radius : 0;
}
