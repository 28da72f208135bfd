// A fingerprint of behaviour: what some code computes on a few tiny, fixed problems. Rounding can
// flip an attack's sign or a ReLU in one of them, so a part counts as changed only if most of its
// trials differ. Parts are compared by name: give one a new name if you change its problem.
//
//     PART=TRIAL/TRIAL/TRIAL PART=...     a trial has a SIZE,PROJECTION pair for each of its arrays
#pragma once

#include "base/option.h"

enum { FINGERPRINT_TRIALS = 3 };

// Starts as (Fingerprint){""}, which agrees with all others.
typedef struct {
    OptionText text;
} Fingerprint;

void fingerprint_begin_trial(Fingerprint *fingerprint, const char *part, int trial);
void fingerprint_add(Fingerprint *fingerprint, const double *values, size_t count);

// For code that fails on a tiny problem. It may yet work on a real one, so that stops nothing.
void fingerprint_warn_of_failure(const char *name);

// The first part that both have, and that differs by more than rounding.
typedef struct {
    char name[64]; // "" if there is none
} ChangedPart;

ChangedPart fingerprint_change(const char *a, const char *b);

static inline bool fingerprints_differ(const char *a, const char *b) {
    return *fingerprint_change(a, b).name;
}
