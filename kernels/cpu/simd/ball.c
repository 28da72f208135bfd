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

typedef struct {
    Cell lower, upper;
} Ranges;

static inline __attribute__((always_inline)) void set_lane(Ranges *ranges, int n, Range range) {
    ranges->lower.lanes[n] = range.lower;
    ranges->upper.lanes[n] = range.upper;
}

// For a whole cell, so that the choice stays outside the loops over its lanes.
static inline __attribute__((always_inline)) Ranges ranges_at(const Job *job, size_t i) {
    Ranges ranges;
    const float *values = job->images[i].lanes;
    if (job->radii)
        EACH_LANE (n)
            set_lane(&ranges, n,
                     feature_range(values[n], job->eps * job->radii[i].lanes[n],
                                   job->lows[i].lanes[n], job->highs[i].lanes[n]));
    else
        EACH_LANE (n)
            set_lane(&ranges, n, ball_range(values[n], job->eps));
    return ranges;
}

#define RANGE(ranges, n) ((Range){(ranges).lower.lanes[n], (ranges).upper.lanes[n]})

static void visit_random(const void *context, Stretch stretch) {
    Job job = *(const Job *)context;
    Cell *points = plane_of(&job.sets, 0);
    size_t channels = job.sets.shape.channels, positions = shape_size(job.sets.shape) / channels;
    size_t position = stretch.first / channels % positions;
    uint32_t keys[TILE];
    EACH_LANE (n)
        keys[n] = sample_noise_key(job.key, job.first_sample + stretch.tile * TILE + n);
    EACH_CELL (i, c, stretch) {
        uint32_t pixel = c * positions + position;
        Ranges ranges = ranges_at(&job, i);
        EACH_LANE (n)
            points[i].lanes[n] = ball_random(RANGE(ranges, n), keys[n], pixel);
        position += c + 1 == channels;
    }
}

void SIMD(ball_random)(Sets *points, Ball ball, uint64_t key, int first_sample) {
    walk(visit_random, points, ball, (Job){.key = key, .first_sample = first_sample});
}

static void visit_step(const void *context, Stretch stretch) {
    Job job = *(const Job *)context;
    Cell *points = plane_of(&job.sets, 0);
    for (size_t i = stretch.first; i < stretch.end; i++) {
        Ranges ranges = ranges_at(&job, i);
        float step =
            job.radii ? job.amount * job.radii[i].lanes[0] : job.amount; // alike in all lanes
        EACH_LANE (n)
            points[i].lanes[n] =
                ball_step(RANGE(ranges, n), points[i].lanes[n], job.operand[i].lanes[n], step);
    }
}

void SIMD(ball_step)(Sets *points, Ball ball, const Sets *gradient, float step) {
    walk(visit_step, points, ball, (Job){.operand = plane_of(gradient, 0), .amount = step});
}

static void visit_box(const void *context, Stretch stretch) {
    Job job = *(const Job *)context;
    Cell *centres = plane_of(&job.sets, 0), *radii = plane_of(&job.sets, sets_box_plane(&job.sets));
    for (size_t i = stretch.first; i < stretch.end; i++) {
        Ranges ranges = ranges_at(&job, i);
        EACH_LANE (n) {
            Span span = ball_box(RANGE(ranges, n), job.operand[i].lanes[n], job.amount);
            centres[i].lanes[n] = span.centre;
            radii[i].lanes[n] = span.radius;
        }
    }
}

void SIMD(ball_box)(Sets *boxes, Ball ball, const Sets *anchors, float share) {
    walk(visit_box, boxes, ball, (Job){.operand = plane_of(anchors, 0), .amount = share});
}

static void visit_hull(const void *context, Stretch stretch) {
    Job job = *(const Job *)context;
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
        if (!job.sets.box)
            continue;
        Ranges ranges = ranges_at(&job, i);
        EACH_LANE (n)
            x[(q + 1) * step].lanes[n] =
                ball_remainder(RANGE(ranges, n), mean.lanes[n], spread.lanes[n]);
    }
}

void SIMD(ball_attack_hull)(Sets *sets, Ball ball) {
    walk(visit_hull, sets, ball, (Job){0});
}

static void visit_pixels(const void *context, Stretch stretch) {
    Job job = *(const Job *)context;
    Shape shape = job.sets.shape;
    for (int p = 1; p <= job.sets.generators; p++)
        memset(plane_of(&job.sets, p) + stretch.first, 0,
               (stretch.end - stretch.first) * sizeof(Cell));
    EACH_CELL (i, c, stretch) {
        size_t x = i / shape.channels % shape.width,
               y = i / shape.channels / shape.width % shape.height;
        size_t own = 1 + (c * job.period_y + y % job.period_y) * job.period_x + x % job.period_x;
        Cell *centre = plane_of(&job.sets, 0) + i, *generator = plane_of(&job.sets, (int)own) + i;
        Ranges ranges = ranges_at(&job, i);
        EACH_LANE (n) {
            Span span = ball_box(RANGE(ranges, n), 0, 1);
            centre->lanes[n] = span.centre;
            generator->lanes[n] = span.radius;
        }
    }
}

void SIMD(ball_pixels)(Sets *sets, Ball ball, int period_y, int period_x) {
    walk(visit_pixels, sets, ball, (Job){.period_y = period_y, .period_x = period_x});
}
