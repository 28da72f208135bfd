// A verifier of `--verifiers`: a file in this folder, and a line in registry.c. Its columns in
// eval, records, tables and `check`, and its help, follow from the descriptor.
#pragma once

#include "kernels/backend.h"
#include "verify/ball.h"

enum { MAX_VERIFIERS = 10, VERIFIER_MAX_COLUMNS = 4 };

#define WORK_UNIT 1e9 // of --verify-budget, in bounds_work

typedef enum {
    COLUMN_PROOF, // 1 or 0; an attack that breaks a sample with 1 stops the evaluation
    COLUMN_SHARE, // 1 or 0 too; a summary has the percentage of either
    COLUMN_DETAIL // any number; only for each sample
} ColumnKind;

typedef struct {
    const char *name, *heading;
    ColumnKind kind;
} VerifierColumn;

// One chunk of an evaluation.
typedef struct {
    const Network *network;
    const Backend *backend; // NULL: all on the host
    Samples samples;
    int first_sample; // the position of samples.images[0] in the data set
    float eps;
    const bool *unbroken;   // [count]: correct, also under the attack
    double budget, seconds; // for each sample: in bounds_work, or else in time

    double *columns[VERIFIER_MAX_COLUMNS]; // [count] each, to fill in
    float **counterexamples;               // [count], all NULL; the caller frees what is put there

    struct ZonotopePass *zonotope_pass; // for `network` on `backend`, shared by all calls; or NULL
} VerifierCall;

typedef struct VerifierSpec {
    const char *name, *help;
    VerifierColumn columns[VERIFIER_MAX_COLUMNS]; // the first is its proof
    Status (*run)(const struct VerifierSpec *self, const VerifierCall *call);

    // For run_margins: an upper bound on the largest (other logit - true logit) over the ball.
    double (*margin)(BallWorker *worker, float eps);
    BoundsArithmetic arithmetic;

    // It takes a budget, is no part of verified_any, and gets records of its own in a table.
    bool searches;
} VerifierSpec;

extern const VerifierSpec *const verifiers[]; // the first are those of Verifier; ends with NULL

// `run` for a verifier with the columns {proof, margin}.
Status run_margins(const VerifierSpec *self, const VerifierCall *call);
void set_verdicts_from_margins(const VerifierCall *call);

unsigned searching_verifiers(void); // a bit for each
