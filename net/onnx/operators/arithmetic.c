// Matrix products, batch norm, and reductions.
#include "net/onnx/operators/piecewise.h"

#include "base/memory.h"
#include "kernels/math/batch_norm.h"
#include "net/onnx/import/terms.h"

#include <string.h>

typedef struct {
    const double *values;
    int rows, columns, row_stride, column_stride;
} Matrix;

static Matrix matrix_of(const Tensor *tensor, int rows, int columns, bool transposed) {
    return transposed ? (Matrix){tensor->values, columns, rows, 1, columns}
                      : (Matrix){tensor->values, rows, columns, columns, 1};
}

static double entry(Matrix m, int row, int column) {
    return m.values[row * m.row_stride + column * m.column_stride];
}

static Status fold_product(Node *node, Matrix a, Matrix b) {
    TRY(tensor_allocate(node->arena, &node->out));
    for (int i = 0; i < node->out.size; i++)
        for (int k = 0; k < a.columns; k++)
            node->out.values[i] += entry(a, i / b.columns, k) * entry(b, k, i % b.columns);
    return STATUS_OK;
}

// The product of the node's first two inputs, with these dims.
static Status multiply(Node *node, Matrix a, Matrix b, int rank, const double *dims) {
    bool variable_left = node->in[0]->variable, variable_right = node->in[1]->variable;
    if (variable_left && variable_right)
        return refuse_product();
    if (a.columns != b.rows || a.rows == 0 || b.columns == 0)
        return fail("it multiplies %d x %d by %d x %d", a.rows, a.columns, b.rows, b.columns);
    TRY(tensor_set_dims(&node->out, rank, dims));
    double terms = (double)node->out.size * a.columns;
    if (terms > (double)node->arena->limit)
        return fail("the product is too large; use a smaller network");
    if (!variable_left && !variable_right)
        return fold_product(node, a, b);
    TRY(chain_begin(node->chain, (Shape){node->out.size, 1, 1}, terms, STORE_DENSE_IF_FULL));
    for (int row = 0; row < a.rows; row++)
        for (int column = 0; column < b.columns; column++)
            for (int k = 0; k < a.columns; k++) {
                double left = entry(a, row, k), right = entry(b, k, column);
                chain_add_weight(node->chain, row * b.columns + column,
                                 variable_left ? left : right, variable_left ? right : left);
            }
    return chain_end(node->chain, &node->out);
}

static Status matmul(Node *node) {
    const Tensor *a = node->in[0], *b = node->in[1];
    if (a->rank == 0 || b->rank == 0 || tensor_span(b, 0, b->rank - 2) != 1)
        return fail("its inputs must be vectors or matrices, and only the first may be a stack");
    int columns = b->rank > 1 ? b->dims[b->rank - 1] : 1, rank = 0;
    double dims[2 * ONNX_MAX_RANK];
    while (rank < b->rank - (a->rank > 2 ? a->rank : 2))
        dims[rank++] = 1;
    for (int axis = 0; axis < a->rank - 1; axis++)
        dims[rank++] = a->dims[axis];
    if (b->rank > 1)
        dims[rank++] = columns;
    return multiply(node, matrix_of(a, tensor_span(a, 0, a->rank - 1), a->dims[a->rank - 1], false),
                    matrix_of(b, b->dims[b->rank > 1 ? b->rank - 2 : 0], columns, false), rank,
                    dims);
}

// Old exporters hand Gemm an image, and mean it flattened.
static Matrix gemm_operand(const Node *node, int input, const char *transposed) {
    const Tensor *t = node->in[input];
    int split = t->rank > 1;
    return matrix_of(t, tensor_span(t, 0, split), tensor_span(t, split, t->rank),
                     node_integer(node, transposed, 0) != 0);
}

// alpha goes into the norm, which leaves the weights as they are stored.
static Status gemm(Node *node) {
    Matrix a = gemm_operand(node, 0, "transA"), b = gemm_operand(node, 1, "transB");
    double alpha = node_float(node, "alpha", 1), beta = node_float(node, "beta", 1);
    Tensor bias, given = node->in[2] ? *node->in[2] : (Tensor){.size = 1, .values = (double[]){0}};
    if (given.variable)
        TRY(chain_keep(node->chain, &given));
    TRY(multiply(node, a, b, 2, (double[]){a.rows, b.columns}));
    chain_drop(node->chain, &given);
    TRY(tensor_broadcast(node->arena, &bias, &given, &node->out));
    if (bias.size != node->out.size)
        return fail("its bias is larger than its product");
    bias.rank = node->out.rank;
    memcpy(bias.dims, node->out.dims, sizeof bias.dims);
    if (node->out.variable || bias.variable)
        return chain_add_up(node->chain, &node->out, alpha, node->out, beta, bias);
    for (int i = 0; i < bias.size; i++)
        node->out.values[i] = alpha * node->out.values[i] + beta * bias.values[i];
    return STATUS_OK;
}

static bool is_training(const Node *node) {
    bool statistics_out = false;
    for (size_t i = 1; i < node->proto->n_output; i++)
        statistics_out |= node->proto->output[i][0] != 0;
    return statistics_out || node_integer(node, "training_mode", 0) != 0 ||
           node_integer(node, "is_test", 1) == 0;
}

