#include "net/onnx/graph/body.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Points `*pointer` at a copy of what it points at.
static Status duplicate(Pool *pool, void *pointer, size_t count, size_t size) {
    void *copy = pool_array(pool, count, size), *original = NULL;
    TRY(pool->status);
    memcpy(&original, pointer, sizeof original);
    if (count > 0)
        memcpy(copy, original, count * size);
    memcpy(pointer, &copy, sizeof copy);
    return STATUS_OK;
}

#define DUPLICATE(body, pointer, count)                                                            \
    duplicate((body)->pool, &(pointer), count, sizeof(__typeof__(*(pointer))))

// Before there is room for the aliases, this only counts.
static void note_name(Body *body, const char *name) {
    if (!name || !*name)
        return;
    if (body->aliases)
        body->aliases[body->alias_count].inner = name;
    body->alias_count++;
}

// Those that the graph defines, or a graph within it.
static void note_names(Body *body, const Onnx__GraphProto *graph) {
    for (size_t i = 0; i < graph->n_initializer; i++)
        note_name(body, graph->initializer[i]->name);
    for (size_t i = 0; i < graph->n_node; i++) {
        const Onnx__NodeProto *node = graph->node[i];
        for (size_t k = 0; k < node->n_output; k++)
            note_name(body, node->output[k]);
        for (size_t k = 0; k < node->n_attribute; k++)
            if (node->attribute[k]->g)
                note_names(body, node->attribute[k]->g);
    }
}

static int compare_aliases(const void *a, const void *b) {
    return strcmp(((const Alias *)a)->inner, ((const Alias *)b)->inner);
}

static Status give_own_name(const Body *body, Alias *alias) {
    size_t size = strlen(alias->inner) + sizeof " #2147483647";
    alias->outer = pool_array(body->pool, size, 1);
    TRY(body->pool->status);
    snprintf(alias->outer, size, "%s #%d", alias->inner, body->number);
    return STATUS_OK;
}

static Status make_aliases(Body *body, const Onnx__GraphProto *graph, char **inputs,
                           size_t input_count, const Onnx__NodeProto *caller) {
    note_names(body, graph);
    body->aliases = pool_array(body->pool, body->alias_count + input_count, sizeof(Alias));
    TRY(body->pool->status);
    body->alias_count = 0;
    note_names(body, graph);
    for (size_t i = 0; i < body->alias_count; i++)
        TRY(give_own_name(body, &body->aliases[i]));
    for (size_t i = 0; i < input_count; i++)
        body->aliases[body->alias_count++] =
            (Alias){inputs[i], i < caller->n_input ? caller->input[i] : ""};
    qsort(body->aliases, body->alias_count, sizeof(Alias), compare_aliases);
    return STATUS_OK;
}

// A name without an alias is one of the enclosing graph.
static void rename_value(const Body *body, char **name) {
    Alias wanted = {.inner = text_or_empty(*name)};
    const Alias *alias =
        bsearch(&wanted, body->aliases, body->alias_count, sizeof(Alias), compare_aliases);
    *name = alias ? alias->outer : *name;
}

static Status rename_values(const Body *body, char ***names, size_t count) {
    TRY(DUPLICATE(body, *names, count));
    for (size_t i = 0; i < count; i++)
        rename_value(body, &(*names)[i]);
    return STATUS_OK;
}

static Onnx__AttributeProto *referred_attribute(const Body *body, const char *name) {
    for (size_t i = 0; i < body->attribute_count; i++)
        if (!strcmp(text_or_empty(body->attributes[i]->name), name))
            return body->attributes[i];
    return NULL;
}

static Status copy_graph(const Body *body, Onnx__GraphProto *graph);

// An attribute that refers to one that the caller lacks is left out.
static Status copy_attributes(const Body *body, Onnx__NodeProto *node) {
    TRY(DUPLICATE(body, node->attribute, node->n_attribute));
    size_t kept = 0;
    for (size_t i = 0; i < node->n_attribute; i++) {
        Onnx__AttributeProto *own = node->attribute[i];
        bool refers = *text_or_empty(own->ref_attr_name) != 0;
        Onnx__AttributeProto *copy = refers ? referred_attribute(body, own->ref_attr_name) : own;
        if (!copy)
            continue;
        if (refers && copy->g)
            return fail("a function takes a graph as an attribute, which is not supported");
        TRY(DUPLICATE(body, copy, 1));
        copy->name = own->name;
        if (copy->g) {
            TRY(DUPLICATE(body, copy->g, 1));
            TRY(copy_graph(body, copy->g));
        }
        node->attribute[kept++] = copy;
    }
    node->n_attribute = kept;
    return STATUS_OK;
}

static Status copy_graph(const Body *body, Onnx__GraphProto *graph) {
    TRY(DUPLICATE(body, graph->node, graph->n_node));
    for (size_t i = 0; i < graph->n_node; i++) {
        TRY(DUPLICATE(body, graph->node[i], 1));
        Onnx__NodeProto *node = graph->node[i];
        TRY(rename_values(body, &node->input, node->n_input));
        TRY(rename_values(body, &node->output, node->n_output));
        TRY(copy_attributes(body, node));
    }
    TRY(DUPLICATE(body, graph->initializer, graph->n_initializer));
    for (size_t i = 0; i < graph->n_initializer; i++) {
        TRY(DUPLICATE(body, graph->initializer[i], 1));
        rename_value(body, &graph->initializer[i]->name);
    }
    TRY(DUPLICATE(body, graph->output, graph->n_output));
    for (size_t i = 0; i < graph->n_output; i++) {
        TRY(DUPLICATE(body, graph->output[i], 1));
        rename_value(body, &graph->output[i]->name);
    }
    return STATUS_OK;
}

Status body_copy(Body *body, Onnx__GraphProto *graph, char **inputs, size_t input_count,
                 const Onnx__NodeProto *caller) {
    TRY(make_aliases(body, graph, inputs, input_count, caller));
    return copy_graph(body, graph);
}
