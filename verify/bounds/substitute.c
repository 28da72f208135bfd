// Takes a block of rows back through the levels. Its window grows with the receptive field.
#include "verify/bounds/engine.h"

#include <string.h>

Window whole_window(Shape shape) {
    return (Window){0, shape.height, 0, shape.width};
}

Block block_start(const BoundsWorkspace *w, int level, NeuronList list, Window window, int rows) {
    const BoundsNetwork *n = w->network;
    int lanes = n->kernels->lanes;
    Block block = {list, window, w->coefficients[level % 2], (rows + lanes - 1) / lanes};
    int slots = list.starts[(window.bottom - 1) * n->stages[level].shape.width + window.right];
    memset(block.coefficients, 0, block_index(w, &block, slots, 0) * precision_size(n->precision));
    return block;
}

static int clamp(int x, int high) {
    return x < 0 ? 0 : x > high ? high : x;
}

static Window convolution_field(const Geometry *g, Window out) {
    if (out.top == out.bottom || out.left == out.right) // it lay in the padding
        return (Window){0};
    return (Window){
        clamp(out.top * g->stride_y - g->pad_top, g->in.height),
        clamp((out.bottom - 1) * g->stride_y - g->pad_top + g->kernel_height, g->in.height),
        clamp(out.left * g->stride_x - g->pad_left, g->in.width),
        clamp((out.right - 1) * g->stride_x - g->pad_left + g->kernel_width, g->in.width)};
}

static Window join(Window a, Window b) {
    if (a.top == a.bottom || b.top == b.bottom)
        return a.top == a.bottom ? b : a;
    return (Window){a.top < b.top ? a.top : b.top, a.bottom > b.bottom ? a.bottom : b.bottom,
                    a.left < b.left ? a.left : b.left, a.right > b.right ? a.right : b.right};
}

static Window sparse_field(const PackedMap *map, Window out) {
    Window field = {0};
    for (int y = out.top; y < out.bottom; y++)
        for (int x = out.left; x < out.right; x++) {
            int position = y * map->geometry.out.width + x;
            Reach down = map->reach_y[position], across = map->reach_x[position];
            field = join(field, (Window){down.first, down.end, across.first, across.end});
        }
    return field;
}

static Window receptive_field(const PackedMap *map, Window out) {
    switch (map->geometry.kind) {
    case LINEAR_CONV:
        return convolution_field(&map->geometry, out);
    case LINEAR_DENSE:
        return whole_window(map->geometry.in);
    case LINEAR_SPARSE:
        return sparse_field(map, out);
    case LINEAR_NONE:
        break;
    }
    return out;
}

Block substitute_once(const BoundsWorkspace *w, int level, const Block *from, const Lines *lines,
                      double *constants) {
    const PackedMap *map = &w->network->stages[level].map;
    Block to = {w->levels[level - 1].live, receptive_field(map, from->window),
                w->coefficients[(level - 1) % 2], from->vectors};
    w->network->kernels->substitute(
        &(Substitution){map, from, &to, lines, constants, w->runs, w->slots});
    return to;
}

Block substitute_back(const BoundsWorkspace *w, int level, Block block, int stop,
                      const Lines *stop_lines, double *constants) {
    for (; level > stop; level--) {
        const Lines *lines = level - 1 == stop ? stop_lines : w->levels[level - 1].lines;
        block = substitute_once(w, level, &block, lines, constants);
    }
    return block;
}
