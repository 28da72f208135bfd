// Attack steps and input sets.
#include "kernels/math/ball.h"
#include "kernels/cpu/simd/channels.h"
#include "kernels/cpu/simd/operations.h"

#include <string.h>

typedef struct {
    Sets sets;
    const Cell *images;
    const Cell *radii, *lows, *highs; // the images' limits, or NULL
    float eps;
    const Cell *operand; // the gradient, or the anchors
    float amount;        // the step, or the share
    uint64_t key;
    int first_sample, period_y, period_x;
} Job;

static void walk(void (*visit)(const void *, Stretch), Sets *sets, Ball ball, Job job) {
    job.sets = *sets;
    job.images = plane_of(ball.images, 0);
    job.eps = ball.eps;
    if (ball.images->limits) {
        const Cell *limits = (const Cell *)ball.images->limits;
        size_t plane = ball.images->stride / TILE;
        job.radii = limits + LIMIT_RADIUS * plane;
        job.lows = limits + LIMIT_LOW * plane;
        job.highs = limits + LIMIT_HIGH * plane;
    }
    SIMD(walk_channels)(&(ChannelWalk){sets->shape, tiles_of(sets), &job, visit, NULL});
}

ALWAYS_INLINE Range range_at(const Job *job, size_t i, int n, bool has_limits) {
    float value = job->images[i].lanes[n];
    if (!has_limits)
        return ball_range(value, job->eps);
    return feature_range(value, job->eps * job->radii[i].lanes[n], job->lows[i].lanes[n],
                         job->highs[i].lanes[n]);
}

// visit_NAME compiles NAME twice, so that pixels pay nothing for the limits of features.
#define DEFINE_VISIT(name)                                                                         \
    static void visit_##name(const void *context, Stretch stretch) {                               \
        Job job = *(const Job *)context;                                                           \
        if (job.radii)                                                                             \
            name(job, stretch, true);                                                              \
        else                                                                                       \
            name(job, stretch, false);                                                             \
    }

ALWAYS_INLINE void draw_points(Job job, Stretch stretch, bool has_limits) {
    Cell *points = plane_of(&job.sets, 0);
    size_t channels = job.sets.shape.channels, positions = shape_size(job.sets.shape) / channels;
    size_t position = stretch.first / channels % positions;
    uint32_t keys[TILE];
    EACH_LANE (n)
        keys[n] = sample_noise_key(job.key, job.first_sample + stretch.tile * TILE + n);
    EACH_CELL (i, c, stretch) {
        uint32_t pixel = c * positions + position;
        EACH_LANE (n)
            points[i].lanes[n] = ball_random(range_at(&job, i, n, has_limits), keys[n], pixel);
        position += c + 1 == channels;
    }
}

DEFINE_VISIT(draw_points)

void SIMD(ball_random)(Sets *points, Ball ball, uint64_t key, int first_sample) {
    walk(visit_draw_points, points, ball, (Job){.key = key, .first_sample = first_sample});
}

ALWAYS_INLINE void step_points(Job job, Stretch stretch, bool has_limits) {
    Cell *points = plane_of(&job.sets, 0);
    for (size_t i = stretch.first; i < stretch.end; i++)
        EACH_LANE (n) {
            float step = has_limits ? job.amount * job.radii[i].lanes[n] : job.amount;
            points[i].lanes[n] = ball_step(range_at(&job, i, n, has_limits), points[i].lanes[n],
                                           job.operand[i].lanes[n], step);
        }
}

DEFINE_VISIT(step_points)

void SIMD(ball_step)(Sets *points, Ball ball, const Sets *gradient, float step) {
    walk(visit_step_points, points, ball, (Job){.operand = plane_of(gradient, 0), .amount = step});
}

ALWAYS_INLINE void place_boxes(Job job, Stretch stretch, bool has_limits) {
    Cell *centres = plane_of(&job.sets, 0), *radii = plane_of(&job.sets, sets_box_plane(&job.sets));
    for (size_t i = stretch.first; i < stretch.end; i++)
        EACH_LANE (n) {
            Span span =
                ball_box(range_at(&job, i, n, has_limits), job.operand[i].lanes[n], job.amount);
            centres[i].lanes[n] = span.centre;
            radii[i].lanes[n] = span.radius;
        }
}

DEFINE_VISIT(place_boxes)

void SIMD(ball_box)(Sets *boxes, Ball ball, const Sets *anchors, float share) {
    walk(visit_place_boxes, boxes, ball, (Job){.operand = plane_of(anchors, 0), .amount = share});
}

ALWAYS_INLINE void enclose_attacks(Job job, Stretch stretch, bool has_limits) {
    int q = job.sets.generators;
    size_t step = job.sets.stride / TILE;
    float share = 1 / (float)q;
    for (size_t i = stretch.first; i < stretch.end; i++) {
        Cell *x = plane_of(&job.sets, 0) + i, mean = {0}, spread = {0};
        for (int p = 1; p <= q; p++)
            EACH_LANE (n)
                mean.lanes[n] += share * x[p * step].lanes[n];
        Cell origin = job.sets.box ? mean : job.images[i];
        for (int p = 1; p <= q; p++)
            EACH_LANE (n) {
                x[p * step].lanes[n] = share * (x[p * step].lanes[n] - origin.lanes[n]);
                spread.lanes[n] += fabsf(x[p * step].lanes[n]);
            }
        *x = mean;
        if (job.sets.box)
            EACH_LANE (n)
                x[(q + 1) * step].lanes[n] = ball_remainder(range_at(&job, i, n, has_limits),
                                                            mean.lanes[n], spread.lanes[n]);
    }
}

DEFINE_VISIT(enclose_attacks)

void SIMD(ball_attack_hull)(Sets *sets, Ball ball) {
    walk(visit_enclose_attacks, sets, ball, (Job){0});
}

ALWAYS_INLINE void spread_pixels(Job job, Stretch stretch, bool has_limits) {
    Shape shape = job.sets.shape;
    for (int p = 1; p <= job.sets.generators; p++)
        memset(plane_of(&job.sets, p) + stretch.first, 0,
               (stretch.end - stretch.first) * sizeof(Cell));
    EACH_CELL (i, c, stretch) {
        size_t x = i / shape.channels % shape.width,
               y = i / shape.channels / shape.width % shape.height;
        size_t own = 1 + (c * job.period_y + y % job.period_y) * job.period_x + x % job.period_x;
        Cell *centre = plane_of(&job.sets, 0) + i, *generator = plane_of(&job.sets, (int)own) + i;
        EACH_LANE (n) {
            Span span = ball_box(range_at(&job, i, n, has_limits), 0, 1);
            centre->lanes[n] = span.centre;
            generator->lanes[n] = span.radius;
        }
    }
}

DEFINE_VISIT(spread_pixels)

void SIMD(ball_pixels)(Sets *sets, Ball ball, int period_y, int period_x) {
    walk(visit_spread_pixels, sets, ball, (Job){.period_y = period_y, .period_x = period_x});
}
