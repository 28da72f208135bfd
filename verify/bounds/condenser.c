#include "verify/bounds/condense.h"

#include "base/memory.h"
#include "verify/bounds/lines.h"

#include <string.h>

_Static_assert(2 * CONDENSER_CANDIDATES == CASE_LANES, "a lane for each side of each candidate");

// A child starts from its parent's knobs, which are good already. On oval21 and on a CIFAR-10 CNN3,
// more steps gave worse bounds in the same time. Only where splits stall do the steps double.
enum { DESCENT_STEPS = 3, MOST_DOUBLINGS = 4 };

enum { CLIMBING_STEPS = 40 };
static const float CLIMBING_STEP = 0.5F, MOST_NOISE = 2;

// The work of a lane pass, in the time of a plain pass's products.
static const double PER_ENTRY = 3, PER_VARIABLE = 20;

static bool can_condense(const Tuner *t) {
    const BoundsNetwork *n = t->workspace->network;
    bool only_relus = true;
    for (int k = 1; k <= n->depth; k++)
        only_relus &= !is_s_shaped(n->stages[k].activation);
    return only_relus && t->first_relaxed[n->depth + 1] > 0;
}

static bool allocate_arrays(Condenser *c) {
    Condensed *network = &c->network;
    CaseBatch *batch = &c->batch;
    const BoundsNetwork *n = c->tuner->workspace->network;
    size_t relus = network->relus, inputs = network->inputs, variables = inputs + relus;
    Cases **by_relu[] = {
        &batch->sides,        &batch->knobs, &batch->best_knobs, &batch->best_coefficients,
        &batch->coefficients, &batch->rows,  &batch->means,      &batch->squares};
    Cases **by_input[] = {&batch->point, &batch->best_point, &batch->momenta};
    Cases *next = c->cases = allocate(
        COUNT_OF(by_relu) * relus + COUNT_OF(by_input) * inputs + variables, sizeof(Cases));
    if (!next)
        return false;
    for (int i = 0; i < COUNT_OF(by_relu); i++, next += relus)
        *by_relu[i] = next;
    for (int i = 0; i < COUNT_OF(by_input); i++, next += inputs)
        *by_input[i] = next;
    batch->values = next;
    network->of_relus.starts = allocate(relus + 1, sizeof(int));
    network->of_variables.starts = allocate(variables + 2, sizeof(int));
    network->constants = allocate(relus, sizeof(float));
    network->lower = allocate(relus, sizeof(float));
    network->upper = allocate(relus, sizeof(float));
    network->objective = allocate(variables, sizeof(float));
    c->neurons = allocate(relus, sizeof(int));
    c->first_slopes = allocate(relus, sizeof(float));
    c->input_scales = allocate(inputs, sizeof(Extent));
    c->dense = allocate(variables, sizeof(float));
    c->row = allocate(shape_size(n->stages[n->depth].shape), sizeof(double));
    return network->of_relus.starts && network->of_variables.starts && network->constants &&
           network->lower && network->upper && network->objective && c->neurons &&
           c->first_slopes && c->input_scales && c->dense && c->row;
}

static void note_scales(Condenser *c) {
    const BoundsWorkspace *w = c->tuner->workspace;
    for (int i = 0; i < c->network.inputs; i++) {
        c->input_scales[i] = w->levels[0].extents[w->network->input_order[i]];
        if (base_scale(w->network, i / stage_positions(&w->network->stages[0])) < 0)
            c->input_scales[i].radius *= -1;
    }
    for (int j = 0; j < c->network.relus; j++)
        c->first_slopes[j] = (float)c->tuner->relaxed[j].knobs[KNOB_LOWER].start;
}

