// Clean and verified accuracy along training, on the first training samples and on the first
// held-out ones. It only reads the host's copy of the weights, and its time is no part of an
// epoch's.
#pragma once

#include "harness/training/allowance.h"
#include "harness/training/learner.h"

enum { MONITOR_SAMPLES = 200 };

// Percent, under the names of their columns in epochs.csv. NaN where not measured.
typedef struct {
    double clean, verified;
    double held_out_clean, held_out_verified;
} EpochAccuracies;

// Each accuracy has an allowance of its own, so that the costly one leaves no gap in the cheap one.
typedef struct {
    float *images;
    int labels[MONITOR_SAMPLES], count;
    Allowance for_clean, for_verified;
} WatchedSamples;

typedef struct {
    EpochAccuracies *accuracies; // [epochs]
    WatchedSamples training, held_out;
    float eps;
} Monitor;

Status monitor_start(Monitor *monitor, const Config *config, const Dataset *data);
void monitor_free(Monitor *monitor);

// Takes the first `epochs` from the epochs.csv of a run that goes on, as far as it has them.
void monitor_recall(Monitor *monitor, const char *path, int epochs);

// Measures learner->network, but for an accuracy that would take too large a share of the time. The
// zonotope can take a second for an image on a large network that is not robust.
void monitor_epoch(Monitor *monitor, const Learner *learner, int epoch, double epoch_seconds);
