#include "kernels/cuda/linear/layer.h"

#include "base/integers.h"
#include "base/memory.h"
#include "kernels/cuda/context.h"
#include "kernels/cuda/linear/row_map.h"
#include "kernels/cuda/memory.h"
#include "kernels/cuda/reduction.h"

struct Linear {
    LinearSpec spec;
    RowMap *stack; // the centres and, unless they have owners, the generators
    RowMap *box;   // NULL without a box, or with labels

    // Copies, as a layer's place among the parameters is not aligned.
    Weights weights;
    real *by_plain, *by_absolute; // the two maps' gradients by their weights

    const real *bias;

    int *owners, *places, *first_places; // see Separation
};

static size_t weight_count(const Linear *linear) {
    return geometry_weights(&linear->spec.geometry);
}

static int input_pixels(const Linear *linear) {
    return linear->spec.geometry.in.height * linear->spec.geometry.in.width;
}

static Status allocate_reals(real **values, size_t count) {
    *values = cuda_allocate(count * sizeof(real));
    return *values ? STATUS_OK : STATUS_FAILED;
}

// A counting sort. `first` [generators + 2] starts zeroed, and is counted one entry late so that
// handing out the places leaves it right.
static void sort_places(int *places, int *first, const int *owners, int count, int generators) {
    for (int place = 0; place < count; place++)
        if (owners[place] >= 0)
            first[owners[place] + 2]++;
    for (int g = 2; g <= generators; g++)
        first[g] += first[g - 1];
    for (int place = 0; place < count; place++)
        if (owners[place] >= 0)
            places[first[owners[place] + 1]++] = place;
}

static Status prepare_separation(Linear *linear) {
    const LinearSpec *spec = &linear->spec;
    int count = spec->generators * input_pixels(linear), generators = spec->separated_generators;
    TRY(allocate_reals(&linear->weights.transposed, weight_count(linear)));
    TRY(cuda_upload_ints(&linear->owners, spec->owners, count));
    int *places = allocate((size_t)count + generators + 2, sizeof(int));
    if (!places)
        return STATUS_FAILED;
    sort_places(places, places + count, spec->owners, count, generators);
    Status status = cuda_upload_ints(&linear->places, places, count);
    if (status == STATUS_OK)
        status = cuda_upload_ints(&linear->first_places, places + count, generators + 1);
    free(places);
    return status;
}

static Status create_map(RowMap **map, const LinearSpec *spec, int planes) {
    *map = row_map_create(&spec->geometry, planes * cuda_plane_rows(spec->capacity), MAP_TRAINING);
    return *map ? STATUS_OK : STATUS_FAILED;
}

static Status prepare(Linear *linear) {
    const LinearSpec *spec = &linear->spec;
    linear->weights.outputs = geometry_biases(&spec->geometry);
    linear->weights.inputs = geometry_fan_in(&spec->geometry);
    TRY(allocate_reals(&linear->weights.plain, weight_count(linear)));
    TRY(allocate_reals(&linear->by_plain, weight_count(linear)));
    TRY(create_map(&linear->stack, spec, spec->owners ? 1 : 1 + spec->generators));
    if (spec->box && !spec->labels) {
        TRY(allocate_reals(&linear->weights.absolute, weight_count(linear)));
        TRY(allocate_reals(&linear->by_absolute, weight_count(linear)));
        TRY(create_map(&linear->box, spec, 1));
    }
    return spec->owners ? prepare_separation(linear) : STATUS_OK;
}

Linear *cuda_linear_create(const LinearSpec *spec) {
    Linear *linear = allocate(1, sizeof *linear);
    if (!linear)
        return NULL;
    linear->spec = *spec;
    if (prepare(linear) == STATUS_OK)
        return linear;
    cuda_linear_destroy(linear);
    return NULL;
}

void cuda_linear_destroy(Linear *linear) {
    if (!linear)
        return;
    row_map_destroy(linear->stack);
    row_map_destroy(linear->box);
    void *arrays[] = {linear->weights.plain, linear->weights.absolute, linear->weights.transposed,
                      linear->by_plain,      linear->by_absolute,      linear->owners,
                      linear->places,        linear->first_places};
    for (int i = 0; i < COUNT_OF(arrays); i++)
        cuda_release(arrays[i]);
    free(linear);
}

static void launch_for_layers(void (*launch)(size_t threads, WeightList list),
                              const LinearParameters *layers, int count) {
    for (int first = 0; first < count; first += MOST_LISTED_LAYERS) {
        WeightList list = {.count = least(MOST_LISTED_LAYERS, count - first)};
        size_t threads = 0;
        for (int k = 0; k < list.count; k++) {
            const LinearParameters *layer = &layers[first + k];
            const Linear *linear = layer->linear;
            list.layers[k] = (ListedWeights){.weights = linear->weights,
                                             .source = layer->weights,
                                             .d_weights = layer->d_weights,
                                             .by_plain = linear->by_plain,
                                             .by_absolute = linear->by_absolute,
                                             .first_thread = threads};
            threads += weight_count(linear);
        }
        launch(threads, list);
    }
}