Status condenser_create(Condenser **condenser, Tuner *tuner) {
    const BoundsNetwork *n = tuner->workspace->network;
    *condenser = NULL;
    if (!can_condense(tuner))
        return STATUS_OK;
    Condenser *c = allocate(1, sizeof *c);
    if (!c)
        return STATUS_FAILED;
    c->tuner = tuner;
    c->kernels = condensed_kernels(isa_best());
    c->network.inputs = live_count(tuner->workspace, n->base);
    c->network.relus = tuner->first_relaxed[n->depth + 1];
    bool fits = false;
    Status status = allocate_arrays(c) ? condense_network(c, &fits) : STATUS_FAILED;
    if (status != STATUS_OK || !fits) {
        condenser_free(c);
        return status;
    }
    note_scales(c);
    *condenser = c;
    return STATUS_OK;
}

static void free_rows(SparseRows *rows) {
    free(rows->starts);
    free(rows->columns);
    free(rows->values);
}

void condenser_free(Condenser *condenser) {
    Condenser *c = condenser;
    if (!c)
        return;
    free_rows(&c->network.of_relus);
    free_rows(&c->network.of_variables);
    free(c->network.constants);
    free(c->network.lower);
    free(c->network.upper);
    free(c->network.objective);
    free(c->cases);
    free(c->neurons);
    free(c->first_slopes);
    free(c->input_scales);
    free(c->dense);
    free(c->row);
    free(c);
}

void condenser_set_objective(Condenser *condenser, const double *row, double constant) {
    Condenser *c = condenser;
    const BoundsNetwork *n = c->tuner->workspace->network;
    size_t size = shape_size(n->stages[n->depth].shape) * sizeof(double);
    if (!c->has_row || memcmp(c->row, row, size) != 0) {
        c->row_constant =
            condense_row(c, (Objective){.row = memcpy(c->row, row, size), .level = n->depth});
        memcpy(c->network.objective, c->dense,
               (c->network.inputs + c->network.relus) * sizeof(float));
        c->has_row = true;
    }
    c->network.objective_constant = (float)(c->row_constant + constant);
}

static double work_of_a_pass(const Condenser *c) {
    const Condensed *network = &c->network;
    return PER_ENTRY * network->of_relus.starts[network->relus] +
           PER_VARIABLE * (network->inputs + network->relus);
}

// A descent may end early, so all but its first bound are paid for afterwards. A step is two
// passes.
static void descend_within_limits(Condenser *c, int steps) {
    BoundsWorkspace *w = c->tuner->workspace;
    double step_work = 2 * work_of_a_pass(c);
    if (!spend_work(w, work_of_a_pass(c)))
        return;
    int affordable = (int)least(steps, (w->most_work - w->work) / step_work);
    w->work += c->kernels->descend(&c->network, &c->batch, steps, affordable) * step_work;
}

// -1 if the neuron does not cross 0.
static int relu_of(const Condenser *c, int neuron) {
    int low = 0, high = c->network.relus;
    while (low < high) {
        int middle = (low + high) / 2;
        if (c->neurons[middle] < neuron)
            low = middle + 1;
        else
            high = middle;
    }
    return low < c->network.relus && c->neurons[low] == neuron ? low : -1;
}

static void force_lane(Condenser *c, Branch branch, int lane, const float *tuning) {
    int j = relu_of(c, branch.neuron);
    if (j < 0)
        return;
    c->batch.sides[j].at[lane] = branch.active ? 1 : -1;
    c->batch.knobs[j].at[lane] = tuning[j * KNOBS + KNOB_MULTIPLIER];
}

static void set_lane(Condenser *c, int lane, const SplitTrial *trial) {
    for (int j = 0; j < c->network.relus; j++) {
        c->batch.sides[j].at[lane] = 0;
        c->batch.knobs[j].at[lane] = c->first_slopes[j] + trial->tuning[j * KNOBS + KNOB_LOWER];
    }
    for (int b = 0; b < trial->branch_count; b++)
        force_lane(c, trial->branches[b], lane, trial->tuning);
    force_lane(c, (Branch){trial->neuron, lane % 2}, lane, trial->tuning);
}

