// Clean accuracy, the attack, the verifiers and the measures, sample by sample.
#pragma once

#include "data/dataset.h"
#include "harness/evaluation/result.h"
#include "harness/models/fingerprint.h"
#include "harness/options/machine.h"

typedef struct {
    int sample, predicted;
} Counterexample;

// The first that were found.
typedef struct {
    Counterexample *items; // [capacity]
    float *images;         // [capacity][size of input]
    int count, capacity;
} Counterexamples;

typedef struct {
    const Config *config;
    const Dataset *data;
    Result result;
    Counterexamples counterexamples;
    int blind;      // samples that are open, and on which the attack's gradient vanishes
    int overflowed; // see overflow.h
    Provenance provenance;
    Fingerprint fingerprint; // of its verifiers
} Evaluation;

typedef struct {
    const char *path;      // NULL: nothing is saved
    const char *model_key; // differs between models
} SavedProgress;

typedef struct {
    SavedProgress saved;
    int counterexamples; // to keep

    // Or NULL. Of the same model, samples and attack. What it holds is not computed again.
    const Evaluation *earlier;
} EvaluationExtras;

// Ends with evaluation_check. Call evaluation_free either way.
Status evaluation_run(Evaluation *evaluation, const Config *config, const Dataset *data,
                      const Network *network, const Backend *backend, EvaluationExtras extras);

// Only its memory, for a caller that knows the values already.
Status evaluation_start(Evaluation *evaluation, const Config *config, const Dataset *data,
                        int counterexamples);
void evaluation_free(Evaluation *evaluation);

// Fails if one of these samples is verified, and yet misclassified or broken by the attack.
Status evaluation_check(const Evaluation *evaluation, int first, int count);

// --eps as the verifiers take it: the nearest float may lie below the radius that was asked for.
float verified_radius(const Config *config);

// What to say if the attack has been blind on many samples; else "".
const char *evaluation_attack_warning(const Evaluation *evaluation);

// A header and one row; a header and a row a sample.
void evaluation_write_summary(FILE *stream, const Evaluation *evaluation,
                              const char *trained_on_subset);
void evaluation_write_samples(FILE *stream, const Evaluation *evaluation);

// The first `done` samples. Restoring returns their number, which is 0 if the file is of no use.
Status progress_save(const Evaluation *evaluation, SavedProgress saved, int done);
int progress_restore(Evaluation *evaluation, SavedProgress saved);

// Refuses a file of another kind, which saving would replace.
Status progress_check_path(const char *path);