void cuda_linears_load(const LinearParameters *host, int count) {
    for (int k = 0; k < count; k++)
        host[k].linear->bias = host[k].bias;
    launch_for_layers(launch_load_weights, host, count);
}

void cuda_linear_load(Linear *linear, const real *weights, const real *bias) {
    cuda_linears_load(&(LinearParameters){linear, weights, bias, NULL}, 1);
}

const real *cuda_linear_bias(const Linear *linear) {
    return linear->bias;
}

static real *box_of(const Sets *sets) {
    return value_at(sets, sets_box_plane(sets), 0);
}

static bool has_margin_box(const Linear *linear) {
    return linear->spec.box && linear->spec.labels;
}

static MarginBox margin_box(const Linear *linear, const Sets *in, const Sets *out,
                            real *d_weights) {
    return (MarginBox){linear->weights, box_of(in),          box_of(out),
                       d_weights,       linear->spec.labels, in->count};
}

static Separation separation(const Linear *linear, const Sets *in, const Sets *out,
                             real *d_weights) {
    return (Separation){linear->weights,
                        *in,
                        *out,
                        d_weights,
                        linear->owners,
                        linear->places,
                        linear->first_places,
                        input_pixels(linear)};
}

static int pixels_per_bias(const Linear *linear) {
    return shape_size(linear->spec.geometry.out) / linear->weights.outputs;
}

void cuda_linear_multiply(Linear *linear, Sets *out, const Sets *in) {
    size_t used = cuda_values_in_use(out);
    row_map_forward(linear->stack, out->data, in->data, linear->weights.plain);
    if (linear->owners)
        launch_separate_forward(out->generators * used, separation(linear, in, out, NULL));
    if (linear->box)
        row_map_forward(linear->box, box_of(out), box_of(in), linear->weights.absolute);
    if (has_margin_box(linear))
        launch_margin_box_forward(used, margin_box(linear, in, out, NULL));
}

void cuda_linear_forward(Linear *linear, Sets *out, const Sets *in) {
    cuda_linear_multiply(linear, out, in);
    Bias bias = {out->data, linear->bias, linear->weights.outputs, pixels_per_bias(linear)};
    launch_add_bias(cuda_values_in_use(out), bias);
}

void cuda_linear_backward_input(Linear *linear, Sets *d_in, const Sets *d_out) {
    size_t used = cuda_values_in_use(d_in);
    row_map_backward_input(linear->stack, d_in->data, d_out->data, linear->weights.plain);
    if (linear->owners)
        launch_separate_backward_input(d_in->generators * used,
                                       separation(linear, d_in, d_out, NULL));
    if (linear->box)
        row_map_backward_input(linear->box, box_of(d_in), box_of(d_out), linear->weights.absolute);
    if (has_margin_box(linear))
        launch_margin_box_backward_input(used, margin_box(linear, d_in, d_out, NULL));
}

static void clear_unused(const Sets *sets) {
    size_t used = cuda_values_in_use(sets);
    launch_clear_unused_rows(sets_planes(sets) * (sets->stride - used), (UnusedRows){*sets, used});
}

void cuda_linear_begin_weight_gradient(Linear *linear, real *d_weights, real *d_bias,
                                       const Sets *in, const Sets *d_out) {
    // This sum runs over all rows. Both sides are cleared, as 0 times a stale infinity is not 0.
    clear_unused(in);
    clear_unused(d_out);
    row_map_backward_weights(linear->stack, linear->by_plain, in->data, d_out->data);
    if (linear->owners)
        launch_separate_backward_weights(weight_count(linear),
                                         separation(linear, in, d_out, d_weights));
    if (linear->box)
        row_map_backward_weights(linear->box, linear->by_absolute, box_of(in), box_of(d_out));
    if (has_margin_box(linear))
        launch_margin_box_backward_weights(weight_count(linear),
                                           margin_box(linear, in, d_out, d_weights));
    if (!d_bias)
        return;
    ChannelTerms terms =
        cuda_moments(d_out->data, linear->weights.outputs, pixels_per_bias(linear), d_out->count);
    launch_add_totals((Totals){terms, d_bias, 1});
}

void cuda_linears_end_weight_gradients(const LinearParameters *host, int count) {
    launch_for_layers(launch_add_weight_gradients, host, count);
}

void cuda_linear_backward_weights(Linear *linear, real *d_weights, real *d_bias, const Sets *in,
                                  const Sets *d_out) {
    cuda_linear_begin_weight_gradient(linear, d_weights, d_bias, in, d_out);
    cuda_linears_end_weight_gradients(&(LinearParameters){linear, .d_weights = d_weights}, 1);
}
