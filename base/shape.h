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

// The gray or colour square with so many values; or else one line of them.
static inline Shape shape_of_square_image(int size) {
    for (int side = 2; (long)side * side <= size; side++)
        if (side * side == size || 3L * side * side == size) {
            Shape square = {size / (side * side), side, side};
            return square;
        }
    Shape line = {1, 1, size};
    return line;
}
