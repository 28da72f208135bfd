#include "net/onnx/graph/inline.h"

#include "net/onnx/graph/body.h"
#include "net/onnx/graph/names.h"

#include <stdlib.h>
#include <string.h>

// The numbers of fields that ONNX added after local functions themselves.
enum { NODE_OVERLOAD = 8, FUNCTION_DEFAULT_ATTRIBUTES = 11, FUNCTION_OVERLOAD = 13 };

typedef struct Function {
    const char *domain, *name;
    Bytes overload;
    const Onnx__FunctionProto *proto;
    Onnx__AttributeProto **defaults;
    size_t default_count;
} Function;

static int compare_names(const void *first, const void *second) {
    const Function *a = first, *b = second;
    int order = strcmp(a->name, b->name);
    return order ? order : strcmp(a->domain, b->domain);
}

static int compare_functions(const void *first, const void *second) {
    const Function *a = first, *b = second;
    int order = compare_names(a, b);
    if (order == 0 && a->overload.size != b->overload.size)
        return a->overload.size < b->overload.size ? -1 : 1;
    if (order == 0 && a->overload.size > 0)
        return memcmp(a->overload.data, b->overload.data, a->overload.size);
    return order;
}

static Status read_function(Pool *pool, Function *function, const Onnx__FunctionProto *proto) {
    *function =
        (Function){text_or_empty(proto->domain), text_or_empty(proto->name), .proto = proto};
    Onnx__FunctionProto head = *proto;
    head.n_node = 0;
    Bytes *contents = NULL;
    size_t count = 0;
    TRY(decode_late_field(pool, &contents, &count, &head.base, FUNCTION_OVERLOAD));
    function->overload = contents[0];
    TRY(decode_late_field(pool, &contents, &count, &head.base, FUNCTION_DEFAULT_ATTRIBUTES));
    function->defaults = pool_array(pool, count, sizeof(void *));
    TRY(pool->status);
    for (size_t i = 0; i < count; i++)
        TRY(decode_attribute(pool, &function->defaults[i], contents[i]));
    function->default_count = count;
    return STATUS_OK;
}

// `*function` is NULL for a node that calls none.
static Status find_function(const Inliner *inliner, const Function **function,
                            const Onnx__NodeProto *node) {
    Function wanted = {.domain = text_or_empty(node->domain), .name = text_or_empty(node->op_type)};
    size_t count = inliner->function_count, overloads = 0;
    *function = bsearch(&wanted, inliner->functions, count, sizeof(Function), compare_names);
    if (!*function)
        return STATUS_OK;
    Onnx__NodeProto head = *node;
    head.n_attribute = 0;
    Bytes *contents = NULL;
    TRY(decode_late_field(inliner->pool, &contents, &overloads, &head.base, NODE_OVERLOAD));
    wanted.overload = contents[0];
    *function = bsearch(&wanted, inliner->functions, count, sizeof(Function), compare_functions);
    return STATUS_OK;
}

// A new list of pointers: those of `first`, then those of `second`. NULL on failure.
static void *join_lists(Pool *pool, const void *first, size_t first_count, const void *second,
                        size_t second_count) {
    void **list = pool_array(pool, first_count + second_count, sizeof(void *));
    if (list && first_count > 0)
        memcpy(list, first, first_count * sizeof(void *));
    if (list && second_count > 0)
        memcpy(list + first_count, second, second_count * sizeof(void *));
    return list;
}

static Status too_many_nodes(void) {
    return fail("more than %d nodes; use a smaller network", ONNX_MAX_NODES);
}

static Status append_node(Inliner *inliner, Onnx__NodeProto *node) {
    if (inliner->graph->n_node == ONNX_MAX_NODES)
        return too_many_nodes();
    inliner->graph->node[inliner->graph->n_node++] = node;
    return STATUS_OK;
}

static Status append_identity(Inliner *inliner, char **from, char **to) {
    if (!*from)
        return fail("an output of its body has no name");
    Onnx__NodeProto *node = pool_array(inliner->pool, 1, sizeof *node);
    TRY(inliner->pool->status);
    onnx__node_proto__init(node);
    node->op_type = "Identity";
    node->n_input = node->n_output = 1;
    node->input = from;
    node->output = to;
    return append_node(inliner, node);
}

