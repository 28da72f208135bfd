// Every operator that the importer takes. docs/operators.md has the same in one table.
#pragma once

#include "net/onnx/operators/node.h"

typedef struct {
    const Operator *operators; // up to a NULL name
    const char *domain;        // "" for ONNX's own
    bool takes_integers;       // as variables. Arithmetic on them would wrap round, or cut off
} OperatorTable;

extern const OperatorTable operator_tables[]; // up to NULL operators

bool is_standard_domain(const char *domain);

// The node's operator and its table; or NULL.
const Operator *operator_find(const Onnx__NodeProto *proto, const OperatorTable **table);
