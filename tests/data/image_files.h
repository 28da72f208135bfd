// Writes images for the tests.
#pragma once

#include "base/shape.h"

#include <stdint.h>

// Pixels are [height][width][channels].
void put_png(const char *path, Shape shape, const uint8_t *pixels);
void put_jpeg(const char *path, Shape shape, const uint8_t *pixels);
