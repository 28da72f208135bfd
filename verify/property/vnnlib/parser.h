// What the files that read VNN-LIB text share.
#pragma once

#include "verify/property/vnnlib/formula.h"
#include "verify/property/vnnlib/tokens.h"

// In a Sum, a variable counts outputs from 0 upwards, and inputs from -1 downwards.
#define INPUT_VARIABLE(index) (-1 - (index))

typedef struct {
    Tokens tokens;
    Formula *formula;
    Property *property;
    unsigned char *declared[2]; // version 1: a bit for each input, and for each output
    int declared_bytes[2];
} Parser;

// Each function starts at the word that it is named after, and moves past what it reads.

// scalars.c, for version 1: X_0, X_1 ... and Y_0, Y_1 ...
Status parse_scalar_declaration(Parser *parser);
Status parse_scalar(Parser *parser, int *variable);
Status check_scalars_are_declared(const Parser *parser);

// tensors.c, for version 2: names that are declared with a shape, and take an index for each axis.
Status parse_network(Parser *parser);
Status parse_element(Parser *parser, int *variable);

// assertion.c
Status start_formula(Parser *parser);
Status parse_assertion(Parser *parser);
