// Writes images for the tests.
#pragma once

#include "base/shape.h"

#include <stdint.h>

// Pixels are [height][width][channels].
void put_png(const char *path, Shape shape, const uint8_t *pixels);
void put_jpeg(const char *path, Shape shape, const uint8_t *pixels);
void put_progressive_jpeg(const char *path, Shape shape, const uint8_t *pixels);

// One row of `width` pixels: gray ones of 16 bits, or the entries of a palette [width][3].
void put_deep_png(const char *path, int width, const uint16_t *pixels);
void put_palette_png(const char *path, int width, const uint8_t *palette);
