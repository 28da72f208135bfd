// Bounds on rows over the output, by substitution through the lines that enclose.c left. A block
// holds only the outputs that its rows use, so a margin costs the same for any number of classes.
#include "verify/bounds/engine.h"

#include <stdlib.h>
#include <string.h>

// Those of one block, in one of two forms.
typedef struct {
    bool is_dense;
    const double *dense; // [count][size of output]
    const OutputDifference *differences;
    int count;
} Rows;

static Shape output_shape(const BoundsWorkspace *w) {
    return w->network->stages[w->network->depth].shape;
}

static double factor_of(const BoundsWorkspace *w, Rows rows, int r, int output) {
    if (rows.is_dense)
        return rows.dense[(size_t)r * shape_size(output_shape(w)) + output];
    return (output == rows.differences[r].plus) - (output == rows.differences[r].minus);
}

static int compare_integers(const void *a, const void *b) {
    return *(const int *)a - *(const int *)b;
}

// These two write the live slots that the rows use to w->used_slots, in rising order.
static int find_dense_slots(const BoundsWorkspace *w, Rows rows) {
    int depth = w->network->depth, used = 0;
    bool is_base = depth == w->network->base; // write_plane reads all slots of that
    for (int slot = 0, count = live_count(w, depth); slot < count; slot++) {
        int output = host_index(output_shape(w), w->levels[depth].live.neurons[slot]), r = 0;
        while (r < rows.count && factor_of(w, rows, r, output) == 0)
            r++;
        if (r < rows.count || is_base)
            w->used_slots[used++] = slot;
    }
    return used;
}

static int find_slots_of_differences(const BoundsWorkspace *w, Rows rows) {
    int depth = w->network->depth, neurons[2 * BLOCK_MAX_ROWS], named = 0, used = 0;
    for (const OutputDifference *row = rows.differences; row < rows.differences + rows.count;
         row++) {
        if (row->plus != NO_OUTPUT)
            neurons[named++] = channels_last_index(output_shape(w), row->plus);
        if (row->minus != NO_OUTPUT)
            neurons[named++] = channels_last_index(output_shape(w), row->minus);
    }
    qsort(neurons, named, sizeof(int), compare_integers);
    const int *live = w->levels[depth].live.neurons;
    for (int i = 0; i < named; i++) {
        const int *found =
            bsearch(&neurons[i], live, live_count(w, depth), sizeof(int), compare_integers);
        if (found && (i == 0 || neurons[i] != neurons[i - 1]))
            w->used_slots[used++] = (int)(found - live);
    }
    return used;
}

// Entry i of the list is the last level's slot w->used_slots[i].
static NeuronList list_used_outputs(const BoundsWorkspace *w, Rows rows) {
    Shape shape = output_shape(w);
    NeuronList list = {w->used_neurons, w->target_starts};
    int used = rows.is_dense ? find_dense_slots(w, rows) : find_slots_of_differences(w, rows);
    for (int i = 0; i < used; i++)
        list.neurons[i] = w->levels[w->network->depth].live.neurons[w->used_slots[i]];
    for (int position = 0, i = 0; position <= shape.height * shape.width; position++) {
        while (i < used && list.neurons[i] < position * shape.channels)
            i++;
        list.starts[position] = i;
    }
    return list;
}

// Rows over the output y, under `lines`, as a block over the last level.
static Block start_rows(const BoundsWorkspace *w, Rows rows, NeuronList list, const Lines *lines,
                        double *constants) {
    const BoundsNetwork *n = w->network;
    const Level *last = &w->levels[n->depth];
    Shape shape = output_shape(w);
    Block block = block_start(w, n->depth, list, whole_window(shape), rows.count);
    for (int i = 0; i < list.starts[shape.height * shape.width]; i++) {
        int slot = w->used_slots[i], output = host_index(shape, list.neurons[i]);
        double centre = w->method == BOUNDS_ZONOTOPE ? last->extents[slot].centre : 0;
        Lines line = lines[slot];
        for (int r = 0; r < rows.count; r++) {
            double a = factor_of(w, rows, r, output);
            if (a == 0)
                continue;
            constants[r] += a * (centre + (a > 0 ? line.upper_offset : line.lower_offset));
            set_number(block.coefficients, n->precision, block_index(w, &block, i, r),
                       a * (a > 0 ? line.upper_slope : line.lower_slope));
        }
    }
    return block;
}

