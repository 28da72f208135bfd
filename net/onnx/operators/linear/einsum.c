// Einsum, with at most one variable among its inputs.
#include "net/onnx/operators/sums.h"

#include <string.h>

// An axis has a label: a letter, in the order of ASCII, or its place in the ellipsis from the end.
enum { LETTERS = 52, LABELS = LETTERS + ONNX_MAX_RANK, ELLIPSIS = -1 };
static const char letters[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

typedef struct {
    int rank, labels[2 * ONNX_MAX_RANK + 1];
} Subscripts;

typedef struct {
    int inputs;
    Subscripts in[NODE_MAX_INPUTS], out;
    int lengths[LABELS], uses[LABELS];
    int ellipsis_rank; // the greatest
} Equation;

static Status misfit(void) {
    return fail("its equation is malformed, or does not fit its inputs");
}

// Up to a comma, an arrow or the end.
static Status read_subscripts(Subscripts *subscripts, const char **text) {
    *subscripts = (Subscripts){0};
    for (; **text && **text != ',' && **text != '-'; ++*text) {
        const char *letter = strchr(letters, **text);
        bool is_ellipsis = strncmp(*text, "...", 3) == 0;
        if (**text == ' ')
            continue;
        if ((!letter && !is_ellipsis) || subscripts->rank > ONNX_MAX_RANK)
            return misfit();
        subscripts->labels[subscripts->rank++] = letter ? (int)(letter - letters) : ELLIPSIS;
        *text += is_ellipsis ? 2 : 0;
    }
    return STATUS_OK;
}

// Puts `count` labels in the place of an ellipsis. Without one, `count` is ignored.
static Status spell_out(Subscripts *subscripts, int count) {
    Subscripts given = *subscripts;
    int ellipses = 0;
    subscripts->rank = 0;
    for (int i = 0; i < given.rank; i++) {
        if (given.labels[i] != ELLIPSIS)
            subscripts->labels[subscripts->rank++] = given.labels[i];
        else if (ellipses++ > 0)
            return misfit();
        for (int k = count; given.labels[i] == ELLIPSIS && k > 0; k--)
            subscripts->labels[subscripts->rank++] = LETTERS + k - 1;
    }
    return STATUS_OK;
}

static Status read_input(Equation *equation, Subscripts *subscripts, const char **text,
                         const Tensor *x) {
    TRY(read_subscripts(subscripts, text));
    TRY(spell_out(subscripts, x->rank - subscripts->rank + 1));
    if (subscripts->rank != x->rank || x->size == 0)
        return misfit();
    for (int axis = 0; axis < x->rank; axis++) {
        int label = subscripts->labels[axis], *length = &equation->lengths[label];
        if (*length > 1 && x->dims[axis] > 1 && *length != x->dims[axis])
            return misfit();
        *length = *length > 1 ? *length : x->dims[axis];
        equation->uses[label]++;
        if (label - LETTERS >= equation->ellipsis_rank)
            equation->ellipsis_rank = label - LETTERS + 1;
    }
    return STATUS_OK;
}

// Without an arrow, it is the ellipsis and then each letter that is used once.
static Status read_output(Equation *equation, const char *text) {
    Subscripts *out = &equation->out;
    if (strncmp(text, "->", 2) == 0) {
        text += 2;
        TRY(read_subscripts(out, &text));
    } else {
        out->labels[out->rank++] = ELLIPSIS;
        for (int label = 0; label < LETTERS; label++) {
            if (equation->uses[label] == 1 && out->rank > ONNX_MAX_RANK)
                return misfit();
            if (equation->uses[label] == 1)
                out->labels[out->rank++] = label;
        }
    }
    TRY(spell_out(out, equation->ellipsis_rank));
    bool taken[LABELS] = {0}, fits = !*text;
    for (int axis = 0; axis < out->rank; axis++) {
        fits &= equation->uses[out->labels[axis]] > 0 && !taken[out->labels[axis]];
        taken[out->labels[axis]] = true;
    }
    return fits ? STATUS_OK : misfit();
}

static Status read_equation(const Node *node, Equation *equation) {
    const Onnx__AttributeProto *given = node_attribute(node, "equation");
    if (!given)
        return misfit();
    char *copy = pool_array(node->pool, given->s.len + 1, 1);
    TRY(node->pool->status);
    const char *text = given->s.len ? memcpy(copy, given->s.data, given->s.len) : copy;
    *equation = (Equation){.inputs = (int)node->proto->n_input};
    for (int k = 0; k < equation->inputs; k++) {
        if (!node->in[k] || (k > 0 && *text++ != ','))
            return misfit();
        TRY(read_input(equation, &equation->in[k], &text, node->in[k]));
    }
    return read_output(equation, text);
}

// An axis of length 1 is broadcast.
static int element_of(const Tensor *x, const Subscripts *subscripts, const int *indices) {
    int element = 0;
    for (int axis = 0; axis < x->rank; axis++)
        element = element * x->dims[axis] + indices[subscripts->labels[axis]] % x->dims[axis];
    return element;
}

// One term for each way to give all labels an index. Input `lead` gives its element.
static void add_terms(Sums *sums, const Equation *equation, int lead, long terms) {
    const Node *node = sums->node;
    int indices[LABELS] = {0}, used[LABELS], used_count = 0;
    for (int label = 0; label < LABELS; label++)
        if (equation->lengths[label] > 1)
            used[used_count++] = label;
    for (long term = 0; term < terms && sums_wanted(sums); term++) {
        double element = 0, weight = 1;
        for (int k = 0; k < equation->inputs; k++) {
            double value = node->in[k]->values[element_of(node->in[k], &equation->in[k], indices)];
            element = k == lead ? value : element;
            weight *= k == lead ? 1 : value;
        }
        sums_add(sums, element_of(&node->out, &equation->out, indices), element, weight);
        for (int u = 0; u < used_count && ++indices[used[u]] == equation->lengths[used[u]]; u++)
            indices[used[u]] = 0;
    }
}

static Status einsum(Node *node) {
    Equation equation;
    TRY(read_equation(node, &equation));
    int lead = 0;
    for (int k = 1; k < equation.inputs; k++) {
        if (node->in[k]->variable && node->in[lead]->variable)
            return refuse_product();
        lead = node->in[k]->variable ? k : lead;
    }
    double dims[2 * ONNX_MAX_RANK + 1], terms = 1;
    for (int axis = 0; axis < equation.out.rank; axis++)
        dims[axis] = equation.lengths[equation.out.labels[axis]];
    for (int label = 0; label < LABELS; label++)
        terms *= equation.uses[label] > 0 ? equation.lengths[label] : 1;
    node->out = *node->in[lead];
    TRY(tensor_set_dims(&node->out, equation.out.rank, dims));
    Sums sums;
    TRY(sums_begin(&sums, node, terms, equation.inputs > 1 ? STORE_DENSE_IF_FULL : STORE_SPARSE));
    add_terms(&sums, &equation, lead, (long)terms);
    return sums_end(&sums);
}

const Operator einsum_operators[] = {
    {"Einsum", einsum, 1, NODE_MAX_INPUTS, TAKES_ANY, " equation "},
    {0},
};
