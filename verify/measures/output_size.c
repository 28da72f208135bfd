#include "verify/measures/measure.h"

const MeasureSpec output_size_measure = {
    .name = "output-size",
    .help = "the sum of the absolute values of the output zonotope's generators",
    .column = "output_size",
    .heading = "Output size",
    .axis = "Size of the output set",
    .decimals = THREE_DIGITS,
    .better = -1,
    .as_in_paper = true,
    .of_samples = robustness_output_sizes};
