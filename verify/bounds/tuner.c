// Projected Adam on the knobs of tuned_row.h.
#include "base/clock.h"
#include "base/memory.h"
#include "verify/bounds/lines.h"
#include "verify/bounds/tuned_row.h"

// Few steps are taken, so the rates are high and the moments forget quickly.
static const double COLD_RATE = 0.4, WARM_RATE = 0.3, LAST_RATE_SHARE = 0.2;
static const double MEAN_DECAY = 0.6, SQUARE_DECAY = 0.95;

Status tuner_create(Tuner **tuner, BoundsWorkspace *workspace) {
    const BoundsNetwork *n = workspace->network;
    Tuner *t = *tuner = allocate(1, sizeof(Tuner));
    if (!t)
        return STATUS_FAILED;
    t->workspace = workspace;
    t->relaxed = allocate(n->neuron_count, sizeof(Relaxed));
    t->first_relaxed = allocate(n->depth + 2, sizeof(int));
    t->choices = allocate(n->neuron_count, sizeof(Choice));
    t->row = allocate(n->widest, sizeof(double));
    t->values = allocate(n->widest, sizeof(Extent));
    t->neurons = allocate(n->neuron_count, sizeof(Interval));
    if (t->relaxed && t->first_relaxed && t->choices && t->row && t->values && t->neurons)
        return STATUS_OK;
    tuner_free(t);
    *tuner = NULL;
    return STATUS_FAILED;
}

void tuner_free(Tuner *tuner) {
    if (!tuner)
        return;
    free(tuner->relaxed);
    free(tuner->first_relaxed);
    free(tuner->choices);
    free(tuner->row);
    free(tuner->values);
    free(tuner->neurons);
    free(tuner);
}

static Knob slope_knob(double start, Interval range) {
    double low = least(start, range.lower), high = greatest(start, range.upper);
    return (Knob){.start = start, .low = low, .high = high, .unit = high - low};
}

static Relaxed relaxed_at(const BoundsWorkspace *w, int k, int slot) {
    Activation f = w->network->stages[k].activation;
    Relaxed r = {.neuron = w->levels[k].live.neurons[slot], .slot = slot};
    Interval z = w->levels[k].ranges[r.neuron];
    Lines lines = w->levels[k].lines[slot];
    if (is_s_shaped(f)) {
        r.knobs[KNOB_LOWER] = slope_knob(lines.lower_slope, s_shape_slopes(f, z, false));
        r.knobs[KNOB_UPPER] = slope_knob(lines.upper_slope, s_shape_slopes(f, z, true));
    } else {
        r.knobs[KNOB_LOWER] = slope_knob(lines.lower_slope, (Interval){0, 1});
        r.knobs[KNOB_MULTIPLIER].high = LARGEST_MAGNITUDE;
    }
    return r;
}

static bool has_lines(const BoundsWorkspace *w) {
    return w->region == REGION_BOUNDED && w->method == BOUNDS_CROWN;
}

size_t tuner_start(Tuner *tuner) {
    const BoundsWorkspace *w = tuner->workspace;
    int count = 0;
    for (int k = 1; k <= w->network->depth; k++) {
        const Level *level = &w->levels[k];
        for (int slot = 0; has_lines(w) && slot < live_count(w, k); slot++) {
            int neuron = level->live.neurons[slot];
            if (is_relaxed(activation_at(&w->network->stages[k], neuron), level->ranges[neuron]))
                tuner->relaxed[count++] = relaxed_at(w, k, slot);
        }
        tuner->first_relaxed[k + 1] = count;
    }
    return (size_t)count * KNOBS;
}

// Whatever comes in, a NaN too, a valid value comes out.
static void set_knob(Knob *knob, double value) {
    knob->value = value > knob->low ? least(knob->high, value) : knob->low;
}

