// Bounds by substitution, for just the neurons whose cheap bounds leave their relaxation open.
// A zonotope's neuron takes one row, which gives the sum of its |generators|; CROWN's takes two.
#include "verify/bounds/engine.h"
#include "verify/bounds/lines.h"

static const double SHARE_OF_A_PASS = 0.1; // for one target, which has a lane and a small window

// Neurons that are bounded together: neighbours in one line of the image.
typedef struct {
    int neurons[BLOCK_MAX_ROWS], columns[BLOCK_MAX_ROWS];
    int count, y;
} Targets;

static int rows_of_target(const BoundsWorkspace *w) {
    return w->method == BOUNDS_CROWN ? 2 : 1;
}

// Row i picks target i; under CROWN, row count + i picks its negative.
static Block start_targets(const BoundsWorkspace *w, int level, Targets *t) {
    Window window = {t->y, t->y + 1, t->columns[0], t->columns[t->count - 1] + 1};
    int *starts = w->target_starts + t->y * w->network->stages[level].shape.width;
    for (int x = window.left, i = 0; x <= window.right; x++) {
        while (i < t->count && t->columns[i] < x)
            i++;
        starts[x] = i;
    }
    NeuronList list = {t->neurons, w->target_starts};
    Block block = block_start(w, level, list, window, t->count * rows_of_target(w));
    for (int i = 0; i < t->count; i++)
        for (int side = 0; side < rows_of_target(w); side++)
            set_number(block.coefficients, w->network->precision,
                       block_index(w, &block, i, side * t->count + i), side ? -1 : 1);
    return block;
}

static void bound_targets(BoundsWorkspace *w, int level, Targets *t) {
    double constants[BLOCK_MAX_ROWS] = {0}, pad = w->levels[level].pad;
    if (!spend_work(w, t->count * w->network->products * SHARE_OF_A_PASS)) {
        t->count = 0; // they keep their cheap bounds
        return;
    }
    substitute_back(w, level, start_targets(w, level, t), w->network->base, w->base_box, constants);
    for (int i = 0; i < t->count; i++) {
        int neuron = t->neurons[i];
        Interval *z = &w->levels[level].ranges[neuron];
        double bias = w->network->stages[level].bias[neuron];
        if (w->method == BOUNDS_ZONOTOPE) {
            double centre = w->centres[neuron], radius = w->radii[neuron] = constants[i] + pad;
            *z = (Interval){centre - radius, centre + radius};
        } else if (isfinite(constants[i]) && isfinite(constants[t->count + i])) {
            z->lower = greatest(z->lower, bias - constants[t->count + i] - pad);
            z->upper = least(z->upper, bias + constants[i] + pad);
        }
    }
    t->count = 0;
}

// A further position widens the block's window, so it only fills lanes that would be idle, and
// only where the receptive fields overlap.
static bool joins(const BoundsWorkspace *w, const Geometry *g, const Targets *t, int x) {
    int lanes = w->network->kernels->lanes, rows = t->count * rows_of_target(w);
    int gap = x - t->columns[t->count - 1];
    if (rows == lanes * w->max_vectors)
        return false;
    bool fills_a_lane = gap == 0 || rows % lanes != 0;
    switch (g->kind) {
    case LINEAR_CONV:
        return fills_a_lane && gap * g->stride_x <= g->kernel_width;
    case LINEAR_NONE:
        return fills_a_lane;
    case LINEAR_DENSE:
    case LINEAR_SPARSE: // most of its time goes into finding the terms, for any number of rows
        break;
    }
    return true;
}

void refine_level(BoundsWorkspace *w, int level) {
    const BoundsStage *stage = &w->network->stages[level];
    const Interval *ranges = w->levels[level].ranges;
    Shape shape = stage->shape;
    Targets t;
    t.count = 0;
    int neuron = 0;
    for (t.y = 0; t.y < shape.height; t.y++) {
        for (int x = 0; x < shape.width; x++)
            for (int c = 0; c < shape.channels; c++, neuron++) {
                if (!is_relaxed(activation_at(stage, neuron), ranges[neuron]))
                    continue;
                if (t.count > 0 && !joins(w, &stage->map.geometry, &t, x))
                    bound_targets(w, level, &t);
                t.neurons[t.count] = neuron;
                t.columns[t.count++] = x;
            }
        if (t.count > 0)
            bound_targets(w, level, &t);
    }
}
