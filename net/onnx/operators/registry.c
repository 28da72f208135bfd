#include "net/onnx/operators/registry.h"

#include <string.h>

extern const Operator block_operators[], cast_operators[], constant_operators[],
    convolution_operators[], einsum_operators[], elementwise_operators[], final_operators[],
    folded_operators[], indexing_operators[], layout_operators[], piecewise_operators[],
    pool_operators[], product_operators[], reduction_operators[], resize_operators[],
    runtime_operators[], sampling_operators[], scatter_operators[], scikit_operators[],
    recurrent_operators[], rotation_operators[], sorting_operators[];

const OperatorTable operator_tables[] = {
    {block_operators, "", .takes_integers = true},
    {cast_operators, "", .takes_integers = true},
    {constant_operators, "", .takes_integers = true},
    {indexing_operators, "", .takes_integers = true},
    {layout_operators, "", .takes_integers = true},
    {convolution_operators, .domain = ""},
    {einsum_operators, .domain = ""},
    {elementwise_operators, .domain = ""},
    {final_operators, .domain = ""},
    {folded_operators, .domain = ""},
    {piecewise_operators, .domain = ""},
    {pool_operators, .domain = ""},
    {product_operators, .domain = ""},
    {recurrent_operators, .domain = ""},
    {reduction_operators, .domain = ""},
    {resize_operators, .domain = ""},
    {rotation_operators, .domain = ""},
    {sampling_operators, .domain = ""},
    {scatter_operators, .domain = ""},
    {sorting_operators, .domain = ""},
    {runtime_operators, .domain = "com.microsoft"},
    {scikit_operators, .domain = "ai.onnx.ml"},
    {0},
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

// A function that is only folded, such as Sin, is no operator that a network may apply.
static bool is_listed(const OperatorTable *table) {
    return !*table->domain && table->operators != folded_operators;
}

const char *onnx_operator_name(int index) {
    for (const OperatorTable *table = operator_tables; table->operators; table++)
        for (const Operator *op = table->operators; op->name && is_listed(table); op++)
            if (index-- == 0)
                return op->name;
    return NULL;
}
