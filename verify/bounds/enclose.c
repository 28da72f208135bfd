// The pass from the input to the output, which leaves each live neuron between two lines.
//
// All three methods carry a box along. Under the zonotope it is the box round the zonotope, not the
// tighter one of interval arithmetic: a neuron that is stable on it is stable on the zonotope.
#include "verify/bounds/engine.h"
#include "verify/bounds/lines.h"

static Extent extent_of(double lower, double upper) {
    return (Extent){(lower + upper) / 2, (upper - lower) / 2};
}

// False for a NaN.
static bool is_moderate(Interval z) {
    return (fabs(z.lower) < LARGEST_MAGNITUDE) & (fabs(z.upper) < LARGEST_MAGNITUDE);
}

static bool enclose_input(BoundsWorkspace *w, const Interval *box) {
    const BoundsStage *stage = &w->network->stages[0];
    Level *level = &w->levels[0];
    bool valid = true;
    for (int i = 0; i < shape_size(stage->shape); i++) {
        int neuron = w->network->input_order[i];
        level->ranges[neuron] = box[i];
        level->extents[neuron] = extent_of(box[i].lower, box[i].upper);
        valid &= is_moderate(box[i]) & (box[i].lower <= box[i].upper);
    }
    return valid;
}

// The largest |y| of a level.
static double magnitude(const BoundsWorkspace *w, int level) {
    const Extent *extents = w->levels[level].extents;
    double largest = 0;
    for (int slot = 0, count = live_count(w, level); slot < count; slot++)
        largest = greatest(largest, fabs(extents[slot].centre) + extents[slot].radius);
    return largest;
}

// What rounding can change in a term that is at most `size`.
static double pad_of(const BoundsWorkspace *w, double size) {
    return w->network->rounding > 0 ? w->network->rounding * size + UNDERFLOW_PAD : 0;
}

// The box of z from the box of the previous level, into the ranges, `centres` and `radii`.
static void push_box(BoundsWorkspace *w, int k) {
    const BoundsStage *stage = &w->network->stages[k];
    Level *level = &w->levels[k], *previous = level - 1;
    if (w->network->rounding > 0)
        level->pad = pad_of(w, stage->gain * magnitude(w, k - 1) + stage->bias_size);
    double *restrict centres = w->centres, *restrict radii = w->radii, pad = level->pad;
    w->network->kernels->forward(&stage->map, previous->live, previous->extents, centres, radii);
    for (int i = 0, size = shape_size(stage->shape); i < size; i++) {
        centres[i] += stage->bias[i];
        radii[i] += pad;
        level->ranges[i] = (Interval){centres[i] - radii[i], centres[i] + radii[i]};
    }
}

static bool ranges_are_moderate(const BoundsWorkspace *w, int k) {
    const Interval *ranges = w->levels[k].ranges;
    bool moderate = true;
    for (int i = 0, size = shape_size(w->network->stages[k].shape); i < size; i++)
        moderate &= is_moderate(ranges[i]);
    return moderate;
}

// A NaN in `known` cuts nothing.
static void cut_ranges(Interval *ranges, const Interval *known, int size) {
    for (int i = 0; i < size; i++) {
        ranges[i].lower = greatest(known[i].lower, ranges[i].lower);
        ranges[i].upper = least(known[i].upper, ranges[i].upper);
    }
}

// Two bounds on a neuron can miss each other. Where rounding is accounted for, that proves the
// region empty; elsewhere rounding may be the cause.
static bool ranges_meet(BoundsWorkspace *w, int k) {
    Interval *ranges = w->levels[k].ranges;
    for (int i = 0, size = shape_size(w->network->stages[k].shape); i < size; i++)
        if (ranges[i].lower > ranges[i].upper) {
            if (w->network->rounding > 0)
                return false;
            ranges[i] = (Interval){ranges[i].upper, ranges[i].lower};
        }
    return true;
}

static void list_live(BoundsWorkspace *w, int k) {
    const BoundsStage *stage = &w->network->stages[k];
    const Interval *ranges = w->levels[k].ranges;
    NeuronList live = w->levels[k].live;
    double dead_at = stage->activation == ACTIVATION_RELU ? 0 : -INFINITY;
    int count = 0, neuron = 0, channels = stage->shape.channels;
    int first_passed = channels - stage->passed;
    for (int p = 0; p < stage_positions(stage); p++) {
        for (int c = 0; c < channels; c++, neuron++) {
            live.neurons[count] = neuron;
            count += (ranges[neuron].upper > dead_at) | (c >= first_passed);
        }
        live.starts[p + 1] = count;
    }
}

// In Lines, y passes through unchanged.
static bool is_identity(Activation f, Interval z) {
    return f == ACTIVATION_NONE || (f == ACTIVATION_RELU && z.lower >= 0);
}

