#include "harness/options/layer_names.h"

#include "base/memory.h"
#include "net/architecture.h"

#include <stdio.h>
#include <string.h>

static void append(OptionText text, const char *item) {
    size_t length = strlen(text);
    snprintf(text + length, OPTION_TEXT_SIZE - length, "%s%s", length ? ", " : "", item);
}

// A model with one output gets a layer after that, which turns it into two logits.
static int output_layer(const Network *network) {
    int output = network->layer_count - 1;
    while (output > 0 && !geometry_has_weights(&network->layers[output].geometry))
        output--;
    const Layer *before = &network->layers[output > 0 ? output - 1 : 0];
    bool is_one_logit =
        shape_size(before->geometry.out) == 1 && before->activation == ACTIVATION_NONE;
    return output > 0 && is_one_logit ? output - 1 : output;
}

Activation network_hidden_activation(const Network *network) {
    for (int k = 0; k < output_layer(network); k++) {
        Activation activation = network->layers[k].activation;
        if (activation != ACTIVATION_NONE && activation != ACTIVATION_RELU)
            return activation;
    }
    return ACTIVATION_RELU;
}

static bool has_plain_window(const Geometry *g) {
    int height = (g->in.height + 2 * g->pad_top - g->kernel_height) / g->stride_y + 1;
    int width = (g->in.width + 2 * g->pad_left - g->kernel_width) / g->stride_x + 1;
    return g->stride_y == g->stride_x && g->pad_top == g->pad_left && g->out.height == height &&
           g->out.width == width;
}

// Returns whether the notation says all of the linear map.
static bool append_map(OptionText description, const Geometry *g) {
    char text[96], pad[24] = "";
    switch (g->kind) {
    case LINEAR_CONV:
        if (g->pad_left > 0)
            snprintf(pad, sizeof pad, " pad %d", g->pad_left);
        snprintf(text, sizeof text, "Conv %d %dx%d+%d%s", g->out.channels, g->kernel_width,
                 g->kernel_height, g->stride_x, pad);
        append(description, text);
        return has_plain_window(g);
    case LINEAR_DENSE:
    case LINEAR_SPARSE:
        snprintf(text, sizeof text, "Fc %d", shape_size(g->out));
        append(description, text);
        return g->kind == LINEAR_DENSE && shape_size(g->out) == g->out.channels;
    case LINEAR_NONE:
        break;
    }
    return false;
}

static void prefer_name(OptionText description) {
    static const char *const names[] = {"cnn3", "cnn6", "cnn7", "nn-med"};
    OptionText spelt, named;
    architecture_spell(spelt, sizeof spelt, description);
    for (int i = 0; i < COUNT_OF(names); i++) {
        architecture_spell(named, sizeof named, names[i]);
        if (strcmp(named, spelt) == 0)
            snprintf(description, OPTION_TEXT_SIZE, "%s", names[i]);
    }
}

static bool only_scales(const Layer *layer) {
    return !geometry_has_weights(&layer->geometry) && layer->norm != NORM_BATCH &&
           layer->activation == ACTIVATION_NONE;
}

void network_describe(OptionText description, const Network *network) {
    int first = 0, output = output_layer(network);
    while (first < output && only_scales(&network->layers[first]))
        first++;
    bool has_batch_norm = false, is_regular = true;
    for (int k = first; k < output; k++)
        has_batch_norm |= network->layers[k].norm == NORM_BATCH;

    *description = 0;
    Activation activation = network_hidden_activation(network);
    for (int k = first; k < output; k++) {
        const Layer *layer = &network->layers[k];
        is_regular &= append_map(description, &layer->geometry);
        is_regular &= layer->norm == (has_batch_norm ? NORM_BATCH : NORM_NONE);
        is_regular &= layer->activation == activation;
    }
    if (!*description)
        return;
    if (!has_batch_norm)
        append(description, "no-bn");
    if (!is_regular)
        append(description, "irregular");
    prefer_name(description);
}
