// A linear layer is a list of connections (input, output, weight). All three operations walk it.
#include "base/memory.h"
#include "kernels/reference/operations.h"

#include <string.h>

struct Linear {
    LinearSpec spec;
    const real *weights, *bias;
};

typedef enum { FORWARD, BACKWARD_INPUT, BACKWARD_WEIGHTS } WalkPurpose;

// One plane of one sample. `in` and `out` hold values or gradients, as the direction has it.
typedef struct {
    const Linear *linear;
    WalkPurpose direction;
    const Sets *in, *out;
    real *d_weights;
    int plane, sample;
} Walk;

Linear *reference_linear_create(const LinearSpec *spec) {
    Linear *linear = allocate(1, sizeof *linear);
    if (linear)
        linear->spec = *spec;
    return linear;
}

void reference_linear_destroy(Linear *linear) {
    free(linear);
}

void reference_linear_load(Linear *linear, const real *weights, const real *bias) {
    linear->weights = weights;
    linear->bias = bias;
}

// The plane of the output that input i feeds, or -1.
static int output_plane(const Walk *walk, int i) {
    const LinearSpec *spec = &walk->linear->spec;
    if (walk->plane == sets_box_plane(walk->in))
        return sets_box_plane(walk->out);
    if (walk->plane == 0 || !spec->owners)
        return walk->plane;
    int positions = spec->geometry.in.height * spec->geometry.in.width;
    int owner = spec->owners[(walk->plane - 1) * positions + i % positions];
    return owner < 0 ? -1 : 1 + owner;
}

static void connect(const Walk *walk, int i, int o, size_t w) {
    const LinearSpec *spec = &walk->linear->spec;
    int plane = output_plane(walk, i);
    if (plane < 0)
        return;
    bool is_box = walk->plane == sets_box_plane(walk->in);
    bool relative = is_box && spec->labels;
    size_t label_w =
        relative ? (size_t)spec->labels[walk->sample] * shape_size(walk->in->shape) + i : 0;
    real weight = walk->linear->weights[w] - (relative ? walk->linear->weights[label_w] : 0);
    real sign = is_box ? real_sign(weight) : 1;

    real *in = sample_of(walk->in, walk->plane, walk->sample) + i;
    real *out = sample_of(walk->out, plane, walk->sample) + o;
    if (walk->direction == FORWARD) {
        *out += sign * weight * *in;
    } else if (walk->direction == BACKWARD_INPUT) {
        *in += sign * weight * *out;
    } else {
        walk->d_weights[w] += sign * *in * *out;
        if (relative)
            walk->d_weights[label_w] -= sign * *in * *out;
    }
}

static void connect_window(const Walk *walk, int o) {
    const Geometry *g = &walk->linear->spec.geometry;
    int top = o / g->out.width % g->out.height * g->stride_y - g->pad_top;
    int left = o % g->out.width * g->stride_x - g->pad_left;
    size_t w = (size_t)(o / (g->out.height * g->out.width)) * geometry_fan_in(g);
    for (int c = 0; c < g->in.channels; c++)
        for (int y = top; y < top + g->kernel_height; y++)
            for (int x = left; x < left + g->kernel_width; x++, w++)
                if (y >= 0 && y < g->in.height && x >= 0 && x < g->in.width)
                    connect(walk, (c * g->in.height + y) * g->in.width + x, o, w);
}

static void connect_output(const Walk *walk, int o) {
    const Geometry *g = &walk->linear->spec.geometry;
    switch (g->kind) {
    case LINEAR_CONV:
        connect_window(walk, o);
        break;
    case LINEAR_DENSE:
        for (int i = 0; i < shape_size(g->in); i++)
            connect(walk, i, o, (size_t)o * shape_size(g->in) + i);
        break;
    case LINEAR_SPARSE:
        for (int term = g->pattern->starts[o]; term < g->pattern->starts[o + 1]; term++)
            connect(walk, g->pattern->inputs[term], o, term);
        break;
    case LINEAR_NONE:
        break;
    }
}

static void walk_connections(Walk walk) {
    for (walk.plane = 0; walk.plane < sets_planes(walk.in); walk.plane++)
        for (walk.sample = 0; walk.sample < walk.in->count; walk.sample++)
            for (int o = 0; o < shape_size(walk.out->shape); o++)
                connect_output(&walk, o);
}

static void clear(Sets *sets) {
    memset(sets->data, 0, sets_planes(sets) * sets->stride * sizeof(real));
}

void reference_linear_forward(Linear *linear, Sets *out, const Sets *in) {
    clear(out);
    for (int n = 0; n < in->count; n++)
        for (int o = 0; o < shape_size(out->shape); o++)
            sample_of(out, 0, n)[o] = linear->bias[geometry_bias_of(&linear->spec.geometry, o)];
    walk_connections((Walk){.linear = linear, .direction = FORWARD, .in = in, .out = out});
}

void reference_linear_backward_input(Linear *linear, Sets *d_in, const Sets *d_out) {
    clear(d_in);
    walk_connections(
        (Walk){.linear = linear, .direction = BACKWARD_INPUT, .in = d_in, .out = d_out});
}

void reference_linear_backward_weights(Linear *linear, real *d_weights, real *d_bias,
                                       const Sets *in, const Sets *d_out) {
    for (int n = 0; n < in->count; n++)
        for (int o = 0; o < shape_size(d_out->shape); o++)
            d_bias[geometry_bias_of(&linear->spec.geometry, o)] += sample_of(d_out, 0, n)[o];
    walk_connections((Walk){.linear = linear,
                            .direction = BACKWARD_WEIGHTS,
                            .in = in,
                            .out = d_out,
                            .d_weights = d_weights});
}
