// Clean accuracy, the attack, the verifiers and the measures, sample by sample.
#pragma once

#include "base/csv.h"
#include "bench/cli/machine.h"
#include "data/dataset.h"
#include "kernels/backend.h"
#include "verify/robustness.h"

enum { VERIFIER_COUNT = VERIFIER_RIGOROUS + 1 };

typedef struct {
    const Config *config;
    const Dataset *data;
    bool *clean, *robust;            // [data->count]
    double *margins[VERIFIER_COUNT]; // [data->count]; NULL for a verifier that did not run

    int measured;                 // samples
    double *output_sizes, *radii; // [measured]; NULL unless asked for
    double lipschitz;             // NaN unless asked for
    Provenance provenance;
} Evaluation;

typedef struct {
    const char *path;      // NULL: nothing is saved
    const char *model_key; // differs between models
} SavedProgress;

// Ends with evaluation_check. Call evaluation_free either way.
Status evaluation_run(Evaluation *evaluation, const Config *config, const Dataset *data,
                      const Network *network, const Backend *backend, SavedProgress saved);
void evaluation_free(Evaluation *evaluation);

// Fails if one of these samples is verified, and yet misclassified or broken by the attack.
Status evaluation_check(const Evaluation *evaluation, int first, int count);

// A header and one row; a header and a row a sample.
void evaluation_write_summary(FILE *stream, const Evaluation *evaluation,
                              const char *trained_on_subset);
void evaluation_write_samples(FILE *stream, const Evaluation *evaluation);

// The same two, in memory. Free them after a failure too.
typedef struct {
    Csv summary, samples;
} EvaluationTables;

Status evaluation_tables(EvaluationTables *tables, const Evaluation *evaluation);
void evaluation_tables_free(EvaluationTables *tables);

// The first `done` samples. Restoring returns their number, which is 0 if the file is of no use.
Status progress_save(const Evaluation *evaluation, SavedProgress saved, int done);
int progress_restore(Evaluation *evaluation, SavedProgress saved);

// Refuses a file of another kind, which saving would replace.
Status progress_check_path(const char *path);
