// A VNN-LIB property. It describes a violation: it is satisfied by an input that lies in one of its
// regions, and that with its output meets all constraints of one of that region's clauses.
#pragma once

#include "verify/bounds.h"

#include <float.h>

enum {
    PROPERTY_MAX_BYTES = 1 << 28,
    PROPERTY_MAX_VARIABLES = NETWORK_MAX_NEURONS, // inputs, and outputs
    PROPERTY_MAX_TENSORS = 256,                   // that hold them
    PROPERTY_MAX_RANK = 8,
    PROPERTY_MAX_NESTING = 64,
    PROPERTY_MAX_TERMS = 1024,      // variables in one comparison
    PROPERTY_MAX_CLAUSES = 1 << 17, // once every `or` is multiplied out
    PROPERTY_MAX_SIZE = 1 << 24     // comparisons, and input bounds, that are stored
};

typedef struct {
    int variable; // an output, or else an input
    bool is_input;
    double factor;
} Term;

// The sum of factor * variable, plus the constant, is >= 0; or > 0 if strict.
typedef struct {
    int first_term, term_count; // into Property.terms
    double constant;
    bool strict;
} Constraint;

typedef struct {
    Constraint *constraints;
    int count;
} Clause;

typedef struct {
    Interval *box; // [inputs], finite and not empty
    Clause *clauses;
    int clause_count;
} PropertyRegion;

// It holds the inputs, or the outputs, from `first` on, in row-major order.
typedef struct {
    char *name;
    bool is_input;
    int rank, dims[PROPERTY_MAX_RANK];
    int first, size;
} PropertyTensor;

// What a VNN-LIB 2 query says of its network. All 0 for version 1.
typedef struct {
    char *name;
    PropertyTensor *tensors; // the inputs, and then the one output
    int tensor_count;
    bool is_float32; // or else real
} DeclaredNetwork;

typedef struct {
    int inputs, outputs;
    DeclaredNetwork network;
    PropertyRegion *regions; // none if the assertions on the inputs contradict each other
    int region_count;
    Term *terms;
    int term_count;
    bool has_input_terms;
    bool *is_whole;                 // [inputs], or NULL if none need be
    bool constrains_outputs;        // if not, the file may have been cut at the end of a line
    int empty_clauses, empty_input; // those dropped for an empty box, and an input that makes one
} Property;

// Both are safe to free after a failure.
Status property_read(Property *property, const char *path);
Status property_parse(Property *property, const char *text, const char *name);
void property_free(Property *property);

Status property_check_sizes(const Property *property, const Network *network);

typedef struct {
    char text[192];
} PropertyText;

PropertyText bracketed(const int *numbers, int count); // "[1,28,28]"

// As the file has it, such as X_5 or image[0,5]. `input` counts in the file's order.
PropertyText property_input_name(const Property *property, int input);

// Input i becomes input order[i].
Status property_renumber_inputs(Property *property, const int *order);

// These inputs take only the whole numbers of `range`. Drops the regions that hold none.
Status property_make_whole(Property *property, int first, int count, Interval range);

// The left-hand side, at the input x and the output y.
double constraint_value(const Property *property, const Constraint *constraint, const double *x,
                        const double *y);

// Whether x lies in the region's box, and with y meets one of its clauses.
bool region_is_satisfied(const Property *property, const PropertyRegion *region, const double *x,
                         const double *y);

// A few roundings further out. This also covers the step from a decimal to its double.
static inline double rounded_up(double x) {
    return x + 4 * DBL_EPSILON * fabs(x);
}

static inline double rounded_down(double x) {
    return -rounded_up(-x);
}