static Status expand(Inliner *inliner, Onnx__NodeProto *node, int depth);

// `copy` is the caller's own copy of the body.
static Status append_body(Inliner *inliner, const Onnx__GraphProto *copy,
                          const Onnx__NodeProto *caller, int depth) {
    if (caller->n_output > copy->n_output)
        return fail("it has %zu outputs, and its body has %zu", caller->n_output, copy->n_output);
    for (size_t i = 0; i < copy->n_node; i++)
        TRY(expand(inliner, copy->node[i], depth));
    for (size_t i = 0; i < caller->n_output; i++)
        TRY(append_identity(inliner, &copy->output[i]->name, &caller->output[i]));
    return STATUS_OK;
}

static Status body_of_function(Pool *pool, Onnx__GraphProto *graph,
                               const Onnx__FunctionProto *proto) {
    Onnx__ValueInfoProto *outputs = pool_array(pool, proto->n_output, sizeof *outputs);
    *graph = (Onnx__GraphProto){.n_node = proto->n_node,
                                .node = proto->node,
                                .n_output = proto->n_output,
                                .output = pool_array(pool, proto->n_output, sizeof(void *))};
    TRY(pool->status);
    for (size_t i = 0; i < proto->n_output; i++) {
        outputs[i].name = proto->output[i];
        graph->output[i] = &outputs[i];
    }
    return STATUS_OK;
}

// Appends the node, or the body of the function that it calls.
static Status expand(Inliner *inliner, Onnx__NodeProto *node, int depth) {
    const Function *function = NULL;
    TRY(find_function(inliner, &function, node));
    if (!function)
        return append_node(inliner, node);
    if (depth == ONNX_MAX_NESTING)
        return fail("functions call each other more than %d deep", ONNX_MAX_NESTING);
    if (inliner->bodies == ONNX_MAX_NODES)
        return too_many_nodes();
    Body body = {inliner->pool, ++inliner->bodies,
                 join_lists(inliner->pool, node->attribute, node->n_attribute, function->defaults,
                            function->default_count),
                 .attribute_count = node->n_attribute + function->default_count};
    TRY(inliner->pool->status);
    Onnx__GraphProto copy;
    TRY(body_of_function(inliner->pool, &copy, function->proto));
    TRY(body_copy(&body, &copy, function->proto->input, function->proto->n_input, node));
    return append_body(inliner, &copy, node, depth + 1);
}

Status inline_functions(Inliner *inliner, Pool *pool, Onnx__ModelProto *model) {
    Onnx__GraphProto *graph = model->graph, given = *graph;
    *inliner = (Inliner){pool, graph, pool_array(pool, model->n_functions, sizeof(Function)),
                         .function_count = model->n_functions};
    graph->n_node = 0;
    graph->node = pool_array(pool, ONNX_MAX_NODES, sizeof(void *));
    TRY(pool->status);
    for (size_t i = 0; i < model->n_functions; i++)
        TRY(read_function(pool, &inliner->functions[i], model->functions[i]));
    qsort(inliner->functions, model->n_functions, sizeof(Function), compare_functions);
    for (size_t i = 0; i < given.n_node; i++)
        if (expand(inliner, given.node[i], 0) != STATUS_OK)
            return fail_at_node(given.node[i]);
    return STATUS_OK;
}

Status inline_branch(Inliner *inliner, const Onnx__NodeProto *if_node,
                     const Onnx__GraphProto *branch) {
    Onnx__GraphProto *graph = inliner->graph, copy = *branch;
    size_t place = 0;
    while (graph->node[place] != if_node)
        place++;
    graph->node[place] = graph->node[--graph->n_node];

    Body body = {inliner->pool, .number = ++inliner->bodies};
    TRY(body_copy(&body, &copy, NULL, 0, if_node));
    graph->initializer = join_lists(inliner->pool, graph->initializer, graph->n_initializer,
                                    copy.initializer, copy.n_initializer);
    graph->n_initializer += copy.n_initializer;
    return graph->initializer ? append_body(inliner, &copy, if_node, 0) : STATUS_FAILED;
}
