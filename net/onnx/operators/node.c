#include "net/onnx/operators/node.h"

#include "base/memory.h"

#include <string.h>

bool node_is(const Node *node, const char *operator_name) {
    return !strcmp(node->proto->op_type, operator_name);
}

const Onnx__AttributeProto *node_attribute(const Node *node, const char *name) {
    for (size_t i = 0; i < node->proto->n_attribute; i++)
        if (!strcmp(text_or_empty(node->proto->attribute[i]->name), name))
            return node->proto->attribute[i];
    return NULL;
}

double node_integer(const Node *node, const char *name, double fallback) {
    const Onnx__AttributeProto *attribute = node_attribute(node, name);
    return attribute ? (double)attribute->i : fallback;
}

double node_float(const Node *node, const char *name, double fallback) {
    const Onnx__AttributeProto *attribute = node_attribute(node, name);
    if (!attribute)
        return fallback;
    return attribute->has_f ? attribute->f : (double)attribute->i;
}

bool node_text_is(const Node *node, const char *name, const char *text) {
    const Onnx__AttributeProto *attribute = node_attribute(node, name);
    return attribute && attribute->s.len == strlen(text) &&
           (!*text || !memcmp(attribute->s.data, text, attribute->s.len));
}

Status node_list(const Node *node, List *list, const char *name, int input) {
    const Onnx__AttributeProto *attribute = node_attribute(node, name);
    const Tensor *tensor = input >= 0 ? node->in[input] : NULL;
    size_t count = attribute ? attribute->n_ints : tensor ? (size_t)tensor->size : 0;
    if (count > (size_t)COUNT_OF(list->at))
        return fail("its %s has %zu entries, more than %d axes can use", name, count,
                    ONNX_MAX_RANK);
    *list = (List){.given = attribute || tensor, .count = (int)count};
    for (size_t i = 0; i < count; i++) {
        list->at[i] = attribute ? (double)attribute->ints[i] : tensor->values[i];
        if (!isfinite(list->at[i]) || list->at[i] != floor(list->at[i]))
            return fail("its %s holds %g, not a whole number", name, list->at[i]);
    }
    return STATUS_OK;
}

Status resolve_axis(int *axis, double given, int rank) {
    if (!(given >= -rank && given < rank))
        return fail("it names axis %g of a tensor with %d axes", given, rank);
    *axis = (int)(given < 0 ? given + rank : given);
    return STATUS_OK;
}

Status resolve_axes(bool *chosen, const List *list, int rank) {
    for (int i = 0; i < list->count; i++) {
        int axis = 0;
        TRY(resolve_axis(&axis, list->at[i], rank));
        if (chosen[axis])
            return fail("it names axis %d twice", axis);
        chosen[axis] = true;
    }
    return STATUS_OK;
}

Status node_scale_and_shift(Node *node, const double *scale, const double *shift) {
    NeuronNorm *norms = arena_array(node->arena, node->out.size, sizeof(NeuronNorm));
    if (!norms)
        return STATUS_FAILED;
    for (int i = 0; i < node->out.size; i++)
        norms[i] = (NeuronNorm){.scale = scale ? scale[i] : 1, .shift = shift ? shift[i] : 0};
    return chain_normalise(node->chain, &node->out, NORM_FIXED, norms);
}

Status node_scale_by(Node *node, double factor, const double *shift) {
    Tensor scale, one = {.size = 1, .values = &factor};
    TRY(tensor_broadcast(node->arena, &scale, &one, &node->out));
    return node_scale_and_shift(node, scale.values, shift);
}

Status node_join_inputs(Node *node, Status (*join)(Node *node, const Tensor *next)) {
    Tensor waiting[NODE_MAX_INPUTS];
    int count = (int)node->proto->n_input;
    for (int k = 1; k < count; k++) {
        if (!node->in[k])
            return fail("its input %d is missing", k + 1);
        waiting[k] = *node->in[k];
        if (waiting[k].variable)
            TRY(chain_keep(node->chain, &waiting[k]));
    }
    for (int k = 1; k < count; k++) {
        chain_drop(node->chain, &waiting[k]);
        TRY(join(node, &waiting[k]));
    }
    return STATUS_OK;
}

Status refuse_product(void) {
    return fail(
        "it multiplies two values that depend on the network's input, as GELU and attention "
        "do; no verifier here bounds that");
}
