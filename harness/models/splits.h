// The samples that a configuration trains on, and those that it is evaluated on.
#pragma once

#include "data/dataset.h"
#include "harness/options/config.h"

// After these, official_count is the size of the whole, so count < official_count marks a subset.
Status split_load_training(Dataset *data, const Config *config); // validation, train-limit
Status split_load_evaluation(Dataset *data, const Config *config,
                             const DataOptions *options); // validation, test-limit

// How many of `available` training samples are trained on.
Status split_training_count(int *count, const Config *config, int available);

// For a check of the samples: a fault in a caller's arrays is a wrong argument, unlike a file's.
Status split_blame(const Config *config, Status status);