// With our own epsilon the four stored numbers are kept. With another they fold into two.
static Status batch_norm(Node *node) {
    const Tensor *x = node->in[0];
    if (is_training(node))
        return fail("it is in training mode, where the output depends on the batch; call "
                    "model.eval() and export again");
    int channels = x->rank > 1 ? x->dims[1] : 1, area = tensor_span(x, 2, x->rank);
    for (int k = 1; k <= 4; k++)
        if (node->in[k]->size != channels)
            return fail("it has %d values for %d channels", node->in[k]->size, channels);
    double epsilon = node_float(node, "epsilon", (float)BATCH_NORM_EPSILON);
    bool kept = epsilon == (float)BATCH_NORM_EPSILON;
    NeuronNorm *norms = arena_array(node->arena, x->size, sizeof(NeuronNorm));
    if (!norms)
        return STATUS_FAILED;
    for (int i = 0; i < x->size; i++) {
        int c = i / area % channels;
        NeuronNorm norm = {node->in[1]->values[c], node->in[2]->values[c], node->in[3]->values[c],
                           node->in[4]->values[c]};
        if (!(norm.variance + epsilon > 0))
            return fail("the variance of channel %d is %g", c, norm.variance);
        double scale = norm.scale / sqrt(norm.variance + epsilon);
        norms[i] =
            kept ? norm : (NeuronNorm){.scale = scale, .shift = norm.shift - scale * norm.mean};
    }
    return chain_normalise(node->chain, &node->out, kept ? NORM_BATCH : NORM_FIXED, norms);
}

// Sets the dims of node->out. rows->values[i] is the element of it that element i goes into.
static Status reduction_rows(Node *node, Tensor *rows) {
    const Tensor *x = node->in[0];
    List axes;
    bool chosen[ONNX_MAX_RANK] = {0},
         global = node_is(node, "GlobalAveragePool") || node_is(node, "GlobalMaxPool");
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
    TRY(tensor_allocate(node->arena, &numbered));
    for (int i = 0; i < numbered.size; i++)
        numbered.values[i] = i;
    TRY(tensor_broadcast(node->arena, rows, &numbered, x));
    return tensor_set_dims(&node->out, rank, dims);
}

// The elements of the node's input, as [count][size of node->out].
static Status reduced_elements(Node *node, double **elements, int *count) {
    const Tensor *x = node->in[0];
    Tensor rows;
    TRY(reduction_rows(node, &rows));
    int size = node->out.size, *filled = arena_array(node->arena, size, sizeof(int));
    *count = size > 0 ? x->size / size : 0;
    *elements = arena_array(node->arena, x->size, sizeof(double));
    if (!filled || !*elements)
        return STATUS_FAILED;
    for (int i = 0; i < x->size; i++) {
        int row = (int)rows.values[i];
        (*elements)[(size_t)filled[row]++ * size + row] = x->values[i];
    }
    return STATUS_OK;
}

static double fold_row(const Node *node, const double *first, size_t step, int count) {
    double sum = 0, product = 1, squares = 0, lowest = INFINITY, highest = -INFINITY;
    for (int k = 0; k < count; k++) {
        double x = first[k * step];
        sum += x;
        product *= x;
        squares += x * x;
        lowest = fmin(lowest, x);
        highest = fmax(highest, x);
    }
    const struct {
        const char *name;
        double value;
    } results[] = {{"ReduceSum", sum},    {"ReduceProd", product}, {"ReduceL2", sqrt(squares)},
                   {"ReduceMin", lowest}, {"ReduceMax", highest},  {"GlobalMaxPool", highest}};
    for (int i = 0; i < COUNT_OF(results); i++)
        if (node_is(node, results[i].name))
            return results[i].value;
    return sum / count;
}

static Status reduce(Node *node) {
    double *elements = NULL;
    int count = 0;
    TRY(reduced_elements(node, &elements, &count));
    int size = node->out.size;
    if (!node->out.variable) {
        TRY(tensor_allocate(node->arena, &node->out));
        for (int i = 0; i < size; i++)
            node->out.values[i] = fold_row(node, elements + i, size, count);
        return STATUS_OK;
    }
    if (node_is(node, "ReduceMin"))
        return node_choose_extreme(node, LEAST, elements, count);
    if (node_is(node, "ReduceMax") || node_is(node, "GlobalMaxPool"))
        return node_choose_extreme(node, GREATEST, elements, count);
    TRY(chain_begin(node->chain, tensor_image(&node->out), node->in[0]->size, STORE_SPARSE));
    for (int i = 0; i < size * count; i++)
        chain_add_weight(node->chain, i % size, elements[i], 1);
    TRY(chain_end(node->chain, &node->out));
    return node_scale_by(node, node_is(node, "ReduceSum") ? 1 : 1.0 / count, NULL);
}

#define REDUCTION_ATTRIBUTES " axes keepdims noop_with_empty_axes "

const Operator arithmetic_operators[] = {
    {"BatchNormalization", batch_norm, 5, 5, TAKES_VARIABLE,
     " epsilon momentum spatial is_test training_mode "},
    {"Gemm", gemm, 2, 3, TAKES_ANY, " alpha beta transA transB broadcast "},
    {"GlobalAveragePool", reduce, 1, 1, TAKES_ANY, ""},
    {"GlobalMaxPool", reduce, 1, 1, TAKES_ANY, ""},
    {"MatMul", matmul, 2, 2, TAKES_ANY, ""},
    {"ReduceL2", reduce, 1, 2, TAKES_CONSTANTS, REDUCTION_ATTRIBUTES},
    {"ReduceMax", reduce, 1, 2, TAKES_FIRST, REDUCTION_ATTRIBUTES},
    {"ReduceMean", reduce, 1, 2, TAKES_FIRST, REDUCTION_ATTRIBUTES},
    {"ReduceMin", reduce, 1, 2, TAKES_FIRST, REDUCTION_ATTRIBUTES},
    {"ReduceProd", reduce, 1, 2, TAKES_CONSTANTS, REDUCTION_ATTRIBUTES},
    {"ReduceSum", reduce, 1, 2, TAKES_FIRST, REDUCTION_ATTRIBUTES},
    {0},
};
