#include "net/onnx/graph/names.h"

#include "base/words.h"

#include <search.h>
#include <string.h>

static int compare_names(const void *a, const void *b) {
    return strcmp(((const Named *)a)->name, ((const Named *)b)->name);
}

static void keep_name(void *named) {
    (void)named; // it belongs to the pool
}

Named *names_look_up(const GraphNames *names, const char *name) {
    Named **found = tfind(&(Named){.name = name}, &names->tree, compare_names);
    return found ? *found : NULL;
}

Status names_define(GraphNames *names, Named named) {
    if (names_look_up(names, named.name))
        return fail("\"%s\" is defined twice; export the model again", named.name);
    Named *copy = pool_array(names->pool, 1, sizeof(Named));
    TRY(names->pool->status);
    *copy = named;
    names->count++;
    return tsearch(copy, &names->tree, compare_names) ? STATUS_OK : fail("out of memory");
}

void names_forget(GraphNames *names) {
    tdestroy(names->tree, keep_name);
    names->tree = NULL;
}

bool reads_values_of(const Onnx__NodeProto *node, size_t input) {
    const char *type = text_or_empty(node->op_type);
    return !words_contain(input == 0 ? "EyeLike Shape Size" : "CastLike", type);
}

const char *node_name(const Onnx__NodeProto *node) {
    const char *name = text_or_empty(node->name);
    return !*name && node->n_output > 0 ? node->output[0] : name;
}

Status fail_at_node(const Onnx__NodeProto *node) {
    return fail("node \"%s\" (%s): %s", node_name(node), text_or_empty(node->op_type),
                error_message());
}

// A value whose inputs are being visited.
typedef struct {
    Named *named;
    size_t next_input;
} Visit;

// `*needed` is the value if it has yet to be visited, and else NULL.
static Status use(GraphNames *names, const char *name, bool its_values, Named **needed) {
    Named *named = names_look_up(names, name);
    if (!named)
        return fail("\"%s\" is not an input, a weight or the output of a node", name);
    if (named->state == WAITING)
        return fail("\"%s\" depends on itself; export the model again", name);
    named->uses += its_values;
    *needed = named->node && named->state == UNSEEN ? named : NULL;
    if (*needed)
        named->state = WAITING;
    return STATUS_OK;
}

// Depth first, with a stack of its own: a graph can be deeper than the program's.
Status names_order(GraphNames *names, const char *output, Named ***order, int *count) {
    Visit *stack = pool_array(names->pool, names->count + 1, sizeof(Visit));
    *order = pool_array(names->pool, names->count, sizeof(Named *));
    *count = 0;
    TRY(names->pool->status);
    TRY(use(names, output, true, &stack[0].named));
    for (int depth = stack[0].named ? 1 : 0; depth > 0;) {
        Visit *visit = &stack[depth - 1];
        const Onnx__NodeProto *node = visit->named->node;
        size_t input = visit->next_input++;
        Named *needed = NULL;
        if (input == node->n_input) {
            visit->named->state = ORDERED;
            (*order)[(*count)++] = visit->named;
            depth--;
        } else if (*node->input[input] &&
                   use(names, node->input[input], reads_values_of(node, input), &needed)) {
            return fail_at_node(node);
        }
        if (needed)
            stack[depth++] = (Visit){needed, 0};
    }
    return STATUS_OK;
}
