#include "net/onnx/operators/sums.h"

Status sums_begin(Sums *sums, Node *node, double terms, Storage storage) {
    *sums = (Sums){.node = node};
    Tensor *out = &node->out;
    if (terms > fmin((double)node->pool->limit, TENSOR_MAX_SIZE))
        return fail("it sums %g terms, which is too many; use a smaller network", terms);
    if (out->variable) {
        Shape shape = storage == STORE_SPARSE ? tensor_image(out) : (Shape){out->size, 1, 1};
        return chain_begin(node->chain, shape, terms, storage);
    }
    TRY(tensor_allocate(node->pool, out));
    sums->magnitudes = pool_array(node->pool, out->size, sizeof(double));
    return node->pool->status;
}

// Tools add in orders of their own. They agree on whole numbers that are too small to round.
void sums_add(Sums *sums, int row, double element, double weight) {
    if (!sums->magnitudes) {
        chain_add_weight(sums->node->chain, row, element, weight);
        return;
    }
    double term = element * weight;
    sums->node->out.values[row] += term;
    sums->magnitudes[row] += fabs(term);
    sums->node->approximate |= term != floor(term);
}

void sums_set_bias(Sums *sums, int row, double bias) {
    Chain *chain = sums->node->chain;
    if (sums->magnitudes)
        sums_add(sums, row, bias, 1);
    else
        chain_last(chain)->bias[row] = chain_round(chain, bias);
}

Status sums_end(Sums *sums) {
    Node *node = sums->node;
    if (!sums->magnitudes)
        return chain_end(node->chain, &node->out);
    double limit = data_type_whole_limit(node->out.type);
    for (int i = 0; i < node->out.size; i++)
        node->approximate |= sums->magnitudes[i] > limit;
    return STATUS_OK;
}

Status node_add(Node *node, double own_factor, double factor, const Tensor *other) {
    Tensor a, b;
    TRY(tensor_broadcast(node->pool, &a, &node->out, other));
    TRY(tensor_broadcast(node->pool, &b, other, &node->out));
    if (a.variable || b.variable)
        return a.size > 0 ? chain_add_up(node->chain, &node->out, own_factor, a, factor, b)
                          : fail("its constant is empty");
    node->out = a;
    Sums sums;
    TRY(sums_begin(&sums, node, a.size, STORE_SPARSE));
    for (int i = 0; i < a.size; i++) {
        sums_add(&sums, i, a.values[i], own_factor);
        sums_add(&sums, i, b.values[i], factor);
    }
    return sums_end(&sums);
}

static Status fold_scale_and_shift(Node *node, const double *scale, const double *shift) {
    const double *x = node->out.values;
    Sums sums;
    TRY(sums_begin(&sums, node, node->out.size, STORE_SPARSE));
    for (int i = 0; i < node->out.size; i++) {
        sums_add(&sums, i, x[i], scale ? scale[i] : 1);
        sums_add(&sums, i, shift ? shift[i] : 0, 1);
    }
    return sums_end(&sums);
}

Status node_scale_and_shift(Node *node, const double *scale, const double *shift) {
    if (!node->out.variable)
        return fold_scale_and_shift(node, scale, shift);
    NeuronNorm *norms = pool_array(node->pool, node->out.size, sizeof(NeuronNorm));
    TRY(node->pool->status);
    for (int i = 0; i < node->out.size; i++)
        norms[i] = (NeuronNorm){.scale = scale ? scale[i] : 1, .shift = shift ? shift[i] : 0};
    return chain_normalise(node->chain, &node->out, NORM_FIXED, norms);
}

Status node_scale_by(Node *node, double factor) {
    Tensor scale;
    TRY(tensor_broadcast(node->pool, &scale, &SCALAR(factor), &node->out));
    return node_scale_and_shift(node, scale.values, NULL);
}