// upper [BLOCK_MAX_ROWS], by substitution as far as the box of the level `stop`.
static Block maximise_over(const BoundsWorkspace *w, int stop, const Lines *box, Rows rows,
                           NeuronList list, double *upper) {
    const BoundsNetwork *n = w->network;
    memset(upper, 0, BLOCK_MAX_ROWS * sizeof(double));
    const Lines *lines = stop == n->depth ? box : w->levels[n->depth].lines;
    Block block = start_rows(w, rows, list, lines, upper);
    block = substitute_back(w, n->depth, block, stop, box, upper);
    for (int r = 0; r < rows.count; r++)
        upper[r] = finish_bound(w, upper[r]);
    return block;
}

bool is_finite_row(const BoundsNetwork *n, const double *row) {
    bool finite = true;
    for (int i = 0; i < shape_size(n->stages[n->depth].shape); i++)
        finite = finite && isfinite(row[i]);
    return finite;
}

static void maximise_block(const BoundsWorkspace *w, Rows rows, double *upper, const Planes *planes,
                           int first) {
    const BoundsNetwork *n = w->network;
    size_t outputs = shape_size(output_shape(w));
    double boxed[BLOCK_MAX_ROWS], linear[BLOCK_MAX_ROWS];
    bool has_box = w->method != BOUNDS_ZONOTOPE, has_plane = w->method != BOUNDS_INTERVAL;
    NeuronList list = list_used_outputs(w, rows);
    Block block = {0};
    if (has_box)
        maximise_over(w, n->fold, w->fold_box, rows, list, boxed);
    if (has_plane)
        block = maximise_over(w, n->base, w->base_box, rows, list, linear);
    for (int r = 0; r < rows.count; r++) {
        // A dead output would hide a NaN.
        bool finite = !rows.is_dense || is_finite_row(n, rows.dense + r * outputs);
        upper[r] = least(has_box && finite ? boxed[r] : INFINITY,
                         has_plane && finite ? linear[r] : INFINITY);
        if (planes && has_plane && finite)
            write_plane(w, &block, r, linear[r], planes, first + r);
        else if (planes)
            write_flat_plane(w, upper[r], planes, first + r);
    }
}

static void maximise(const BoundsWorkspace *w, Rows rows, double *upper, const Planes *planes) {
    if (w->region != REGION_BOUNDED) {
        for (int r = 0; r < rows.count; r++) {
            upper[r] = w->region == REGION_EMPTY ? -INFINITY : INFINITY;
            if (planes)
                write_flat_plane(w, upper[r], planes, r);
        }
        return;
    }
    size_t outputs = shape_size(output_shape(w));
    int most = w->max_vectors * w->network->kernels->lanes;
    for (int first = 0; first < rows.count; first += most) {
        Rows block = rows;
        block.count = rows.count - first < most ? rows.count - first : most;
        if (rows.is_dense)
            block.dense += first * outputs;
        else
            block.differences += first;
        maximise_block(w, block, upper + first, planes, first);
    }
}

void bounds_maximise(BoundsWorkspace *workspace, const double *rows, int count, double *upper,
                     const Planes *planes) {
    maximise(workspace, (Rows){.is_dense = true, .dense = rows, .count = count}, upper, planes);
}

void bounds_maximise_differences(BoundsWorkspace *workspace, const OutputDifference *rows,
                                 int count, double *upper) {
    maximise(workspace, (Rows){.differences = rows, .count = count}, upper, NULL);
}
