// Attack steps and input sets.
#include "kernels/math/ball.h"
#include "kernels/reference/operations.h"

static real limit_at(Ball ball, int plane, int n, int i) {
    size_t at = sample_of(ball.images, 0, n) + i - ball.images->data;
    return ball.images->limits[plane * ball.images->stride + at];
}

static real unit_at(Ball ball, int n, int i) {
    return ball.images->limits ? limit_at(ball, LIMIT_RADIUS, n, i) : 1;
}

static Range range_at(Ball ball, int n, int i) {
    real value = sample_of(ball.images, 0, n)[i];
    if (!ball.images->limits)
        return ball_range(value, ball.eps);
    return feature_range(value, ball.eps * unit_at(ball, n, i), limit_at(ball, LIMIT_LOW, n, i),
                         limit_at(ball, LIMIT_HIGH, n, i));
}

void reference_ball_random(Sets *points, Ball ball, uint64_t key, int first_sample) {
    for (int n = 0; n < points->count; n++)
        for (int i = 0; i < shape_size(points->shape); i++)
            sample_of(points, 0, n)[i] =
                ball_random(range_at(ball, n, i), sample_noise_key(key, first_sample + n), i);
}

void reference_ball_step(Sets *points, Ball ball, const Sets *gradient, real step) {
    for (int n = 0; n < points->count; n++)
        for (int i = 0; i < shape_size(points->shape); i++) {
            real *point = sample_of(points, 0, n) + i;
            *point = ball_step(range_at(ball, n, i), *point, sample_of(gradient, 0, n)[i],
                               step * unit_at(ball, n, i));
        }
}

void reference_ball_box(Sets *boxes, Ball ball, const Sets *anchors, real share) {
    for (int n = 0; n < boxes->count; n++)
        for (int i = 0; i < shape_size(boxes->shape); i++) {
            Span span = ball_box(range_at(ball, n, i), sample_of(anchors, 0, n)[i], share);
            sample_of(boxes, 0, n)[i] = span.centre;
            sample_of(boxes, sets_box_plane(boxes), n)[i] = span.radius;
        }
}

void reference_ball_attack_hull(Sets *sets, Ball ball) {
    int q = sets->generators;
    for (int n = 0; n < sets->count; n++)
        for (int i = 0; i < shape_size(sets->shape); i++) {
            real mean = 0, spread = 0;
            for (int p = 1; p <= q; p++)
                mean += sample_of(sets, p, n)[i];
            mean /= (real)q;
            real origin = sets->box ? mean : sample_of(ball.images, 0, n)[i];
            for (int p = 1; p <= q; p++) {
                real *generator = sample_of(sets, p, n) + i;
                *generator = (*generator - origin) / (real)q;
                spread += real_abs(*generator);
            }
            sample_of(sets, 0, n)[i] = mean;
            if (sets->box)
                sample_of(sets, q + 1, n)[i] = ball_remainder(range_at(ball, n, i), mean, spread);
        }
}

void reference_ball_pixels(Sets *sets, Ball ball, int period_y, int period_x) {
    Shape shape = sets->shape;
    for (int n = 0; n < sets->count; n++)
        for (int i = 0; i < shape_size(shape); i++) {
            int x = i % shape.width, y = i / shape.width % shape.height;
            int c = i / (shape.width * shape.height);
            int own = 1 + (c * period_y + y % period_y) * period_x + x % period_x;
            Span span = ball_box(range_at(ball, n, i), 0, 1);
            sample_of(sets, 0, n)[i] = span.centre;
            for (int p = 1; p <= sets->generators; p++)
                sample_of(sets, p, n)[i] = p == own ? span.radius : 0;
        }
}
