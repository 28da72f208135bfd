#include "net/architecture.h"

#include "base/memory.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

static const struct {
    const char *name, *layers;
} named[] = {
    {"cnn3", "Conv 5 4x4+2, Conv 10 4x4+1, Fc 100"},
    {"cnn6", "Conv 32 3x3+1, Conv 32 4x4+2, Conv 64 3x3+1, Conv 64 4x4+2, Fc 512, Fc 512"},
    {"cnn7",
     "Conv 64 3x3+1 pad 1, Conv 64 3x3+1 pad 1, Conv 128 3x3+2 pad 1, Conv 128 3x3+1 pad 1, "
     "Conv 128 3x3+1 pad 1, Fc 512"},
    {"nn-med", "Fc 100, Fc 100, Fc 100, Fc 100, Fc 100, no-bn"},
};

static const char *layers_of(const char *description) {
    for (int i = 0; i < COUNT_OF(named); i++) {
        if (strcasecmp(description, named[i].name) == 0)
            return named[i].layers;
    }
    return description;
}

// Each `take` skips blanks, and moves on only if it finds what it looks for.
static bool take(const char **text, const char *word) {
    *text += strspn(*text, " \t");
    if (strncasecmp(*text, word, strlen(word)) != 0)
        return false;
    *text += strlen(word);
    return true;
}

static bool take_number(const char **text, int *number, int least) {
    *text += strspn(*text, " \t");
    char *end = NULL;
    long value = isdigit((unsigned char)**text) ? strtol(*text, &end, 10) : -1;
    if (value < least || value > NETWORK_MAX_NEURONS)
        return false;
    *number = (int)value;
    *text = end;
    return true;
}

static int windows(int size, int kernel, int stride, int pad) {
    return size + 2 * pad < kernel ? 0 : (size + 2 * pad - kernel) / stride + 1;
}

// filters width x height [+ stride] [pad zeros]
static bool take_convolution(const char **text, Geometry *g) {
    int stride = 1, pad = 0;
    if (!take_number(text, &g->out.channels, 1) || !take_number(text, &g->kernel_width, 1) ||
        !(take(text, "x") || take(text, "×")) || !take_number(text, &g->kernel_height, 1) ||
        (take(text, "+") && !take_number(text, &stride, 1)) ||
        (take(text, "pad") && !take_number(text, &pad, 0)))
        return false;
    g->kind = LINEAR_CONV;
    g->stride_y = g->stride_x = stride;
    g->pad_top = g->pad_left = pad;
    g->out.height = windows(g->in.height, g->kernel_height, stride, pad);
    g->out.width = windows(g->in.width, g->kernel_width, stride, pad);
    return true;
}

// With the separators that follow it. `g->in` is its input.
static bool take_layer(const char **text, Geometry *g) {
    *g = (Geometry){.kind = LINEAR_DENSE, .in = g->in, .out = {0, 1, 1}};
    bool found = take(text, "conv") ? take_convolution(text, g)
                                    : take(text, "fc") && take_number(text, &g->out.channels, 1);
    *text += strspn(*text, " \t,;");
    return found;
}

static Status read_layer(const char **text, Geometry *g) {
    const char *start = *text;
    if (!take_layer(text, g))
        return fail("cannot read \"%.40s\"; use cnn3, cnn6, cnn7, nn-med, or layers such as "
                    "\"Conv 5 4x4+2, Conv 10 3x3+1 pad 1, Fc 100\"",
                    start);
    if (g->out.height == 0 || g->out.width == 0)
        return fail("a %dx%d kernel does not fit its %dx%d input; use a smaller one, or padding",
                    g->kernel_width, g->kernel_height, g->in.width, g->in.height);
    return STATUS_OK;
}

static Status append_normalisation(Network *network, const Architecture *architecture) {
    Shape shape = architecture->input;
    TRY(network_append(network,
                       (Layer){.geometry = {.in = shape, .out = shape}, .norm = NORM_FIXED}));
    for (int c = 0; c < shape.channels; c++) {
        network->constants[c] = 1 / architecture->std[c];
        network->constants[shape.channels + c] = -architecture->mean[c] / architecture->std[c];
    }
    return STATUS_OK;
}

static Status append_layers(Network *network, const Architecture *architecture, const char *text) {
    if (architecture->mean)
        TRY(append_normalisation(network, architecture));
    Layer layer = {.geometry.in = architecture->input,
                   .norm = strcasestr(text, "no-bn") ? NORM_NONE : NORM_BATCH,
                   .activation = architecture->activation};
    do {
        TRY(read_layer(&text, &layer.geometry));
        TRY(network_append(network, layer));
        layer.geometry.in = layer.geometry.out;
    } while (*text && !take(&text, "no-bn"));
    if (text[strspn(text, " \t")])
        return fail("\"no-bn\" must come last");
    Geometry output = {
        .kind = LINEAR_DENSE, .in = layer.geometry.in, .out = {architecture->classes, 1, 1}};
    return network_append(network, (Layer){.geometry = output});
}

Status architecture_build(Network *network, const Architecture *architecture) {
    *network = (Network){0};
    if (append_layers(network, architecture, layers_of(architecture->description)) == STATUS_OK)
        return STATUS_OK;
    network_free(network);
    return fail_usage("--arch: %s", error_message());
}

static int spell_layer(char *text, size_t size, const Geometry *g) {
    if (g->kind == LINEAR_DENSE)
        return snprintf(text, size, "fc%d", g->out.channels);
    char stride[16] = "", pad[16] = "";
    if (g->stride_x != 1)
        snprintf(stride, sizeof stride, "+%d", g->stride_x);
    if (g->pad_left != 0)
        snprintf(pad, sizeof pad, "pad%d", g->pad_left);
    return snprintf(text, size, "conv%d %dx%d%s%s", g->out.channels, g->kernel_width,
                    g->kernel_height, stride, pad);
}

void architecture_spell(char *text, size_t size, const char *description) {
    const char *rest = layers_of(description), *unread = rest;
    size_t length = 0;
    for (Geometry layer = {0}; take_layer(&rest, &layer) && length < size; unread = rest)
        length += spell_layer(text + length, size - length, &layer);
    bool lacks_norm = take(&unread, "no-bn");
    if (length < size)
        snprintf(text + length, size - length, "%s%s", lacks_norm ? "no-bn" : "",
                 unread + strspn(unread, " \t"));
}
