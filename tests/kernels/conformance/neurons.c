#include "tests/kernels/conformance/twin_norm.h"

// Some layers are wider than any one block of channels.
static Shape layer_shape(int round) {
    return round % 7 == 6 ? (Shape){300, 1, roll(1, 2)} : random_shape();
}

static void check_neurons(Neurons neurons, Shape shape, int generators, bool box) {
    BatchSize size = random_batch_size();
    bool has_errors = neurons.activation != ACTIVATION_NONE && (generators || box);
    neurons.errors_as_generators &= has_errors && shape_size(shape) < 50;
    neurons.passed = generators || box ? 0 : roll(0, shape.channels - 1);
    int out_generators = generators + (neurons.errors_as_generators ? shape_size(shape) : 0);
    bool out_box = box || (has_errors && !neurons.errors_as_generators);
    TwinSets in = twin_sets(shape, size, generators, box, -0.5, 0.5);
    TwinSets out = twin_sets(shape, size, out_generators, out_box, 5, 6);
    TwinSets d_out = twin_sets(shape, size, out_generators, out_box, -1, 1), d_in = in;
    fill_plane(&in, 0, -2, 2);
    if (box)
        fill_plane(&in, 1 + generators, 0, 0.5);
    TwinArray scale = twin_reals(shape.channels, -2, 2), shift = twin_reals(shape.channels, 0.1, 1);
    TwinArray d_scale = twin_reals(shape.channels, 5, 6),
              d_shift = twin_reals(shape.channels, 5, 6);
    bool trained = roll(0, 3);
    EACH_SIDE (s) {
        neurons.scale = scale.on[s];
        neurons.shift = shift.on[s];
        neurons.d_scale = trained ? d_scale.on[s] : NULL;
        neurons.d_shift = trained ? d_shift.on[s] : NULL;
        d_in.on[s].data = d_out.on[s].data;
        backends[s]->neurons_forward(&neurons, &out.on[s], &in.on[s]);
        backends[s]->neurons_backward(&neurons, &d_in.on[s], &d_out.on[s], &in.on[s]);
    }
    // The derivative of a secant over a narrow interval magnifies the rounding of tanh and exp.
    double tolerance = neurons.activation > ACTIVATION_RELU ? 3e-3 : 1e-4;
    check_sets("forward", &out, 2e-5);
    check_sets("backward", &d_in, tolerance);
    check_reals("gradient of the scale", d_scale, tolerance);
    check_reals("gradient of the shift", d_shift, tolerance);
    twins_release();
}

void conform_neurons(void **state) {
    (void)state;
    twins_begin(8);
    int round = 0;
    for (Activation f = ACTIVATION_NONE; f <= ACTIVATION_SIGMOID; f++)
        for (Enclosure enclosure = ENCLOSURE_OURS; enclosure <= ENCLOSURE_MIN_SLOPE; enclosure++)
            for (int form = 0; form < 8; form++)
                check_neurons((Neurons){.activation = f,
                                        .enclosure = enclosure,
                                        .errors_as_generators = form & 4},
                              layer_shape(round++), form & 1 ? roll(1, 4) : 0, form & 2);
}

static void check_batch_norm(Shape shape, bool from_batch) {
    BatchSize size = random_batch_size();
    size.count += 4, size.capacity += 4;
    TwinSets batch = twin_sets(shape, size, 1, true, 20, 24); // far from 0, to show cancellation
    TwinSets d_batch = twin_sets(shape, size, 1, true, -1, 1);
    TwinArray a[NORM_ARRAYS];
    for (int i = 0; i < NORM_ARRAYS; i++)
        a[i] = twin_reals(shape.channels, i == VARIANCE ? 0.5 : -1, 1);
    EACH_SIDE (s) {
        BatchNorm norm = norm_on_side(a, s);
        const Sets *source = from_batch ? &batch.on[s] : NULL;
        backends[s]->batch_norm_forward(&norm, shape.channels, source, (real)0.1);
        backends[s]->batch_norm_backward(&norm, shape.channels, &d_batch.on[s], source);
    }
    for (int i = 0; i < D_SCALE; i++)
        check_reals("batch norm", a[i], 2e-5);
    check_sets("gradient through the statistics", &d_batch, 5e-5);
    twins_release();
}

void conform_batch_norm(void **state) {
    (void)state;
    twins_begin(9);
    for (int round = 0; round < 21; round++)
        check_batch_norm(layer_shape(round), round % 4 != 0);
}
