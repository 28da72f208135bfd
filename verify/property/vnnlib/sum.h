// Linear terms in exact arithmetic. Folding them in double would round in no known direction, and
// could turn a property that some input meets into one that none does.
#pragma once

#include "verify/property/property.h"

#include <gmp.h>

typedef struct {
    int variable;
    mpq_t factor;
} ExactTerm;

// A constant and terms. Each variable occurs once, and no factor is 0.
typedef struct {
    mpq_t constant;
    ExactTerm *terms;
    int count;
    int written; // variables as they stood in the text, which may have cancelled
} Sum;

void sum_start(Sum *sum); // as 0
void sum_free(Sum *sum);

Status sum_set_number(Sum *sum, const char *decimal);
Status sum_set_variable(Sum *sum, int variable);

// sum = sum (operation) other, for one of + - * /. It may change `other`.
Status sum_combine(Sum *sum, char operation, Sum *other);
void sum_negate(Sum *sum);

// The nearest double; infinite beyond their range. Equal numbers give equal doubles, and the order
// of two is never reversed.
double nearest_double(const mpq_t exact);
