#include "tests/support/odd_networks.h"

#include "base/memory.h"
#include "kernels/math/batch_norm.h"
#include "tests/support/check.h"

static int between(Random *random, int low, int high) {
    return low + random_below(random, high - low + 1);
}

// Terms of one input get one sign, so that intervals are as tight as those of a dense matrix.
static void align_signs(real *weights, const Geometry *g) {
    for (int o = 0; o < shape_size(g->out); o++)
        for (int term = g->pattern->starts[o]; term < g->pattern->starts[o + 1]; term++)
            weights[term] =
                real_abs(weights[term]) * ((o + g->pattern->inputs[term]) % 2 ? 1.F : -1.F);
}

void append_random_layer(Network *network, Random *random, Layer layer) {
    size_t parameters = network->parameter_count, constants = network->constant_count;
    check_ok(network_append(network, layer));
    const Layer *added = &network->layers[network->layer_count - 1];
    double deviation = 1.5 / sqrt(fmax(1, geometry_fan_in(&layer.geometry)));
    for (size_t i = parameters; i < network->parameter_count; i++)
        network->parameters[i] = (real)(random_normal(random) * (i < added->bias ? deviation : .7));
    if (layer.geometry.pattern)
        align_signs(network->parameters + added->weights, &layer.geometry);
    for (size_t i = constants; i < network->constant_count; i++) {
        bool variance = layer.norm == NORM_BATCH && i >= constants + layer.geometry.out.channels;
        network->constants[i] = (real)random_uniform(random, variance ? 0.3 : -1.5, 1.5);
    }
}

void append_dense_layer(Network *network, int inputs, int outputs, const real *weights,
                        const real *bias, Activation activation) {
    Geometry g = {.kind = LINEAR_DENSE, .in = {inputs, 1, 1}, .out = {outputs, 1, 1}};
    check_ok(network_append(network, (Layer){.geometry = g, .activation = activation}));
    const Layer *layer = &network->layers[network->layer_count - 1];
    memcpy(network->parameters + layer->weights, weights, geometry_weights(&g) * sizeof(real));
    memcpy(network->parameters + layer->bias, bias, outputs * sizeof(real));
}

// Strides may exceed the kernel, and whole windows may lie in the padding.
static Geometry odd_convolution(Random *random, Shape in) {
    Geometry g = {.kind = LINEAR_CONV, .in = in};
    g.kernel_height = between(random, 1, 4);
    g.kernel_width = between(random, 1, 4);
    g.stride_y = between(random, 1, 3);
    g.stride_x = between(random, 1, 3);
    g.pad_top = between(random, 0, 2);
    g.pad_left = between(random, 0, 2);
    int down = in.height + g.pad_top + between(random, 0, 2) - g.kernel_height;
    int across = in.width + g.pad_left + between(random, 0, 2) - g.kernel_width;
    g.out.height = down > 0 ? down / g.stride_y + 1 : 1;
    g.out.width = across > 0 ? across / g.stride_x + 1 : 1;
    g.out.channels = between(random, 2, g.out.height * g.out.width > 6 ? 7 : 40);
    return g;
}

static Geometry odd_geometry(Random *random, Shape in) {
    int kind = random_below(random, 8);
    if (kind < 2)
        return (Geometry){.kind = LINEAR_NONE, .in = in, .out = in};
    if (kind < 6)
        return odd_convolution(random, in);
    Shape out = {between(random, 2, kind == 6 ? 90 : 4), 1, 1};
    if (kind == 7) {
        out.height = between(random, 1, 5);
        out.width = between(random, 1, 5);
    }
    return (Geometry){.kind = LINEAR_DENSE, .in = in, .out = out};
}

// Rows may be empty, and may read one input twice.
Geometry odd_sparse_geometry(Random *random, Shape in, Shape out) {
    enum { MOST_OUTPUTS = 256, MOST_TERMS = 6 };
    static int starts[MOST_OUTPUTS + 1], inputs[MOST_OUTPUTS * MOST_TERMS];
    static SparsePattern pattern = {0, starts, inputs};
    check(shape_size(out) <= MOST_OUTPUTS, "too many outputs");
    pattern.count = 0;
    for (int o = 0; o < shape_size(out); o++) {
        for (int left = between(random, o == 0, MOST_TERMS); left > 0; left--)
            inputs[pattern.count++] = random_below(random, shape_size(in));
        starts[o + 1] = pattern.count;
    }
    return (Geometry){LINEAR_SPARSE, in, out, .pattern = &pattern};
}

static void add_branches(Layer *layer, Random *random) {
    if (random_below(random, 3) == 0) {
        Shape out = {between(random, 2, 5), 0, 0};
        out.height = between(random, 1, 5);
        out.width = between(random, 1, 5);
        layer->geometry = odd_sparse_geometry(random, layer->geometry.in, out);
    }
    if (layer->activation != ACTIVATION_NONE && random_below(random, 2))
        layer->passed = random_below(random, layer->geometry.out.channels);
}

