// The options of the library's functions: rows of the tables that the commands have.
#pragma once

#include "harness/models/model_options.h"
#include "harness/training/run.h"

typedef enum {
    FUNCTION_LOAD,
    FUNCTION_DATA,
    FUNCTION_OUTPUTS,
    FUNCTION_BOUNDS,
    FUNCTION_EVALUATE,
    FUNCTION_TRAIN,
    FUNCTION_STEP
} Function;

typedef struct {
    Config config; // not resolved
    ModelOptions model;
    RunOptions run;
} Settings;

Settings settings_default(void);

// Adds `options`, a list as setbench.h describes it.
Status settings_parse(Settings *settings, Function function, const char *const *options);
