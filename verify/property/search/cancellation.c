#include "verify/property/search/cancellation.h"

#include "verify/property/search/part.h"

static bool refutes_clause(Prover *prover, const Clause *clause) {
    prover_set_clause(prover, clause);
    for (int k = 0; k < prover->constraints; k++) {
        TunerQuery query = {prover_row(prover, k), .input_row = prover_input_row(prover, k)};
        if (tuner_maximise(prover->tuner, &query) + prover->constants[k] < 0)
            return true;
    }
    return false;
}

static bool refutes_region(Prover *prover, const Part *whole) {
    bounds_enclose(prover->workspace, BOUNDS_CROWN, whole->box, NULL);
    tuner_start(prover->tuner);
    tuner_find_twins(prover->tuner);
    for (int c = 0; c < whole->region->clause_count; c++)
        if (!refutes_clause(prover, &whole->region->clauses[c]))
            return false;
    return true;
}

static Status refute_regions(bool *proved, Prover *prover) {
    bool refuted = true;
    for (int r = 0; r < prover->property->region_count && refuted; r++) {
        Part *whole = part_of_region(prover, &prover->property->regions[r]);
        if (!whole)
            return STATUS_FAILED;
        refuted = refutes_region(prover, whole);
        part_free(whole);
    }
    *proved = refuted;
    return STATUS_OK;
}

Status cancellation_proves(bool *proved, const BoundsNetwork *prepared, const Property *property,
                           double deadline) {
    *proved = false;
    Prover prover;
    Status status = prover_create(&prover, prepared, property, (SearchLimits){deadline, INFINITY});
    if (status == STATUS_OK) {
        bounds_limit(prover.workspace, INFINITY, deadline);
        status = refute_regions(proved, &prover);
    }
    prover_free(&prover);
    return status;
}
