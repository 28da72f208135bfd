// A VNN-LIB property. It describes a violation: it is satisfied by an input that lies in one of its
// regions, and whose output meets all constraints of one of that region's clauses.
#pragma once

#include "verify/bounds.h"

enum {
    PROPERTY_MAX_BYTES = 1 << 28,
    PROPERTY_MAX_VARIABLES = NETWORK_MAX_NEURONS, // inputs, and outputs
    PROPERTY_MAX_NESTING = 64,
    PROPERTY_MAX_TERMS = 1024,      // variables in one comparison
    PROPERTY_MAX_CLAUSES = 1 << 17, // once every `or` is multiplied out
    PROPERTY_MAX_SIZE = 1 << 24     // comparisons, and input bounds, that are stored
};

typedef struct {
    int variable;
    double factor;
} Term;

// The sum of factor * Y_variable, plus the constant, is >= 0; or > 0 if strict.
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

typedef struct {
    int inputs, outputs;
    PropertyRegion *regions; // none if the assertions on the inputs contradict each other
    int region_count;
    Term *terms;
    bool constrains_outputs;        // if not, the file may have been cut at the end of a line
    int empty_clauses, empty_input; // those dropped for an empty box, and an input that makes one
} Property;

// Both are safe to free after a failure.
Status property_read(Property *property, const char *path);
Status property_parse(Property *property, const char *text, const char *name);
void property_free(Property *property);

// The left-hand side, at the output y.
double constraint_value(const Property *property, const Constraint *constraint, const double *y);

// Adds `weight` times the constraint's factors to row [outputs].
void constraint_add_to_row(const Property *property, const Constraint *constraint, double weight,
                           double *row);

// Whether x lies in the region's box, and y meets one of its clauses.
bool region_is_satisfied(const Property *property, const PropertyRegion *region, const double *x,
                         const double *y);
