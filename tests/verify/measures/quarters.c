// A measure with steps and a curve, whose values a test can tell: a quarter for each label.
#include "verify/measures/measure.h"

#include <stdlib.h>

static Status quarters(double *values, const Network *network, Samples samples, float eps) {
    (void)network;
    (void)eps;
    int shift = getenv("OTHER_QUARTERS") ? 3 : 0;
    for (int i = 0; i < samples.count; i++)
        values[i] = (samples.labels[i] + shift) % 5 / 4.0;
    return STATUS_OK;
}

const MeasureSpec quarters_measure = {
    .name = "label-quarters",
    .help = "a function of the label",
    .column = "quarters",
    .heading = "Quarters",
    .axis = "Quarters of the label",
    .decimals = 2,
    .shows_maximum = true,
    .of_samples = quarters,
    .steps = 4,
    .curve = {"reach", "least", "share", "At least", "Share (%)", "The share of the labels."}};
