#include "net/onnx/operators/registry.h"

#include <string.h>

extern const Operator cast_operators[], constant_operators[], convolution_operators[],
    elementwise_operators[], final_operators[], folded_operators[], layout_operators[],
    piecewise_operators[], pool_operators[], product_operators[], reduction_operators[];

const OperatorTable operator_tables[] = {
    {cast_operators, "", true},         {constant_operators, "", true},
    {layout_operators, "", true},       {convolution_operators, "", false},
    {elementwise_operators, "", false}, {final_operators, "", false},
    {folded_operators, "", false},      {piecewise_operators, "", false},
    {pool_operators, "", false},        {product_operators, "", false},
    {reduction_operators, "", false},   {0},
};

bool is_standard_domain(const char *domain) {
    return !domain || !*domain || !strcmp(domain, "ai.onnx");
}

const Operator *operator_find(const Onnx__NodeProto *proto, const OperatorTable **table) {
    const char *domain = is_standard_domain(proto->domain) ? "" : proto->domain;
    for (*table = operator_tables; (*table)->operators; ++*table) {
        if (strcmp((*table)->domain, domain) != 0)
            continue;
        for (const Operator *op = (*table)->operators; op->name; op++)
            if (!strcmp(op->name, text_or_empty(proto->op_type)))
                return op;
    }
    return NULL;
}
