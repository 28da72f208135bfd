// Clean and verified accuracy along training, on the first training samples. It only reads the
// host's copy of the weights, and its time is no part of an epoch's.
#pragma once

#include "harness/training/allowance.h"
#include "harness/training/learner.h"

enum { MONITOR_SAMPLES = 200 };

typedef struct {
    double clean, verified; // percent; NaN for an epoch that was not measured
} EpochAccuracies;

typedef struct {
    EpochAccuracies *accuracies; // [epochs]
    float *images;
    int labels[MONITOR_SAMPLES], count;
    float eps;
    Allowance allowance;
} Monitor;

Status monitor_start(Monitor *monitor, const Config *config, const Dataset *data);
void monitor_free(Monitor *monitor);

// Takes the first `epochs` from the epochs.csv of a run that goes on, as far as it has them.
void monitor_recall(Monitor *monitor, const char *path, int epochs);

// Measures learner->network, unless that would take too large a share of the time. The zonotope
// can take a second for an image on a large network that is not robust.
void monitor_epoch(Monitor *monitor, const Learner *learner, int epoch, double epoch_seconds);
