#include "base/memory.h"
#include "base/text.h"
#include "tests/fuzz/frame.h"
#include "verify/property/property.h"

#include <string.h>

static void require_sound_region(const Property *property, const PropertyRegion *region) {
    for (int i = 0; i < property->inputs; i++)
        fuzz_require(isfinite(region->box[i].lower) && isfinite(region->box[i].upper) &&
                     region->box[i].lower <= region->box[i].upper);
    fuzz_require(region->clause_count > 0);
    double *zeros = allocate(property->inputs + property->outputs, sizeof(double));
    for (int c = 0; zeros && c < region->clause_count; c++)
        for (int k = 0; k < region->clauses[c].count; k++)
            fuzz_require(isfinite(
                constraint_value(property, &region->clauses[c].constraints[k], zeros, zeros)));
    free(zeros);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = NULL;
    Property property = {0};
    if (text_decode(&text, data, size, "input") == STATUS_OK &&
        property_parse(&property, text, "input") == STATUS_OK)
        for (int r = 0; r < property.region_count; r++)
            require_sound_region(&property, &property.regions[r]);
    property_free(&property);
    free(text);
    return 0;
}

#define START "(declare-const X_0 Real)(declare-const Y_0 Real)(declare-fun Y_1 () Real) ; note\n"

void fuzz_make_seeds(void) {
    static const char *const seeds[] = {
        START "(assert (>= X_0 -1))(assert (<= X_0 1e0))(assert (or (and (>= Y_0 Y_1))(< Y_0 2)))",
        START "(assert (or (and (= X_0 0.5)(<= Y_0 1))(and (> X_0 1)(not (>= (* 2 X_0) 7)))))",
        START
        "(set-logic QF_LRA)(assert (and (= X_0 1)(not (= (+ Y_0 (- Y_1) (/ Y_0 3)) (- 1 2)))))",
        START "(assert (and (>= X_0 0)(<= X_0 1)(> Y_0 (* 2 X_0))))",
        "(vnnlib-version <2.0>)(declare-network f (declare-input a real [1,2])"
        "(declare-input b real [])(declare-output y real [2]))"
        "(assert (and (== a[0,0] 0)(== a[0, 1] 1.5)(>= b 0)(< b 1)(!= y[1] (- b))))",
    };
    for (int i = 0; i < COUNT_OF(seeds); i++)
        fuzz_add_seed(seeds[i], strlen(seeds[i]));
}
