#include "verify/property/evaluate.h"

#include "base/memory.h"
#include "verify/bounds/lines.h"

#include <string.h>

static double window_sum(const Geometry *g, const real *kernel, const double *in, int position) {
    int top = position / g->out.width * g->stride_y - g->pad_top;
    int left = position % g->out.width * g->stride_x - g->pad_left;
    double sum = 0;
    for (int c = 0; c < g->in.channels; c++)
        for (int y = top; y < top + g->kernel_height; y++)
            for (int x = left; x < left + g->kernel_width; x++, kernel++)
                if (y >= 0 && y < g->in.height && x >= 0 && x < g->in.width)
                    sum += *kernel * in[(c * g->in.height + y) * g->in.width + x];
    return sum;
}

static double linear_output(const Network *network, const Layer *layer, const double *in, int i) {
    const Geometry *g = &layer->geometry;
    if (!geometry_has_weights(g))
        return in[i];
    int row = geometry_bias_of(g, i);
    const real *weights = network->parameters + layer->weights + geometry_first_weight(g, row);
    double sum = 0;
    switch (g->kind) {
    case LINEAR_CONV:
        sum = window_sum(g, weights, in, i % (g->out.height * g->out.width));
        break;
    case LINEAR_DENSE:
        for (int k = 0; k < shape_size(g->in); k++)
            sum += weights[k] * in[k];
        break;
    case LINEAR_SPARSE:
        for (int k = g->pattern->starts[i]; k < g->pattern->starts[i + 1]; k++)
            sum += *weights++ * in[g->pattern->inputs[k]];
        break;
    case LINEAR_NONE:
        break;
    }
    return sum + network->parameters[layer->bias + row];
}

Status evaluate_in_double(double *y, const Network *network, const double *x) {
    double *values = NULL;
    for (int k = 0; k < network->layer_count; k++) {
        const Layer *layer = &network->layers[k];
        Shape shape = layer->geometry.out;
        double *out = allocate(shape_size(shape), sizeof(double));
        for (int i = 0; out && i < shape_size(shape); i++) {
            double scale = 1, shift = 0;
            int channel = i / (shape.height * shape.width);
            network_norm(network, layer, channel, &scale, &shift);
            double z = scale * linear_output(network, layer, values ? values : x, i) + shift;
            out[i] = isnan(z) ? z : activate_double(layer_activation(layer, channel), z);
        }
        free(values);
        values = out;
        if (!values)
            return STATUS_FAILED;
    }
    if (values)
        memcpy(y, values, shape_size(network_output(network)) * sizeof(double));
    free(values);
    return STATUS_OK;
}
