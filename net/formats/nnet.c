// The file becomes an ONNX graph, so that it takes the importer's way.
#include "net/formats/nnet.h"

#include "base/text.h"
#include "net/onnx/builder.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    Builder builder;
    char *cursor;
    size_t length; // of the text: no count can be larger
    int line;
    bool rounded, scales;
} NnetReader;

static Status next_line(NnetReader *reader, char **line) {
    do {
        *line = text_next_line(&reader->cursor);
        reader->line++;
        if (!*line)
            return fail("the file ends too early; get it again");
        *line = text_trim(*line);
    } while (!**line || strncmp(*line, "//", 2) == 0);
    return STATUS_OK;
}

static Status read_number(double *value, char *word) {
    word = text_trim(word);
    bool negative = *word == '-';
    if (!text_same_name(word + negative, "inf"))
        return text_to_number(value, word);
    *value = negative ? -INFINITY : INFINITY;
    return STATUS_OK;
}

// One line of at least `least` numbers. Any after the first `room` are an error.
static Status read_line(NnetReader *reader, double *values, int least, int room) {
    char *line = NULL, *rest = NULL;
    TRY(next_line(reader, &line));
    int count = 0;
    for (char *word = strtok_r(line, ",", &rest); word; word = strtok_r(NULL, ",", &rest)) {
        if (count == room)
            return fail("more than the %d numbers that belong here; check the layer sizes", room);
        TRY(read_number(&values[count++], word));
    }
    return count >= least ? STATUS_OK : fail("%d numbers, but %d belong here", count, least);
}

// Room for one number more than `count`.
static Status read_list(NnetReader *reader, double **values, int count) {
    *values = builder_array(&reader->builder, count + 1, sizeof(double));
    return *values ? read_line(reader, *values, count, count + 1) : STATUS_FAILED;
}

static Status check_count(const NnetReader *reader, double count, double most) {
    if (count >= 1 && count <= fmin(most, (double)reader->length) && count == floor(count))
        return STATUS_OK;
    return fail("%g is no possible count or size here; check that it is an .nnet file", count);
}

static void add_operand(NnetReader *reader, const double *values, int rank, const int64_t *dims) {
    size_t count = rank == 2 ? dims[0] * dims[1] : dims[0];
    real *narrow = builder_array(&reader->builder, count, sizeof(real));
    for (size_t i = 0; narrow && i < count; i++) {
        narrow[i] = (real)values[i];
        reader->rounded |= narrow[i] != values[i];
    }
    builder_weights(&reader->builder, narrow, rank, dims);
}

static void add_node(NnetReader *reader, const char *operator_name) {
    char name[48];
    snprintf(name, sizeof name, "line %d: %s", reader->line, operator_name);
    builder_node(&reader->builder, name, operator_name);
}

static void add_step(NnetReader *reader, const char *operator_name, const double *values,
                     int64_t count, double neutral) {
    add_node(reader, operator_name);
    add_operand(reader, values, 1, &count);
    for (int i = 0; !isnan(neutral) && i < count; i++)
        reader->scales |= values[i] != neutral;
}

static Status read_layer(NnetReader *reader, int inputs, int outputs) {
    TRY(check_count(reader, (double)inputs * outputs, NETWORK_MAX_PARAMETERS));
    double *weights = builder_array(&reader->builder, (size_t)outputs * inputs, sizeof(double));
    double *bias = builder_array(&reader->builder, outputs, sizeof(double));
    if (!weights || !bias)
        return STATUS_FAILED;
    for (int o = 0; o < outputs; o++)
        TRY(read_line(reader, weights + (size_t)o * inputs, inputs, inputs));
    for (int o = 0; o < outputs; o++)
        TRY(read_line(reader, bias + o, 1, 1));
    add_node(reader, "Gemm");
    add_operand(reader, weights, 2, (int64_t[]){outputs, inputs});
    add_operand(reader, bias, 1, (int64_t[]){outputs});
    builder_integer(&reader->builder, "transB", 1);
    return STATUS_OK;
}

// `sizes` has the inputs, and then each layer's outputs.
static Status read_network(NnetReader *reader, const double *sizes, int layers, bool scaled) {
    int inputs = (int)sizes[0];
    char *unused = NULL;
    double *lowest = NULL, *highest = NULL, *means = NULL, *ranges = NULL;
    TRY(next_line(reader, &unused));
    TRY(read_list(reader, &lowest, inputs));
    TRY(read_list(reader, &highest, inputs));
    TRY(read_list(reader, &means, inputs));
    TRY(read_list(reader, &ranges, inputs));
    if (scaled) {
        add_step(reader, "Max", lowest, inputs, NAN);
        add_step(reader, "Min", highest, inputs, NAN);
        add_step(reader, "Sub", means, inputs, 0);
        add_step(reader, "Div", ranges, inputs, 1);
    }
    for (int k = 0; k < layers; k++) {
        if (k > 0)
            add_node(reader, "Relu");
        TRY(read_layer(reader, (int)sizes[k], (int)sizes[k + 1]));
    }
    if (scaled && ranges[inputs] != 0) { // the outputs' entries are last, and may be left out
        add_step(reader, "Mul", ranges + inputs, 1, 1);
        add_step(reader, "Add", means + inputs, 1, 0);
    }
    if (next_line(reader, &unused) == STATUS_OK)
        return fail("more follows the last layer; check the layer sizes");
    return STATUS_OK;
}

static Status build_graph(NnetReader *reader, Bytes *graph, bool scaled) {
    double counts[4] = {0}; // layers, inputs, outputs, the widest layer
    double sizes[NETWORK_MAX_LAYERS + 1] = {0};
    TRY(read_line(reader, counts, 3, 4));
    TRY(check_count(reader, counts[0], NETWORK_MAX_LAYERS));
    int layers = (int)counts[0];
    TRY(read_line(reader, sizes, layers + 1, layers + 1));
    for (int k = 0; k <= layers; k++)
        TRY(check_count(reader, sizes[k], NETWORK_MAX_NEURONS));
    builder_start(&reader->builder, 13, 2, (int64_t[]){1, (int64_t)sizes[0]});
    TRY(read_network(reader, sizes, layers, scaled));
    return builder_pack(&reader->builder, graph, 2, (int64_t[]){1, (int64_t)sizes[layers]});
}

Status nnet_parse(OnnxModel *model, char *text, const char *path, bool scaled,
                  const OnnxOptions *options) {
    *model = (OnnxModel){0};
    NnetReader reader = {.cursor = text, .length = strlen(text)};
    Bytes graph;
    Status status = build_graph(&reader, &graph, scaled);
    status = status == STATUS_OK ? onnx_parse(model, graph, path, options)
                                 : fail("%s:%d: %s", path, reader.line, error_message());
    arena_free(&reader.builder.arena);
    TRY(status);
    model->rounded |= reader.rounded;
    if (reader.scales)
        warning("%s normalises its inputs and outputs, so they count in its own units; for the "
                "normalised ones, as VNN-COMP's properties have them, give --no-nnet-scaling",
                path);
    return STATUS_OK;
}

Status nnet_read(OnnxModel *model, const char *path, bool scaled, const OnnxOptions *options) {
    *model = (OnnxModel){0};
    char *text = NULL;
    TRY(text_read(&text, path, NNET_MAX_BYTES));
    Status status = nnet_parse(model, text, path, scaled, options);
    free(text);
    return status;
}
