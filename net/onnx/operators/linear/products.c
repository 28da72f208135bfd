#include "net/onnx/operators/linear/products.h"

#include "net/onnx/operators/sums.h"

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

// node->out, with these dims, becomes the products of two stacks of matrices, of which `a` and `b`
// are the first. It starts as the left factor.
static Status multiply(Node *node, Matrix a, Matrix b, bool variable_right, int rank,
                       const double *dims) {
    if (node->out.variable && variable_right)
        return refuse_product();
    if (a.columns != b.rows || a.rows == 0 || b.columns == 0)
        return fail("it multiplies %d x %d by %d x %d", a.rows, a.columns, b.rows, b.columns);
    node->out.variable |= variable_right;
    TRY(tensor_set_dims(&node->out, rank, dims));
    Sums sums;
    TRY(sums_begin(&sums, node, (double)node->out.size * a.columns, STORE_DENSE_IF_FULL));
    for (int i = 0; i < node->out.size && sums_wanted(&sums);) {
        for (int row = 0; row < a.rows; row++)
            for (int column = 0; column < b.columns; column++, i++)
                for (int k = 0; k < a.columns; k++) {
                    double left = entry(a, row, k), right = entry(b, k, column);
                    sums_add(&sums, i, variable_right ? right : left,
                             variable_right ? left : right);
                }
        a.values += a.rows * a.columns;
        b.values += b.rows * b.columns;
    }
    return sums_end(&sums);
}

// Gives the stack `x` as many matrices as it and `other` have between them.
static Status broadcast_stack(Node *node, Tensor *x, Tensor other) {
    Tensor given = *x;
    other.dims[other.rank - 2] = other.dims[other.rank - 1] = 1;
    return tensor_broadcast(node->pool, x, &given, &other);
}

// A vector is a row on the left and a column on the right, and the result lacks that axis.
Status node_multiply(Node *node, Tensor a, Tensor b) {
    if (a.rank == 0 || b.rank == 0)
        return fail("its inputs must be vectors, matrices or stacks of matrices");
    bool has_rows = a.rank > 1, has_columns = b.rank > 1;
    if (!has_rows)
        TRY(tensor_set_dims(&a, 2, (double[]){1, a.size}));
    if (!has_columns)
        TRY(tensor_set_dims(&b, 2, (double[]){b.size, 1}));
    bool is_one_product = b.rank == 2; // then the stack `a` is one tall matrix
    if (!is_one_product) {
        TRY(broadcast_stack(node, &a, b));
        TRY(broadcast_stack(node, &b, a));
    }
    int rank = a.rank - 2, rows = a.dims[rank], columns = b.dims[b.rank - 1];
    double dims[ONNX_MAX_RANK];
    tensor_get_dims(&a, dims);
    rank += has_rows;
    if (has_columns)
        dims[rank++] = columns;
    if (is_one_product)
        rows = tensor_span(&a, 0, a.rank - 1);
    node->out = a;
    return multiply(node, matrix_of(&a, rows, a.dims[a.rank - 1], false),
                    matrix_of(&b, b.dims[b.rank - 2], columns, false), b.variable, rank, dims);
}

static Status matmul(Node *node) {
    return node_multiply(node, *node->in[0], *node->in[1]);
}

Status node_operand(Node *node, Tensor *operand, int input, const char *transposed) {
    Tensor given = *operand = *node->in[input];
    if (given.rank < 2 || node_integer(node, transposed, 0) == 0)
        return STATUS_OK;
    int axes[ONNX_MAX_RANK];
    for (int axis = 0; axis < given.rank; axis++)
        axes[axis] = axis;
    axes[given.rank - 2] = given.rank - 1;
    axes[given.rank - 1] = given.rank - 2;
    return tensor_transpose(node->pool, operand, &given, axes);
}

// Old exporters hand Gemm an image, and mean it flattened.
static Matrix gemm_operand(const Node *node, int input, const char *transposed) {
    const Tensor *t = node->in[input];
    int split = t->rank > 1;
    return matrix_of(t, tensor_span(t, 0, split), tensor_span(t, split, t->rank),
                     node_integer(node, transposed, 0) != 0);
}

// From opset 29 on, the first factor may be a vector or a stack, as in MatMul.
static Status gemm_product(Node *node) {
    if (node->import->opset >= 29 && node->in[0]->rank != 2) {
        Tensor left, right;
        TRY(node_operand(node, &left, 0, "transA"));
        TRY(node_operand(node, &right, 1, "transB"));
        return node_multiply(node, left, right);
    }
    Matrix a = gemm_operand(node, 0, "transA"), b = gemm_operand(node, 1, "transB");
    return multiply(node, a, b, node->in[1]->variable, 2, (double[]){a.rows, b.columns});
}

// alpha goes into the norm, which leaves the weights as they are stored.
Status run_gemm(Node *node) {
    double alpha = node_float(node, "alpha", 1), beta = node_float(node, "beta", 1);
    Tensor bias = node->in[2] && beta != 0 ? *node->in[2] : SCALAR(0);
    TRY(chain_keep(node->chain, &bias));
    TRY(gemm_product(node));
    chain_drop(node->chain, &bias);
    Tensor product = node->out;
    TRY(node_add(node, alpha, beta, &bias));
    if (node->out.size != product.size)
        return fail("its bias is larger than its product");
    double dims[ONNX_MAX_RANK];
    tensor_get_dims(&product, dims);
    return node_reshape(node, product.rank, dims);
}

const Operator product_operators[] = {
    {"Gemm", run_gemm, 2, 3, TAKES_ANY, " alpha beta transA transB broadcast "},
    {"MatMul", matmul, 2, 2, TAKES_ANY, ""},
    {0},
};
