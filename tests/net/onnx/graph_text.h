// A graph from a line of text, for tests and for the fuzzer's seeds. Each word is one of these.
//
//     Relu, ai.onnx.ml/Scaler   a node, which reads the one before it; they are called n0, n1 ...
//     .                         it does not read that one
//     @n0, @input, @            it reads this value too; or an input is left out
//     <                         its first two inputs change places
//     f[2,1]0.5,3               it reads a constant of these dims, or with f0.5,3 a vector. Values
//                               repeat to fill it. The types are f, d (double), i (int64),
//                               j (int32), c (int8), u (uint8) and b (bool)
//     axis:1  pads=1,0          attributes: an integer, and integers
//     alpha~0.5  scale~~1,2     a float, and floats
//     mode'edge                 text
//     +name                     a further output
#pragma once

#include "net/onnx/builder.h"
#include "net/onnx/import/data_type.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { GRAPH_TEXT_MAX_NUMBERS = 64 };

typedef struct {
    int count;
    int64_t integers[GRAPH_TEXT_MAX_NUMBERS];
    double reals[GRAPH_TEXT_MAX_NUMBERS];
} TextNumbers;

// Up to the end of the text, or to a "]".
static inline TextNumbers text_numbers(const char *text) {
    TextNumbers numbers = {0};
    for (char *end = NULL; *text && *text != ']'; text = end + (*end == ',')) {
        numbers.integers[numbers.count] = strtoll(text, NULL, 10);
        numbers.reals[numbers.count++] = strtod(text, &end);
    }
    return numbers;
}

static inline void text_constant(Builder *builder, const char *word) {
    static const char letters[] = "fdijcub";
    static const DataType types[] = {TYPE_FLOAT, TYPE_DOUBLE, TYPE_INT64, TYPE_INT32,
                                     TYPE_INT8,  TYPE_UINT8,  TYPE_BOOL};
    DataType type = types[strchr(letters, *word) - letters];
    bool has_dims = word[1] == '[';
    TextNumbers values = text_numbers(has_dims ? strchr(word, ']') + 1 : word + 1);
    TextNumbers dims = has_dims ? text_numbers(word + 2) : (TextNumbers){1, {values.count}, {0}};
    size_t width = data_type_traits(type)->bits / 8, size = 1;
    for (int axis = 0; axis < dims.count; axis++)
        size *= dims.integers[axis];
    uint8_t *data = builder_constant(builder, type, width, dims.count, dims.integers);
    for (size_t i = 0; data && values.count > 0 && i < size; i++) {
        size_t k = i % values.count;
        float single = (float)values.reals[k];
        const void *value = type == TYPE_FLOAT    ? (const void *)&single
                            : type == TYPE_DOUBLE ? (const void *)&values.reals[k]
                                                  : (const void *)&values.integers[k];
        memcpy(data + i * width, value, width); // little-endian
    }
}

static inline void text_floats(Builder *builder, const char *name, const TextNumbers *numbers) {
    builder_float(builder, name, 0);
    Onnx__AttributeProto *attribute = builder->node->attribute[builder->node->n_attribute - 1];
    attribute->type = ONNX__ATTRIBUTE_PROTO__ATTRIBUTE_TYPE__FLOATS;
    attribute->has_f = false;
    attribute->floats = builder_array(builder, numbers->count, sizeof(float));
    for (int i = 0; attribute->floats && i < numbers->count; i++)
        attribute->floats[attribute->n_floats++] = (float)numbers->reals[i];
}

static inline void text_attribute(Builder *builder, char *name, char *mark) {
    char kind = *mark;
    *mark = 0;
    if (kind == '\'') {
        builder_text(builder, name, mark + 1);
        return;
    }
    bool is_list = mark[1] == '~';
    TextNumbers numbers = text_numbers(mark + 1 + is_list);
    if (kind == ':')
        builder_integer(builder, name, numbers.integers[0]);
    else if (kind == '=')
        builder_integers(builder, name, numbers.integers, numbers.count);
    else if (is_list)
        text_floats(builder, name, &numbers);
    else
        builder_float(builder, name, (float)numbers.reals[0]);
}

static inline void text_node(Builder *builder, char *word) {
    char name[32], *slash = strchr(word, '/');
    snprintf(name, sizeof name, "n%zu", builder->graph.n_node);
    builder_node(builder, name, slash ? slash + 1 : word);
    if (slash) {
        *slash = 0;
        builder->node->domain = word;
    }
}

static inline void graph_text_add(Builder *builder, const char *text) {
    char *words = builder_array(builder, strlen(text) + 1, 1), *rest = NULL;
    if (!words)
        return;
    memcpy(words, text, strlen(text) + 1);
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        Onnx__NodeProto *node = builder->node;
        char *mark = strpbrk(word, ":=~'");
        if (mark) {
            text_attribute(builder, word, mark);
        } else if ((*word >= 'A' && *word <= 'Z') || strchr(word, '/')) {
            text_node(builder, word);
        } else if (*word == '.') {
            node->n_input = 0;
        } else if (*word == '@') {
            builder_input(builder, word + 1);
        } else if (*word == '+') {
            node->output[node->n_output++] = word + 1;
        } else if (*word == '<') {
            char *first = node->input[0];
            node->input[0] = node->input[1];
            node->input[1] = first;
        } else {
            text_constant(builder, word);
        }
    }
}
