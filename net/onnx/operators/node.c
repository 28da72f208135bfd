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

Status node_choice(const Node *node, int *choice, const char *name, const char *const *choices) {
    const Onnx__AttributeProto *attribute = node_attribute(node, name);
    for (*choice = 0; choices[*choice]; ++*choice)
        if (!attribute || node_text_is(node, name, choices[*choice]))
            return STATUS_OK;
    *choice = 0;
    int shown = attribute->s.len < 40 ? (int)attribute->s.len : 40;
    return fail("its %s \"%.*s\" is not supported", name, shown,
                shown ? (const char *)attribute->s.data : "");
}

Status node_floats(const Node *node, Tensor *floats, const char *name) {
    const Onnx__AttributeProto *attribute = node_attribute(node, name);
    *floats = (Tensor){.type = TYPE_FLOAT};
    TRY(tensor_set_dims(floats, 1, (double[]){attribute ? (double)attribute->n_floats : 0}));
    TRY(tensor_allocate(node->pool, floats));
    for (int i = 0; attribute && i < floats->size; i++)
        floats->values[i] = attribute->floats[i];
    return STATUS_OK;
}

Status node_scalar(const Node *node, double *value, int input) {
    const Tensor *given = node->in[input];
    if (given && given->size != 1)
        return fail("its input %d must be one number, but has %d", input + 1, given->size);
    *value = given ? given->values[0] : *value;
    return STATUS_OK;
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

Status node_new_constant(Node *node, DataType type, int rank, const double *dims) {
    node->out = (Tensor){.type = type};
    TRY(tensor_set_dims(&node->out, rank, dims));
    return tensor_allocate(node->pool, &node->out);
}

Status node_new_indices(const Node *node, int **indices, double count) {
    if (count < 0 || count > TENSOR_MAX_SIZE)
        return fail("it gives an axis the length %g", count);
    *indices = pool_array(node->pool, (size_t)count, sizeof(int));
    return node->pool->status;
}

Status node_reshape(Node *node, int rank, const double *dims) {
    int size = node->out.size;
    TRY(tensor_set_dims(&node->out, rank, dims));
    if (node->out.size != size)
        return fail("it gives %d elements a shape of %d", size, node->out.size);
    return STATUS_OK;
}

// In place: values that another tensor shares are of this type already.
Status node_round(Node *node) {
    Tensor *out = &node->out;
    bool integer = !data_type_is_real(out->type);
    if (integer)
        TRY(node_require_exact(node));
    for (int i = 0; i < out->size; i++) {
        double rounded = data_type_round(out->type, out->values[i]);
        if (integer && isnan(rounded))
            return fail("it gives %g, for which ONNX defines no %s", out->values[i],
                        data_type_traits(out->type)->name);
        out->values[i] = rounded;
    }
    out->approximate = node->approximate;
    return STATUS_OK;
}

static bool holds_huge_integer(const Tensor *tensor) {
    if (!tensor || tensor->variable || data_type_is_real(tensor->type))
        return false;
    for (int i = 0; i < tensor->size; i++)
        if (isfinite(tensor->values[i]) && is_huge_integer(tensor->values[i]))
            return true;
    return false;
}

Status node_check_integers(const Node *node) {
    bool huge = holds_huge_integer(&node->out);
    for (int k = 0; k < NODE_MAX_INPUTS; k++)
        huge |= holds_huge_integer(node->in[k]);
    return huge ? fail("it computes with an integer of 2^53 or more; fold constants before "
                       "exporting")
                : STATUS_OK;
}

Status node_require_exact(const Node *node) {
    return node->approximate ? fail("its result depends on how a tool rounds or overflows while it "
                                    "computes a constant; fold constants before exporting")
                             : STATUS_OK;
}

Status node_join_inputs(Node *node, Status (*join)(Node *node, const Tensor *next)) {
    Tensor waiting[NODE_MAX_INPUTS];
    int count = (int)node->proto->n_input;
    for (int k = 1; k < count; k++) {
        if (!node->in[k])
            return fail("its input %d is missing", k + 1);
        waiting[k] = *node->in[k];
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
