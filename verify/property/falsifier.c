#include "verify/property/falsifier.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/pool.h"
#include "base/random.h"
#include "verify/property/evaluate.h"
#include "verify/property/gradients.h"

#include <string.h>

enum {
    LEAST_STARTS = 16,
    MOST_STARTS = 2 * FALSIFIER_MAX_LEADS,
    BATCH_PRODUCTS = 1 << 22, // the batch is as large as this many multiplications allow
    POLISHING_STEPS = 4       // after the first hit, so that it survives another tool's rounding
};

#define MOMENTUM 0.6F

typedef struct {
    double last_step; // of the box's width
    int steps;
    bool normalises; // each direction, so that the momentum of a steep place does not last
} Schedule;

// The runs take them in turn. The last is for a narrow peak.
static const Schedule schedules[] = {{2e-3, 20, false}, {2e-3, 40, false}, {2e-3, 80, false},
                                     {2e-3, 20, false}, {2e-3, 40, false}, {1e-6, 120, true}};

typedef struct {
    Target target;
    double first_step;
    Constraint worst; // of its clause, at its point
    bool began_flat;
} Start;

struct Falsifier {
    const Backend *backend;
    const Network *network;
    const Property *property;
    Gradients *gradients;
    Pool pool; // holds the arrays
    Random random;
    int count, runs;
    int next_region, next_clause;

    Start *starts;                       // [count]
    real *points, *directions, *momenta; // [count][inputs]
    real *outputs;                       // [count][outputs]: the values, and then their gradient
    double *x, *y;                       // of one start

    double best_value; // the least of its clause's constraints
    real *best_point;
    const PropertyRegion *best_region;
};

static int batch_size(const Network *network) {
    double products = 1;
    for (int k = 0; k < network->layer_count; k++) {
        const Geometry *g = &network->layers[k].geometry;
        products += (double)shape_size(g->out) * fmax(1, geometry_fan_in(g));
    }
    int count = LEAST_STARTS;
    while (count < MOST_STARTS && 2 * count * products <= BATCH_PRODUCTS)
        count *= 2;
    return count;
}

Status falsifier_create(Falsifier **falsifier, const Backend *backend, const Network *network,
                        const Property *property, uint64_t key) {
    Falsifier *f = *falsifier = allocate(1, sizeof *f);
    if (!f)
        return STATUS_FAILED;
    size_t count = batch_size(network), inputs = property->inputs, outputs = property->outputs;
    *f = (Falsifier){.backend = backend,
                     .network = network,
                     .property = property,
                     .random = random_stream(key),
                     .count = (int)count};
    f->starts = pool_array(&f->pool, count, sizeof(Start));
    f->points = pool_array(&f->pool, count * inputs, sizeof(real));
    f->directions = pool_array(&f->pool, count * inputs, sizeof(real));
    f->momenta = pool_array(&f->pool, count * inputs, sizeof(real));
    f->outputs = pool_array(&f->pool, count * outputs, sizeof(real));
    f->x = pool_array(&f->pool, inputs, sizeof(double));
    f->y = pool_array(&f->pool, outputs, sizeof(double));
    f->best_point = pool_array(&f->pool, inputs, sizeof(real));
    TRY(f->pool.status);
    return gradients_create(&f->gradients, backend, network, f->count);
}

void falsifier_free(Falsifier *falsifier) {
    if (!falsifier)
        return;
    gradients_free(falsifier->gradients);
    pool_free(&falsifier->pool);
    free(falsifier);
}

static Target next_target(Falsifier *f) {
    const PropertyRegion *region = &f->property->regions[f->next_region];
    Target target = {region, &region->clauses[f->next_clause], region->box, NULL};
    if (++f->next_clause == region->clause_count) {
        f->next_clause = 0;
        f->next_region = (f->next_region + 1) % f->property->region_count;
    }
    return target;
}

// Piecewise linear functions peak on faces and corners, so some starts lie there.
static void place_start(Falsifier *f, int index, Target target) {
    int inputs = f->property->inputs;
    real *x = f->points + (size_t)index * inputs;
    double overshoot = index % 2 ? 0 : random_uniform(&f->random, 0, 1);
    for (int i = 0; i < inputs; i++) {
        double share = fmin(fmax(random_uniform(&f->random, -overshoot, 1 + overshoot), 0), 1);
        x[i] = target.start
                   ? target.start[i]
                   : (real)((1 - share) * target.box[i].lower + share * target.box[i].upper);
    }
    double largest = target.start ? 0.2 : 0.6;
    f->starts[index] =
        (Start){target, .first_step = largest * exp2(random_uniform(&f->random, -4, 0))};
}

// Keeps the best point so far, and notes the start's worst constraint.
static void score(Falsifier *f, int index) {
    const Property *property = f->property;
    Start *start = &f->starts[index];
    const real *point = f->points + (size_t)index * property->inputs;
    for (int i = 0; property->has_input_terms && i < property->inputs; i++)
        f->x[i] = point[i];
    for (int k = 0; k < property->outputs; k++)
        f->y[k] = f->outputs[(size_t)index * property->outputs + k];
    double least = INFINITY;
    const Clause *clause = start->target.clause;
    for (int c = 0; c < clause->count; c++) {
        double value = constraint_value(property, &clause->constraints[c], f->x, f->y);
        if (!(value >= least)) {
            least = value;
            start->worst = clause->constraints[c];
        }
    }
    if (least > f->best_value) {
        f->best_value = least;
        f->best_region = start->target.region;
        memcpy(f->best_point, point, property->inputs * sizeof(real));
    }
}

