#pragma once

#include <stdbool.h>

// One sample. On the host its values lie in this order: [channels][height][width].
typedef struct {
    int channels, height, width;
} Shape;

static inline int shape_size(Shape shape) {
    return shape.channels * shape.height * shape.width;
}

static inline bool shape_equal(Shape a, Shape b) {
    return a.channels == b.channels && a.height == b.height && a.width == b.width;
}

// From the host's order, [channel][y][x], to [y][x][channel]; and back.
static inline int channels_last_index(Shape shape, int index) {
    int area = shape.height * shape.width;
    return index % area * shape.channels + index / area;
}

static inline int host_index(Shape shape, int index) {
    return index % shape.channels * shape.height * shape.width + index / shape.channels;
}
