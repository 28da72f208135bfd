#include "verify/property/falsifier.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/random.h"
#include "net/pass.h"
#include "verify/property/evaluate.h"

#include <string.h>

enum {
    LEAST_STARTS = 16,
    MOST_STARTS = 2 * FALSIFIER_MAX_LEADS,
    BATCH_PRODUCTS = 1 << 22, // the batch is as large as this many multiplications allow
    FIRST_STEPS = 20,         // later runs take up to four times as many
    POLISHING_STEPS = 4       // after the first hit, so that it survives another tool's rounding
};

#define MOMENTUM 0.6F
#define LAST_STEP 0.002 // of the box's width

typedef struct {
    Target target;
    double first_step;
} Start;

struct Falsifier {
    Model model;
    const Property *property;
    Pass *pass;
    Sets input;
    Random random;
    int count, runs;
    int next_region, next_clause;

    Start *starts;                      // [count]
    real *points, *gradients, *momenta; // [count][inputs]
    real *outputs;                      // [count][outputs]: the values, and then their gradient
    double *y, *row;                    // [outputs]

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
    *f = (Falsifier){
        .property = property, .random = random_stream(key), .count = batch_size(network)};
    Model *model = &f->model;
    TRY(model_create(model, backend, network));
    f->pass = pass_create(model, (SetForm){0}, f->count);
    TRY(model->status);
    f->input = pass_allocate_input(f->pass);
    f->input.count = f->count;
    size_t values = (size_t)f->count * property->inputs;
    f->starts = model_host_array(model, f->count, sizeof(Start));
    f->points = model_host_array(model, values, sizeof(real));
    f->gradients = model_host_array(model, values, sizeof(real));
    f->momenta = model_host_array(model, values, sizeof(real));
    f->outputs = model_host_array(model, (size_t)f->count * property->outputs, sizeof(real));
    f->y = model_host_array(model, property->outputs, sizeof(double));
    f->row = model_host_array(model, property->outputs, sizeof(double));
    f->best_point = model_host_array(model, property->inputs, sizeof(real));
    return model->status;
}

void falsifier_free(Falsifier *falsifier) {
    if (falsifier)
        model_destroy(&falsifier->model);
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
    f->starts[index] = (Start){target, largest * exp2(random_uniform(&f->random, -4, 0))};
}

// Keeps the best point so far, and replaces the outputs by the gradient of the worst constraint.
static void score(Falsifier *f, int index) {
    const Property *property = f->property;
    const Target *target = &f->starts[index].target;
    real *outputs = f->outputs + (size_t)index * property->outputs;
    for (int k = 0; k < property->outputs; k++) {
        f->y[k] = outputs[k];
        f->row[k] = 0;
    }
    double least = INFINITY;
    const Constraint *worst = NULL;
    for (int c = 0; c < target->clause->count; c++) {
        double value = constraint_value(property, &target->clause->constraints[c], f->y);
        if (!(value >= least)) {
            least = value;
            worst = &target->clause->constraints[c];
        }
    }
    if (least > f->best_value) {
        f->best_value = least;
        f->best_region = target->region;
        memcpy(f->best_point, f->points + (size_t)index * property->inputs,
               property->inputs * sizeof(real));
    }
    if (worst)
        constraint_add_to_row(property, worst, 1, f->row);
    for (int k = 0; k < property->outputs; k++)
        outputs[k] = (real)f->row[k];
}

// A signed step, which shrinks geometrically as `progress` goes from 0 to 1.
static void ascend(Falsifier *f, int index, double progress) {
    int inputs = f->property->inputs;
    const Start *start = &f->starts[index];
    size_t first = (size_t)index * inputs;
    real step = (real)(start->first_step * pow(LAST_STEP / start->first_step, progress));
    real *x = f->points + first, *momentum = f->momenta + first;
    const real *gradient = f->gradients + first;
#pragma omp simd
    for (int i = 0; i < inputs; i++) {
        real lower = (real)start->target.box[i].lower, upper = (real)start->target.box[i].upper;
        momentum[i] = MOMENTUM * momentum[i] + gradient[i];
        x[i] = real_clamp(x[i] + step * (upper - lower) * real_sign(momentum[i]), lower, upper);
    }
}

static void climb(Falsifier *f, int steps, double deadline) {
    const Backend *backend = f->model.backend;
    int polishing = 0;
    for (int step = 0;; step++) {
        backend->write_plane(&f->input, 0, f->points);
        backend->read_plane(f->outputs, pass_forward(f->pass, &f->input, PASS_FROZEN), 0);
        for (int i = 0; i < f->count; i++)
            score(f, i);
        bool done = f->best_value > 0 ? polishing++ == POLISHING_STEPS : step >= steps;
        if (done || clock_seconds() >= deadline)
            return;
        backend->write_plane(pass_output_gradient(f->pass), 0, f->outputs);
        backend->read_plane(f->gradients, pass_backward_to_input(f->pass), 0);
        for (int i = 0; i < f->count; i++)
            ascend(f, i, fmin((double)step / steps, 1));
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
    climb(f, FIRST_STEPS << f->runs++ % 3, deadline);
    TRY(f->model.backend->finish());

    *found = false;
    if (!f->best_region)
        return STATUS_OK;
    for (int i = 0; i < property->inputs; i++)
        x[i] = into_range((float)f->best_point[i], f->best_region->box[i]);
    TRY(evaluate_in_double(y, f->model.network, x));
    *found = region_is_satisfied(property, f->best_region, x, y);
    return STATUS_OK;
}
