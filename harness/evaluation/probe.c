#include "harness/evaluation/probe.h"

#include "base/random.h"
#include "net/architecture.h"
#include "verify/property/evaluate.h"
#include "verify/verifiers/verifier.h"

#include <math.h>
#include <stdlib.h>

enum { SAMPLES = 16, SIDE = 4, PIXELS = SIDE * SIDE, CLASSES = 3 };

// The radius grows from sample to sample: the first are proved in one pass, and the last need a
// search.
static const float LEAST_EPS = 0.02F, EPS_GROWTH = 1.25F;
static const double BUDGET = 1e6;

typedef struct {
    Network network;
    float images[SAMPLES][PIXELS];
    int labels[SAMPLES];
} Problem;

// Each sample gets the network's own answer as its label.
static Status add_sample(Problem *problem, int sample, Random *random) {
    double x[PIXELS], y[CLASSES];
    for (int i = 0; i < PIXELS; i++)
        x[i] = problem->images[sample][i] = (float)random_uniform(random, 0, 1);
    TRY(evaluate_in_double(y, &problem->network, x));
    int best = 0;
    for (int k = 1; k < CLASSES; k++)
        best = y[k] > y[best] ? k : best;
    problem->labels[sample] = best;
    return STATUS_OK;
}

static Status pose(Problem *problem, const Config *config, int trial) {
    Architecture tiny = {"Conv 2 2x2, Fc 8, no-bn", ACTIVATION_RELU + config->activation,
                         .input = {1, SIDE, SIDE}, .classes = CLASSES};
    TRY(architecture_build(&problem->network, &tiny));
    Random random = random_stream(trial);
    for (size_t i = 0; i < problem->network.parameter_count; i++)
        problem->network.parameters[i] = (real)random_uniform(&random, -0.7, 0.7);
    for (int sample = 0; sample < SAMPLES; sample++)
        TRY(add_sample(problem, sample, &random));
    return STATUS_OK;
}

static Status verify_sample(double columns[][SAMPLES], const VerifierSpec *verifier,
                            const Problem *problem, int sample) {
    const bool unbroken = true;
    float *counterexample = NULL;
    VerifierCall call = {.network = &problem->network,
                         .samples = {problem->images[sample], &problem->labels[sample], 1},
                         .eps = LEAST_EPS * powf(EPS_GROWTH, (float)sample),
                         .unbroken = &unbroken,
                         .budget = BUDGET,
                         .counterexamples = &counterexample};
    for (int c = 0; c < VERIFIER_MAX_COLUMNS; c++)
        call.columns[c] = &columns[c][sample];
    Status status = verifier->run(verifier, &call);
    free(counterexample);
    return status;
}

static Status add_trial(Fingerprint *fingerprint, const VerifierSpec *verifier,
                        const Problem *problem) {
    double columns[VERIFIER_MAX_COLUMNS][SAMPLES] = {{0}};
    for (int sample = 0; sample < SAMPLES; sample++)
        TRY(verify_sample(columns, verifier, problem, sample));
    for (int c = 0; c < VERIFIER_MAX_COLUMNS && verifier->columns[c].name; c++) {
        // Rounding steers a search, so only its verdicts repeat on another processor.
        if (!verifier->searches || verifier->columns[c].kind != COLUMN_DETAIL)
            fingerprint_add(fingerprint, columns[c], SAMPLES);
    }
    return STATUS_OK;
}

static Status add_part(Fingerprint *fingerprint, const VerifierSpec *verifier,
                       const Config *config) {
    for (int trial = 0; trial < FINGERPRINT_TRIALS; trial++) {
        fingerprint_begin_trial(fingerprint, verifier->name, trial);
        Problem problem = {0};
        Status status = pose(&problem, config, trial);
        if (status == STATUS_OK)
            status = add_trial(fingerprint, verifier, &problem);
        network_free(&problem.network);
        TRY(status);
    }
    return STATUS_OK;
}

Fingerprint verifiers_fingerprint(const Config *config) {
    unsigned used = config->verifiers | (config->measure ? 1U << VERIFIER_ZONOTOPE : 0);
    Fingerprint fingerprint = {""};
    for (int v = 0; verifiers[v]; v++) {
        if ((used >> v & 1) && add_part(&fingerprint, verifiers[v], config) != STATUS_OK)
            fingerprint_warn_of_failure(verifiers[v]->name);
    }
    return fingerprint;
}
