// Sums, means and extremes along axes.
#include "net/onnx/operators/piecewise.h"
#include "net/onnx/operators/sums.h"

#include <string.h>

// Sets the dims of node->out. rows->values[i] is the element of it that element i goes into.
static Status reduction_rows(Node *node, Tensor *rows) {
    const Tensor *x = node->in[0];
    List axes;
    bool chosen[ONNX_MAX_RANK] = {0}, global = strncmp(node->proto->op_type, "Global", 6) == 0;
    TRY(node_list(node, &axes, "axes", 1));
    TRY(resolve_axes(chosen, &axes, x->rank));
    bool all = !global && axes.count == 0 && node_integer(node, "noop_with_empty_axes", 0) == 0;
    double kept[ONNX_MAX_RANK], dims[ONNX_MAX_RANK];
    int rank = 0;
    for (int axis = 0; axis < x->rank; axis++) {
        bool reduced = chosen[axis] || all || (global && axis >= 2);
        kept[axis] = reduced ? 1 : x->dims[axis];
        if (!reduced || node_integer(node, "keepdims", 1) != 0)
            dims[rank++] = kept[axis];
    }
    Tensor numbered = {0};
    TRY(tensor_set_dims(&numbered, x->rank, kept));
    TRY(tensor_allocate(node->pool, &numbered));
    for (int i = 0; i < numbered.size; i++)
        numbered.values[i] = i;
    TRY(tensor_broadcast(node->pool, rows, &numbered, x));
    return tensor_set_dims(&node->out, rank, dims);
}

// The elements of node->out, as [count][size of the result], whose dims it gets.
static Status reduced_elements(Node *node, double **elements, int *count) {
    Tensor x = node->out, rows;
    TRY(reduction_rows(node, &rows));
    int size = node->out.size, *filled = pool_array(node->pool, size, sizeof(int));
    *count = size > 0 ? x.size / size : 0;
    *elements = pool_array(node->pool, x.size, sizeof(double));
    TRY(node->pool->status);
    for (int i = 0; i < x.size; i++) {
        int row = (int)rows.values[i];
        (*elements)[(size_t)filled[row]++ * size + row] = x.values[i];
    }
    return STATUS_OK;
}

static Status add_up(Node *node, bool squared) {
    double *elements = NULL;
    int count = 0;
    TRY(reduced_elements(node, &elements, &count));
    int size = node->out.size;
    Sums sums;
    TRY(sums_begin(&sums, node, (double)size * count, STORE_SPARSE));
    for (int i = 0; i < size * count; i++)
        sums_add(&sums, i % size, elements[i], squared ? elements[i] : 1);
    return sums_end(&sums);
}

static Status reduce_sum(Node *node) {
    return add_up(node, false);
}

static Status reduce_l1(Node *node) {
    if (node_is(node, "GlobalLpPool") && node_float(node, "p", 2) != 1)
        return fail("it is piecewise linear only with p = 1");
    TRY(node_absolute(node));
    return add_up(node, false);
}

// A mean of integers loses its fraction when the graph's reader rounds it.
static Status reduce_mean(Node *node) {
    TRY(add_up(node, false));
    Tensor *out = &node->out;
    int count = out->size > 0 ? node->in[0]->size / out->size : 0;
    if (out->variable)
        return node_scale_by(node, 1.0 / count);
    for (int i = 0; i < out->size; i++) {
        double mean = out->values[i] /= count;
        node->approximate |= data_type_is_real(out->type) && mean != floor(mean);
    }
    return STATUS_OK;
}

static Status reduce_squares(Node *node) {
    TRY(add_up(node, true));
    for (int i = 0; node_is(node, "ReduceL2") && i < node->out.size; i++)
        node->out.values[i] = sqrt(node->out.values[i]);
    return STATUS_OK;
}

static Status reduce_product(Node *node) {
    double *elements = NULL, limit = data_type_whole_limit(node->out.type);
    int count = 0;
    TRY(reduced_elements(node, &elements, &count));
    TRY(tensor_allocate(node->pool, &node->out));
    for (int i = 0; i < node->out.size; i++) {
        double product = 1;
        for (int k = 0; k < count; k++) {
            double factor = elements[k * node->out.size + i];
            product *= factor;
            node->approximate |= count > 2 && factor != floor(factor);
            node->approximate |= fabs(product) > limit;
        }
        node->out.values[i] = product;
    }
    return STATUS_OK;
}

static Status reduce_extreme(Node *node) {
    double *elements = NULL;
    int count = 0;
    TRY(reduced_elements(node, &elements, &count));
    if (count == 0 && node->out.size > 0)
        return fail("it takes the extreme of no values");
    return node_choose_extreme(node, node_is(node, "ReduceMin") ? LEAST : GREATEST, elements,
                               count);
}

static Status cumulative_sum(Node *node) {
    const Tensor *x = node->in[0];
    double given = 0;
    int axis = 0;
    TRY(node_scalar(node, &given, 1));
    TRY(resolve_axis(&axis, given, x->rank));
    int length = x->dims[axis], stride = tensor_span(x, axis + 1, x->rank);
    int skipped = node_integer(node, "exclusive", 0) != 0;
    bool reverse = node_integer(node, "reverse", 0) != 0;
    Sums sums;
    TRY(sums_begin(&sums, node, x->size * (length + 1.0) / 2, STORE_SPARSE));
    for (int i = 0; i < x->size && sums_wanted(&sums); i++) {
        int position = i / stride % length, farthest = reverse ? length - 1 - position : position;
        for (int distance = skipped; distance <= farthest; distance++)
            sums_add(&sums, i, x->values[i + (reverse ? distance : -distance) * stride], 1);
    }
    return sums_end(&sums);
}

#define REDUCTION_ATTRIBUTES " axes keepdims noop_with_empty_axes "

const Operator reduction_operators[] = {
    {"CumSum", cumulative_sum, 2, 2, TAKES_FIRST, " exclusive reverse "},
    {"GlobalAveragePool", reduce_mean, 1, 1, TAKES_ANY, ""},
    {"GlobalLpPool", reduce_l1, 1, 1, TAKES_ANY, " p "},
    {"GlobalMaxPool", reduce_extreme, 1, 1, TAKES_ANY, ""},
    {"ReduceL1", reduce_l1, 1, 2, TAKES_FIRST, REDUCTION_ATTRIBUTES},
    {"ReduceL2", reduce_squares, 1, 2, TAKES_CONSTANTS, REDUCTION_ATTRIBUTES},
    {"ReduceMax", reduce_extreme, 1, 2, TAKES_FIRST, REDUCTION_ATTRIBUTES},
    {"ReduceMean", reduce_mean, 1, 2, TAKES_FIRST, REDUCTION_ATTRIBUTES},
    {"ReduceMin", reduce_extreme, 1, 2, TAKES_FIRST, REDUCTION_ATTRIBUTES},
    {"ReduceProd", reduce_product, 1, 2, TAKES_CONSTANTS, REDUCTION_ATTRIBUTES},
    {"ReduceSum", reduce_sum, 1, 2, TAKES_FIRST, REDUCTION_ATTRIBUTES},
    {"ReduceSumSquare", reduce_squares, 1, 2, TAKES_CONSTANTS, REDUCTION_ATTRIBUTES},
    {0},
};
