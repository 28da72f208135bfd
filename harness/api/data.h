#pragma once

#include "data/dataset.h"
#include "data/files/npy.h"
#include "harness/options/config.h"
#include "include/setbench.h"

struct setbench_data {
    SampleArrays arrays; // the caller's, or those of `loaded`
    const char *type;
    Dataset loaded;
};

// Makes `config` read the arrays of `data` as its data set. With NULL it changes nothing.
Status data_stand_in(Config *config, const setbench_data *data);
