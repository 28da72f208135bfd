// The bound is the row's value on a linear network, at a corner of the box. So one pass backwards
// gives the bound, and one pass forwards from that corner gives its gradient.
#include "verify/bounds/tuned_row.h"

#include "verify/bounds/lines.h"

#include <string.h>

static int last_tuned_level(Objective objective) {
    return objective.row ? objective.level : objective.level - 1;
}

int relaxed_end(const Tuner *t, Objective objective) {
    return t->first_relaxed[last_tuned_level(objective) + 1];
}

// The line in z that bounds the row's term from above.
static Choice tuned_line(Activation f, Interval z, Relaxed *r) {
    bool upper = r->coefficient > 0;
    if (is_s_shaped(f)) {
        double slope = r->knobs[upper ? KNOB_UPPER : KNOB_LOWER].value;
        return (Choice){slope, s_shape_offset(f, z, slope, upper, &r->touch)};
    }
    if (r->side != 0)
        return (Choice){r->side > 0, 0};
    if (!upper)
        return (Choice){r->knobs[KNOB_LOWER].value, 0};
    double slope = z.upper / (z.upper - z.lower);
    return (Choice){slope, greatest(-slope * z.lower, z.upper - slope * z.upper)};
}

static void choose_lines(Tuner *t, int k) {
    const BoundsWorkspace *w = t->workspace;
    const BoundsStage *stage = &w->network->stages[k];
    const Level *level = &w->levels[k];
    Choice *choices = t->choices + stage->first_neuron;
    for (int slot = 0, count = live_count(w, k); slot < count; slot++) {
        const Lines *lines = &level->lines[slot]; // the slopes are equal unless it is relaxed
        double offsets[] = {lines->lower_offset, lines->upper_offset};
        choices[slot] = (Choice){lines->upper_slope, offsets[t->row[slot] > 0]};
    }
    for (int i = t->first_relaxed[k]; i < t->first_relaxed[k + 1]; i++) {
        Relaxed *r = &t->relaxed[i];
        r->coefficient = t->row[r->slot];
        Choice line = tuned_line(stage->activation, level->ranges[r->neuron], r);
        line.offset += line.slope * stage->bias[r->neuron];
        line.offset += r->coefficient > 0 ? level->line_pad : -level->line_pad;
        choices[r->slot] = line;
    }
}

// From the row over level k's y to `outputs`, over its W y'. Returns the constant term.
// Where a branch holds, multiplier * side * z >= 0 may be added to the row.
static double relax_row(Tuner *t, int k, void *outputs) {
    const BoundsWorkspace *w = t->workspace;
    const BoundsStage *stage = &w->network->stages[k];
    const Choice *choices = t->choices + stage->first_neuron;
    Precision precision = w->network->precision;
    double constant = 0;
    choose_lines(t, k);
    for (int slot = 0, count = live_count(w, k); slot < count; slot++) {
        constant += t->row[slot] * choices[slot].offset;
        set_number(outputs, precision, w->levels[k].live.neurons[slot],
                   t->row[slot] * choices[slot].slope);
    }
    for (int i = t->first_relaxed[k]; i < t->first_relaxed[k + 1]; i++) {
        const Relaxed *r = &t->relaxed[i];
        if (r->side == 0)
            continue;
        double multiplier = r->knobs[KNOB_MULTIPLIER].value;
        constant += multiplier * (r->side * stage->bias[r->neuron] + w->levels[k].pad);
        set_number(outputs, precision, r->neuron,
                   r->coefficient * choices[r->slot].slope + r->side * multiplier);
    }
    return constant;
}

void tuned_load_row(Tuner *t, const double *row) {
    const BoundsWorkspace *w = t->workspace;
    int k = w->network->depth;
    for (int slot = 0, count = live_count(w, k); slot < count; slot++)
        t->row[slot] =
            row[host_index(w->network->stages[k].shape, w->levels[k].live.neurons[slot])];
}

double tuned_bound(Tuner *t, Objective objective) {
    const BoundsWorkspace *w = t->workspace;
    const BoundsNetwork *n = w->network;
    void *outputs = w->coefficients[n->widest_parity];
    double bound = 0;
    if (objective.row)
        tuned_load_row(t, objective.row);
    for (int k = objective.level; k > n->base; k--) {
        const BoundsStage *stage = &n->stages[k];
        if (!spend_work(t->workspace, stage->products))
            return INFINITY;
        memset(outputs, 0, shape_size(stage->shape) * precision_size(n->precision));
        if (k > last_tuned_level(objective)) {
            set_number(outputs, n->precision, objective.neuron, objective.sign);
            bound = objective.sign * stage->bias[objective.neuron] + w->levels[k].pad;
        } else {
            bound += relax_row(t, k, outputs);
        }
        n->kernels->transpose(&stage->map, w->levels[k - 1].live, outputs, t->row);
    }
    for (int slot = 0, count = live_count(w, n->base); slot < count; slot++) {
        double ends[] = {w->base_box[slot].lower_offset, w->base_box[slot].upper_offset};
        t->values[slot].centre = ends[t->row[slot] > 0];
        bound += t->row[slot] * t->values[slot].centre;
    }
    return finish_bound(w, bound);
}

static void set_gradients(Tuner *t, int k) {
    const BoundsWorkspace *w = t->workspace;
    const BoundsStage *stage = &w->network->stages[k];
    Relaxed *first = t->relaxed + t->first_relaxed[k], *end = t->relaxed + t->first_relaxed[k + 1];
    double typical = 0;
    for (const Relaxed *r = first; r < end; r++)
        typical += fabs(r->coefficient);
    for (Relaxed *r = first; r < end; r++) {
        double z = w->centres[r->neuron] + stage->bias[r->neuron], a = r->coefficient;
        double by_slope = a * (z - r->touch);
        r->knobs[KNOB_LOWER].gradient = r->side == 0 && a < 0 ? by_slope : 0;
        if (is_s_shaped(stage->activation)) {
            r->knobs[KNOB_UPPER].gradient = a > 0 ? by_slope : 0;
        } else if (r->side != 0) { // a multiplier has the scale of the coefficients beside it
            r->knobs[KNOB_MULTIPLIER].gradient = r->side * z;
            r->knobs[KNOB_MULTIPLIER].unit = fabs(a) + typical / (double)(end - first);
        }
    }
}

void tuned_gradient(Tuner *t, Objective objective) {
    const BoundsWorkspace *w = t->workspace;
    const BoundsNetwork *n = w->network;
    for (int k = n->base + 1; t->first_relaxed[k] < relaxed_end(t, objective); k++) {
        const BoundsStage *stage = &n->stages[k];
        const Choice *choices = t->choices + stage->first_neuron;
        if (!spend_work(t->workspace, stage->products))
            return;
        n->kernels->forward(&stage->map, w->levels[k - 1].live, t->values, w->centres, w->radii);
        set_gradients(t, k);
        for (int slot = 0, count = live_count(w, k); slot < count; slot++)
            t->values[slot].centre =
                choices[slot].slope * w->centres[w->levels[k].live.neurons[slot]] +
                choices[slot].offset;
    }
}
