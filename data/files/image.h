// JPEG and PNG files, known by their content.
#pragma once

#include "base/shape.h"
#include "data/files/source.h"

#include <stdint.h>

typedef struct {
    Shape shape;     // 1 or 3 channels; transparency is dropped
    int value_size;  // 1 or 2 bytes, the high one first
    uint8_t *pixels; // [height][width][channels][value_size]; release with free(), on failure too
    bool in_doubt;   // all pixels were there, but the file did not end as it should
} Image;

// A value of 8 bits times this is the same shade in 16 bits.
enum { IMAGE_BYTE_STEP = 257, IMAGE_WHITE = 255 * IMAGE_BYTE_STEP };

// From 0 to IMAGE_WHITE. A gray image has the same in every channel.
static inline int image_value(const Image *image, int pixel, int channel) {
    int channels = image->shape.channels, index = pixel * channels + (channels > 1 ? channel : 0);
    const uint8_t *value = image->pixels + (size_t)index * image->value_size;
    return value[0] << 8 | value[image->value_size - 1];
}

// Refuses a damaged file, and more than `max_values` values.
Status image_decode(Image *image, const File *file, int max_values);
