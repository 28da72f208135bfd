// What every reader does: check the limits, make room, check each label.
#pragma once

#include "data/dataset.h"

#include <stddef.h>

// Sets the shape, which must be the one that `dataset` already has, if any.
Status samples_set_shape(Dataset *dataset, size_t channels, size_t height, size_t width,
                         const char *path);

// Room for `count` samples of the dataset's shape, as floats or as bytes.
Status samples_allocate(Dataset *dataset, size_t count, bool floats, const char *path);

// Fails unless `label` is a whole number below the dataset's classes or, without any, the limit.
Status label_check(const Dataset *dataset, size_t index, double label, const char *path);
Status samples_set_label(Dataset *dataset, size_t index, double label, const char *path);

// Stores a value of an array or a CSV file as pixel `index`. False if it is out of range: that of
// the options, or else [0, 1] for floats and [0, 255] for bytes. In own units it need only be
// finite.
bool samples_set_value(Dataset *dataset, size_t index, double value);
Status refuse_value(const Dataset *dataset, size_t index, double value, ValueRange found,
                    const char *path);

Status refuse_ranges(const char *name); // for data whose format fixes black and white