// Adds each start's factors of the outputs, or of the inputs, to rows [count][width].
static void add_worst_factors(const Falsifier *f, real *rows, size_t width, bool of_inputs) {
    for (int index = 0; index < f->count; index++) {
        Constraint worst = f->starts[index].worst;
        for (int t = worst.first_term; t < worst.first_term + worst.term_count; t++) {
            Term term = f->property->terms[t];
            if (term.is_input == of_inputs)
                rows[index * width + term.variable] += (real)term.factor;
        }
    }
}

static double length_of(const real *direction, size_t inputs) {
    double length = 0;
    for (size_t i = 0; i < inputs; i++)
        length += fabs((double)direction[i]);
    return length;
}

// In which each start's worst constraint rises. A start that has climbed onto a flat place crosses
// it on its momentum, so only those that began on one look behind it.
static Status find_directions(Falsifier *f, bool is_first_step) {
    size_t inputs = f->property->inputs, outputs = f->property->outputs;
    real *rows = memset(f->outputs, 0, f->count * outputs * sizeof(real));
    add_worst_factors(f, rows, outputs, false);
    gradients_backward(f->gradients, f->directions, rows);
    add_worst_factors(f, f->directions, inputs, true);
    for (int index = 0; index < f->count; index++) {
        Start *start = &f->starts[index];
        if (is_first_step)
            start->began_flat = length_of(f->directions + index * inputs, inputs) == 0;
        if (!start->began_flat)
            memset(rows + index * outputs, 0, outputs * sizeof(real));
    }
    return gradients_see_through(f->gradients, f->directions, rows, f->points);
}

static void normalise(real *direction, int inputs) {
    double length = length_of(direction, inputs);
    for (int i = 0; i < inputs && length > 0; i++)
        direction[i] = (real)(direction[i] / length);
}

// A signed step, which shrinks geometrically as `progress` goes from 0 to 1.
static void ascend(Falsifier *f, int index, const Schedule *schedule, double progress) {
    int inputs = f->property->inputs;
    const Start *start = &f->starts[index];
    size_t first = (size_t)index * inputs;
    real step = (real)(start->first_step * pow(schedule->last_step / start->first_step, progress));
    real *x = f->points + first, *momentum = f->momenta + first, *direction = f->directions + first;
    if (schedule->normalises)
        normalise(direction, inputs);
#pragma omp simd
    for (int i = 0; i < inputs; i++) {
        real lower = (real)start->target.box[i].lower, upper = (real)start->target.box[i].upper;
        momentum[i] = MOMENTUM * momentum[i] + direction[i];
        x[i] = real_clamp(x[i] + step * (upper - lower) * real_sign(momentum[i]), lower, upper);
    }
}

static Status climb(Falsifier *f, const Schedule *schedule, double deadline) {
    int polishing = 0;
    for (int step = 0;; step++) {
        gradients_forward(f->gradients, f->outputs, f->points);
        for (int i = 0; i < f->count; i++)
            score(f, i);
        bool done = f->best_value > 0 ? polishing++ == POLISHING_STEPS : step >= schedule->steps;
        if (done || clock_seconds() >= deadline)
            return f->backend->finish();
        TRY(find_directions(f, step == 0));
        for (int i = 0; i < f->count; i++)
            ascend(f, i, schedule, fmin((double)step / schedule->steps, 1));
    }
}

// A float, so that other tools evaluate the same point; unless the range holds none.
static double into_range(float x, Interval range) {
    x = fminf(fmaxf(x, (float)range.lower), (float)range.upper);
    if (x < range.lower || x > range.upper)
        x = nextafterf(x, x < range.lower ? INFINITY : -INFINITY);
    return fmin(fmax(x, range.lower), range.upper);
}

Status falsifier_run(Falsifier *f, const Target *leads, int lead_count, double deadline,
                     bool *found, double *x, double *y) {
    const Property *property = f->property;
    for (int i = 0; i < f->count; i++)
        place_start(f, i, i < lead_count && i < f->count / 2 ? leads[i] : next_target(f));
    memset(f->momenta, 0, (size_t)f->count * property->inputs * sizeof(real));
    f->best_value = -INFINITY;
    f->best_region = NULL;
    TRY(climb(f, &schedules[f->runs++ % COUNT_OF(schedules)], deadline));

    *found = false;
    if (!f->best_region)
        return STATUS_OK;
    for (int i = 0; i < property->inputs; i++) {
        Interval range = f->best_region->box[i];
        x[i] = into_range((float)f->best_point[i], range);
        if (property->is_whole && property->is_whole[i])
            x[i] = fmin(fmax(rint(x[i]), ceil(range.lower)), floor(range.upper));
    }
    TRY(evaluate_in_double(y, f->network, x));
    *found = region_is_satisfied(property, f->best_region, x, y);
    return STATUS_OK;
}
