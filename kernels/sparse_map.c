#include "kernels/sparse_map.h"

#include "base/memory.h"

typedef struct {
    int row, column;
} Place;

static Place place_of(const Geometry *g, SparseOrder order, int output, int term) {
    int input = g->pattern->inputs[term];
    if (order.channels_last) {
        output = channels_last_index(g->out, output);
        input = channels_last_index(g->in, input);
    }
    return order.transposed ? (Place){input, output} : (Place){output, input};
}

// By counting: starts[r + 2] counts row r, and starts[r + 1] is then where its next term goes.
Status sparse_map_create(SparseMap *map, const Geometry *g, SparseOrder order) {
    const SparsePattern *pattern = g->pattern;
    int outputs = shape_size(g->out);
    map->rows = order.transposed ? shape_size(g->in) : outputs;
    map->starts = allocate(map->rows + 2, sizeof(int));
    map->columns = allocate(pattern->count, sizeof(int));
    map->terms = allocate(pattern->count, sizeof(int));
    if (!map->starts || !map->columns || !map->terms)
        return STATUS_FAILED;
    for (int o = 0; o < outputs; o++)
        for (int term = pattern->starts[o]; term < pattern->starts[o + 1]; term++)
            map->starts[place_of(g, order, o, term).row + 2]++;
    for (int row = 0; row < map->rows; row++)
        map->starts[row + 2] += map->starts[row + 1];
    for (int o = 0; o < outputs; o++)
        for (int term = pattern->starts[o]; term < pattern->starts[o + 1]; term++) {
            Place place = place_of(g, order, o, term);
            int k = map->starts[place.row + 1]++;
            map->columns[k] = place.column;
            map->terms[k] = term;
        }
    return STATUS_OK;
}

void sparse_map_free(SparseMap *map) {
    free(map->starts);
    free(map->columns);
    free(map->terms);
    *map = (SparseMap){0};
}