// Returns whether any knob starts away from CROWN's choice.
static bool reset_knobs(Tuner *t, int count, const float *tuning) {
    bool warm = false;
    for (int i = 0; i < count; i++) {
        t->relaxed[i].side = 0;
        t->relaxed[i].score = 0;
        for (int j = 0; j < KNOBS; j++) {
            Knob *knob = &t->relaxed[i].knobs[j];
            set_knob(knob, knob->start + (tuning ? tuning[i * KNOBS + j] : 0));
            knob->best = knob->value;
            knob->gradient = knob->mean = knob->square = 0;
            warm |= knob->value != knob->start;
        }
    }
    return warm;
}

static void force(Tuner *t, Branch branch) {
    const BoundsNetwork *n = t->workspace->network;
    int k = n->depth;
    while (k > 1 && (size_t)branch.neuron < n->stages[k].first_neuron)
        k--;
    ptrdiff_t neuron = branch.neuron - (ptrdiff_t)n->stages[k].first_neuron;
    int low = t->first_relaxed[k], end = t->first_relaxed[k + 1];
    for (int high = end; low < high;) {
        int middle = low + (high - low) / 2;
        if (t->relaxed[middle].neuron < neuron)
            low = middle + 1;
        else
            high = middle;
    }
    if (low < end && t->relaxed[low].neuron == neuron && n->stages[k].activation == ACTIVATION_RELU)
        t->relaxed[low].side = branch.active ? 1 : -1;
}

static void step_knobs(Tuner *t, int count, int step, double rate) {
    rate *= sqrt(1 - pow(SQUARE_DECAY, step + 1)) / (1 - pow(MEAN_DECAY, step + 1));
    for (int i = 0; i < count; i++)
        for (Knob *knob = t->relaxed[i].knobs; knob < t->relaxed[i].knobs + KNOBS; knob++) {
            knob->mean += (1 - MEAN_DECAY) * (knob->gradient - knob->mean);
            knob->square += (1 - SQUARE_DECAY) * (knob->gradient * knob->gradient - knob->square);
            if (knob->square > 0)
                set_knob(knob, knob->value - rate * knob->unit * knob->mean / sqrt(knob->square));
        }
}

static void keep_best(Tuner *t, int count, double *point) {
    for (int i = 0; i < count; i++) {
        t->relaxed[i].score = t->relaxed[i].coefficient;
        for (int j = 0; j < KNOBS; j++)
            t->relaxed[i].knobs[j].best = t->relaxed[i].knobs[j].value;
    }
    const BoundsNetwork *n = t->workspace->network;
    Shape shape = n->stages[0].shape;
    for (int c = 0, i = 0; point && c < shape.channels; c++) {
        double scale = base_scale(n, c);
        for (int p = 0; p < shape.height * shape.width; p++, i++) {
            const Interval *x = &t->workspace->levels[0].ranges[n->input_order[i]];
            double ends[] = {x->lower, x->upper};
            point[i] = ends[scale * t->row[n->input_order[i]] > 0];
        }
    }
}

// A long descent is for the last digits, so its rate falls further.
static double last_rate_share(int steps) {
    enum { FEW_STEPS = 30 };
    return LAST_RATE_SHARE * pow(least(1, (double)FEW_STEPS / steps), 2);
}

static double descend(Tuner *t, Objective objective, const TunerQuery *query) {
    int count = relaxed_end(t, objective);
    double rate = reset_knobs(t, count, query->tuning) ? WARM_RATE : COLD_RATE, best = INFINITY;
    for (int b = 0; b < query->branch_count; b++)
        force(t, query->branches[b]);
    for (int step = 0;; step++) {
        double bound = tuned_bound(t, objective);
        if (bound < best || step == 0) {
            best = bound;
            keep_best(t, count, query->point);
        }
        if (step >= query->steps || best < query->goal || count == 0 || isinf(bound))
            return best;
        tuned_gradient(t, objective);
        step_knobs(t, count, step,
                   rate * pow(last_rate_share(query->steps), (double)step / query->steps));
    }
}

