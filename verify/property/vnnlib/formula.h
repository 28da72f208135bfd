// A property as the file states it: a tree of `and` and `or` over linear comparisons.
#pragma once

#include "verify/property/property.h"

#include <gmp.h>

enum { NO_NODE = -1 };

typedef enum { NODE_AND, NODE_OR, NODE_INPUT_BOUND, NODE_CONSTRAINT } NodeKind;

typedef struct {
    NodeKind kind;
    int first_child, next_sibling; // or NO_NODE
    int chosen;                    // the child of an `or` that the current clause takes
    Constraint constraint;

    // NODE_INPUT_BOUND: X_input is at least `limit`, or at most; never equal to it if strict.
    int input;
    bool is_lower, strict;
    mpq_t limit;
    double rounded; // the nearest double, and then one step inwards if strict
} FormulaNode;

typedef struct {
    FormulaNode *nodes; // the first is the `and` of all assertions
    int node_count;
} Formula;

// Also sets the property's variables and terms. Free it even after a failure.
Status formula_parse(Formula *formula, Property *property, const char *text);
void formula_free(Formula *formula);

// Multiplies the formula out, and gathers the clauses that share a box into one region.
Status formula_expand(Formula *formula, Property *property);

// array_make_room, within PROPERTY_MAX_SIZE.
Status grow_by_one(void *array_address, int count, size_t size);