static void relax_zonotope(BoundsWorkspace *w, int k, double pad) {
    Level *level = &w->levels[k];
    for (int slot = 0, count = live_count(w, k); slot < count; slot++) {
        int neuron = level->live.neurons[slot];
        Activation f = activation_at(&w->network->stages[k], neuron);
        Interval z = level->ranges[neuron];
        Lines band = is_identity(f, z) ? (Lines){1, 1, 0, 0} : zonotope_lines(f, z, pad > 0);
        Extent error = extent_of(band.lower_offset, band.upper_offset);
        double slope = band.upper_slope, radius = error.radius + pad;
        level->lines[slot] = (Lines){slope, slope, -radius, radius};
        level->extents[slot] =
            (Extent){slope * w->centres[neuron] + error.centre, slope * w->radii[neuron] + radius};
    }
}

static void relax_box(BoundsWorkspace *w, int k) {
    Level *level = &w->levels[k];
    double libm_pad = pad_of(w, 1);
    for (int slot = 0, count = live_count(w, k); slot < count; slot++) {
        int neuron = level->live.neurons[slot];
        Activation f = activation_at(&w->network->stages[k], neuron);
        Interval z = level->ranges[neuron];
        double floor = f == ACTIVATION_RELU ? 0 : -INFINITY;
        level->extents[slot] = is_s_shaped(f) ? extent_of(activate_double(f, z.lower) - libm_pad,
                                                          activate_double(f, z.upper) + libm_pad)
                                              : extent_of(greatest(floor, z.lower), z.upper);
    }
}

static void relax_crown(BoundsWorkspace *w, int k, double pad) {
    const BoundsStage *stage = &w->network->stages[k];
    Level *level = &w->levels[k];
    for (int slot = 0, count = live_count(w, k); slot < count; slot++) {
        int neuron = level->live.neurons[slot];
        Interval z = level->ranges[neuron];
        Activation f = activation_at(stage, neuron);
        Lines lines = is_identity(f, z) ? (Lines){1, 1, 0, 0} : crown_lines(f, z);
        lines.lower_offset += lines.lower_slope * stage->bias[neuron] - pad;
        lines.upper_offset += lines.upper_slope * stage->bias[neuron] + pad;
        level->lines[slot] = lines;
    }
}

static void relax_level(BoundsWorkspace *w, int k) {
    bool s_shaped = is_s_shaped(w->network->stages[k].activation);
    double pad = w->levels[k].line_pad = w->levels[k].pad + (s_shaped ? pad_of(w, 1) : 0);
    list_live(w, k);
    if (w->method == BOUNDS_ZONOTOPE) {
        relax_zonotope(w, k, pad);
        return;
    }
    relax_box(w, k);
    if (w->method == BOUNDS_CROWN || k > w->network->fold)
        relax_crown(w, k, pad);
}

// Lines that end a substitution at level k. Their slope keeps the coefficients, for the planes.
static void write_box(const BoundsWorkspace *w, int k, Lines *box) {
    double pad = w->network->rounding > 0 ? pad_of(w, magnitude(w, k)) : 0;
    for (int slot = 0, count = live_count(w, k); slot < count; slot++) {
        Extent y = w->levels[k].extents[slot];
        double centre = w->method == BOUNDS_ZONOTOPE ? 0 : y.centre;
        box[slot] = (Lines){1, 1, centre - y.radius - pad, centre + y.radius + pad};
    }
}

static Region enclose_level(BoundsWorkspace *w, int k, const Interval *known) {
    const BoundsNetwork *n = w->network;
    const BoundsStage *stage = &n->stages[k];
    push_box(w, k);
    if (!ranges_are_moderate(w, k) || !(w->levels[k].pad < n->rounding * LARGEST_MAGNITUDE + 1))
        return REGION_UNBOUNDED;
    if (known && k > n->base) // the planes need the base's box to be the image of the input's
        cut_ranges(w->levels[k].ranges, known + stage->first_neuron, shape_size(stage->shape));
    // The first map after the base sends a box to its exact bounds.
    bool refines =
        w->method != BOUNDS_INTERVAL && stage->activation != ACTIVATION_NONE && k > n->base + 1;
    if (refines)
        refine_level(w, k);
    if (refines && w->method == BOUNDS_ZONOTOPE && !ranges_are_moderate(w, k))
        return REGION_UNBOUNDED;
    if ((known || (refines && w->method == BOUNDS_CROWN)) && !ranges_meet(w, k))
        return REGION_EMPTY;
    relax_level(w, k);
    return REGION_BOUNDED;
}

void bounds_enclose(BoundsWorkspace *workspace, BoundsMethod method, const Interval *box,
                    const Interval *known) {
    BoundsWorkspace *w = workspace;
    const BoundsNetwork *n = w->network;
    w->method = method;
    bool is_paid = spend_work(w, 2 * n->products); // centres and radii
    w->region = enclose_input(w, box) && n->finite && is_paid ? REGION_BOUNDED : REGION_UNBOUNDED;
    for (int k = 0; k <= n->depth && w->region == REGION_BOUNDED; k++) {
        if (k > 0)
            w->region = enclose_level(w, k, method == BOUNDS_ZONOTOPE ? NULL : known);
        if (k == n->base && w->region == REGION_BOUNDED)
            write_box(w, k, w->base_box);
    }
    if (w->region == REGION_BOUNDED && method != BOUNDS_ZONOTOPE)
        write_box(w, n->fold, w->fold_box);
}