static void score_branches(Tuner *t) {
    const BoundsWorkspace *w = t->workspace;
    for (int k = 1; k <= w->network->depth; k++)
        for (int i = t->first_relaxed[k]; i < t->first_relaxed[k + 1]; i++) {
            Relaxed *r = &t->relaxed[i];
            r->score = branch_score(r->score, w->levels[k].ranges[r->neuron]);
            if (r->side != 0 || w->network->stages[k].activation != ACTIVATION_RELU)
                r->score = -1;
        }
}

static int take_best_branch(Tuner *t) {
    const BoundsNetwork *n = t->workspace->network;
    Relaxed *best = NULL;
    int neuron = -1;
    for (int k = 1; k <= n->depth; k++)
        for (int i = t->first_relaxed[k]; i < t->first_relaxed[k + 1]; i++)
            if (t->relaxed[i].score > (best ? best->score : -1)) {
                best = &t->relaxed[i];
                neuron = (int)n->stages[k].first_neuron + best->neuron;
            }
    if (best)
        best->score = -1;
    return neuron;
}

double tuner_maximise(Tuner *tuner, const TunerQuery *query) {
    const BoundsWorkspace *w = tuner->workspace;
    for (int i = 0; query->next && i < query->wanted; i++)
        query->next[i] = -1;
    if (!has_lines(w) || !is_finite_row(w->network, query->row))
        return w->region == REGION_EMPTY ? -INFINITY : INFINITY;
    Objective objective = {.row = query->row, .level = w->network->depth};
    double bound = descend(tuner, objective, query);
    for (int i = 0; query->tuning && i < relaxed_end(tuner, objective) * KNOBS; i++) {
        const Knob *knob = &tuner->relaxed[i / KNOBS].knobs[i % KNOBS];
        query->tuning[i] = (float)(knob->best - knob->start);
    }
    score_branches(tuner);
    for (int i = 0; query->next && i < query->wanted; i++)
        query->next[i] = take_best_branch(tuner);
    return bound;
}

// A ReLU needs no more once it is stable.
static void tighten_neuron(Tuner *t, int k, int neuron, int steps) {
    const BoundsStage *stage = &t->workspace->network->stages[k];
    Interval *z = &t->neurons[stage->first_neuron + neuron];
    TunerQuery query = {.goal = is_s_shaped(stage->activation) ? -INFINITY : 0, .steps = steps};
    z->upper = least(z->upper, descend(t, (Objective){NULL, k, neuron, 1}, &query));
    if (is_relaxed(stage->activation, *z))
        z->lower = greatest(z->lower, -descend(t, (Objective){NULL, k, neuron, -1}, &query));
}

void tuner_tighten(Tuner *tuner, const Interval *box, int steps, double deadline) {
    BoundsWorkspace *w = tuner->workspace;
    for (int k = w->network->base + 2; k <= w->network->depth && clock_seconds() < deadline; k++) {
        tuner_start(tuner);
        int first = tuner->first_relaxed[k], end = tuner->first_relaxed[k + 1];
        if (first == 0 || first == end)
            continue;
        bounds_save_neurons(w, tuner->neurons);
        for (int i = first; i < end && clock_seconds() < deadline && !w->is_spent; i++)
            tighten_neuron(tuner, k, tuner->relaxed[i].neuron, steps);
        bounds_enclose(w, BOUNDS_CROWN, box, tuner->neurons);
    }
}

double tuner_tightening_work(const Tuner *tuner, int steps) {
    const BoundsNetwork *n = tuner->workspace->network;
    double work = 0, to_level = 0;
    for (int k = n->base + 1; k <= n->depth; k++) {
        to_level += n->stages[k].products;
        if (tuner->first_relaxed[k] > 0)
            work += (tuner->first_relaxed[k + 1] - tuner->first_relaxed[k]) * to_level;
    }
    return 2 * (2 * steps + 1) * work; // both bounds, backwards and forwards
}
