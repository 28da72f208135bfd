// A back end against the CPU, on a small random problem. It takes seconds.
#pragma once

#include "harness/options/config.h"
#include "kernels/backend.h"

// A few steps of each method, and some zonotope margins. Prints a line for each to `log`.
Status agreement_check(FILE *log, const Backend *backend);