static Network random_network(Random *random, Activation activation, bool with_branches) {
    Network network = {0};
    Shape shape;
    shape.channels = between(random, 1, 3);
    shape.height = between(random, 1, 6);
    shape.width = between(random, 2, 6);
    for (int left = between(random, 1, 5); left > 0; left--) {
        Layer layer = {.geometry = odd_geometry(random, shape)};
        layer.norm = random_below(random, 3);
        bool rarely = left == 1 || layer.geometry.kind == LINEAR_NONE;
        layer.activation = random_below(random, 6) < (rarely ? 2 : 5) ? activation : 0;
        if (with_branches)
            add_branches(&layer, random);
        append_random_layer(&network, random, layer);
        shape = layer.geometry.out;
    }
    return network;
}

Network odd_network(Random *random, Activation activation) {
    return random_network(random, activation, false);
}

Network odd_imported_network(Random *random, Activation activation) {
    return random_network(random, activation, true);
}

static long double linear_at(const Geometry *g, const real *weights, const long double *in, int o) {
    long double sum = 0;
    if (g->kind == LINEAR_SPARSE) {
        for (int term = g->pattern->starts[o]; term < g->pattern->starts[o + 1]; term++)
            sum += weights[term] * in[g->pattern->inputs[term]];
        return sum;
    }
    if (g->kind == LINEAR_DENSE) {
        for (int i = 0; i < shape_size(g->in); i++)
            sum += weights[(size_t)o * shape_size(g->in) + i] * in[i];
        return sum;
    }
    int top = o / g->out.width % g->out.height * g->stride_y - g->pad_top;
    int left = o % g->out.width * g->stride_x - g->pad_left;
    weights += o / (g->out.height * g->out.width) * geometry_fan_in(g);
    for (int c = 0; c < g->in.channels; c++)
        for (int y = top; y < top + g->kernel_height; y++)
            for (int x = left; x < left + g->kernel_width; x++, weights++)
                if (y >= 0 && y < g->in.height && x >= 0 && x < g->in.width)
                    sum += *weights * in[(c * g->in.height + y) * g->in.width + x];
    return sum;
}

static long double norm_at(const Network *network, const Layer *layer, int c, long double z,
                           bool linear_part) {
    if (layer->norm == NORM_NONE)
        return z;
    int channels = layer->geometry.out.channels;
    const real *constants = network->constants + layer->norm_constants;
    if (layer->norm == NORM_FIXED)
        return constants[c] * z + (linear_part ? 0 : constants[channels + c]);
    const real *trained = network->parameters + layer->norm_parameters;
    long double scale =
        trained[c] / sqrtl(constants[channels + c] + (long double)BATCH_NORM_EPSILON);
    return linear_part ? scale * z : scale * (z - constants[c]) + trained[channels + c];
}

void exact_affine(const Network *network, const Layer *layer, const long double *in,
                  long double *out, bool linear_part) {
    const Geometry *g = &layer->geometry;
    for (int o = 0; o < shape_size(g->out); o++) {
        int c = o / (g->out.height * g->out.width);
        long double z = g->kind == LINEAR_NONE
                            ? in[o]
                            : linear_at(g, network->parameters + layer->weights, in, o);
        if (g->kind != LINEAR_NONE && !linear_part)
            z += network->parameters[layer->bias + (g->kind == LINEAR_CONV ? c : o)];
        out[o] = norm_at(network, layer, c, z, linear_part);
    }
}

Activation activation_of_neuron(const Layer *layer, int neuron) {
    Shape shape = layer->geometry.out;
    int active = (shape.channels - layer->passed) * shape.height * shape.width;
    return neuron < active ? layer->activation : ACTIVATION_NONE;
}

long double exact_activation(Activation f, long double z) {
    if (f == ACTIVATION_TANH)
        return tanhl(z);
    if (f == ACTIVATION_SIGMOID)
        return 1 / (1 + expl(-z));
    return f == ACTIVATION_RELU && z < 0 ? 0 : z;
}

long double *exact_output(const Network *network, const double *input) {
    long double *x = allocate(shape_size(network_input(network)), sizeof(long double));
    check(x, "out of memory");
    for (int i = 0; i < shape_size(network_input(network)); i++)
        x[i] = input[i];
    for (int k = 0; k < network->layer_count; k++) {
        const Layer *layer = &network->layers[k];
        long double *y = allocate(shape_size(layer->geometry.out), sizeof(long double));
        check(y, "out of memory");
        exact_affine(network, layer, x, y, false);
        for (int o = 0; o < shape_size(layer->geometry.out); o++)
            y[o] = exact_activation(activation_of_neuron(layer, o), y[o]);
        free(x);
        x = y;
    }
    return x;
}