void condenser_try(Condenser *condenser, const SplitTrial *trials, int count) {
    Condenser *c = condenser;
    for (int lane = 0; lane < CASE_LANES; lane++) // idle lanes repeat the first trial
        set_lane(c, lane, &trials[lane / 2 < count ? lane / 2 : 0]);
    int stalls = 0;
    for (int i = 0; i < count; i++)
        stalls += trials[i].stalls;
    int doublings = stalls / count < MOST_DOUBLINGS ? stalls / count : MOST_DOUBLINGS;
    descend_within_limits(c, DESCENT_STEPS << doublings);
}

double condenser_bound(const Condenser *condenser, int which) {
    return condenser->batch.best.at[which];
}

void condenser_tuning(const Condenser *condenser, int which, float *tuning) {
    const CaseBatch *batch = &condenser->batch;
    for (int j = 0; j < condenser->network.relus; j++) {
        float value = batch->best_knobs[j].at[which], start = condenser->first_slopes[j];
        bool forced = batch->sides[j].at[which] != 0;
        tuning[j * KNOBS + KNOB_LOWER] = forced ? 0 : value - start;
        tuning[j * KNOBS + KNOB_MULTIPLIER] = forced ? value : 0;
    }
}

void condenser_candidates(Condenser *condenser, int which, int *candidates) {
    const Condensed *network = &condenser->network;
    double scores[CONDENSER_CANDIDATES];
    for (int i = 0; i < CONDENSER_CANDIDATES; i++) {
        scores[i] = 0; // a ReLU that adds nothing to the bound is no candidate
        candidates[i] = -1;
    }
    for (int j = 0; j < network->relus; j++) {
        double score = branch_score(condenser->batch.best_coefficients[j].at[which],
                                    (Interval){network->lower[j], network->upper[j]});
        if (condenser->batch.sides[j].at[which] != 0 || !(score > scores[CONDENSER_CANDIDATES - 1]))
            continue;
        int place = CONDENSER_CANDIDATES - 1;
        for (; place > 0 && score > scores[place - 1]; place--) {
            scores[place] = scores[place - 1];
            candidates[place] = candidates[place - 1];
        }
        scores[place] = score;
        candidates[place] = condenser->neurons[j];
    }
}

void condenser_corner(const Condenser *condenser, int which, float *point) {
    const int *order = condenser->tuner->workspace->network->input_order;
    for (int i = 0; i < condenser->network.inputs; i++) {
        Extent input = condenser->input_scales[i];
        point[i] =
            (float)(input.centre + input.radius * condenser->batch.values[order[i]].at[which]);
    }
}

double condenser_climb(Condenser *condenser, double *point, const float *start, Random *random) {
    Condenser *c = condenser;
    CaseBatch *batch = &c->batch;
    const int *order = c->tuner->workspace->network->input_order;
    if (!spend_work(c->tuner->workspace, 3 * CLIMBING_STEPS * work_of_a_pass(c)))
        return -INFINITY;
    for (int i = 0; i < c->network.inputs; i++) {
        Extent input = c->input_scales[i];
        double own = input.radius != 0 ? (start[i] - input.centre) / input.radius : 0;
        double noise = MOST_NOISE * random_uniform(random, -1, 1);
        for (int lane = 0; lane < CASE_LANES;
             lane++) { // further out with each, and in turn to either side
            double x = own + (lane % 2 ? noise : -noise) * lane / CASE_LANES;
            batch->point[order[i]].at[lane] = (float)least(1, greatest(-1, x));
        }
    }
    c->kernels->climb(&c->network, batch, CLIMBING_STEPS, CLIMBING_STEP);
    int best = 0;
    for (int lane = 1; lane < CASE_LANES; lane++)
        best = batch->best.at[lane] > batch->best.at[best] ? lane : best;
    for (int i = 0; i < c->network.inputs; i++) {
        Extent input = c->input_scales[i];
        point[i] = input.centre + input.radius * batch->best_point[order[i]].at[best];
    }
    return batch->best.at[best];
}
