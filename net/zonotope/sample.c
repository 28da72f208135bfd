#include "net/zonotope/sample.h"

#include "base/integers.h"

enum { DEAD = -1 };

static const LevelKernels *best_kernels(void) {
#ifdef SETBENCH_DOUBLE // built for no other instruction set
    return &level_kernels_portable;
#else
    static const LevelKernels *const versions[] = {SIMD_VERSIONS(level_kernels)};
    return versions[isa_best()];
#endif
}

static ZonotopeLevel create_level(Model *model, Shape shape) {
    ZonotopeLevel level = {.positions = shape.height * shape.width, .channels = shape.channels};
    size_t size = shape_size(shape);
    level.centres = model_host_array(model, size + FOLDED_PADDING, sizeof(real));
    level.radii = model_host_array(model, size + FOLDED_PADDING, sizeof(real));
    level.live = model_host_array(model, size, sizeof(LiveNeuron));
    level.slots_before = model_host_array(model, size + 1, sizeof(int));
    level.reached = model_host_array(model, size, sizeof(bool));
    level.rows = model_host_array(model, size, sizeof *level.rows);
    level.tangents = model_host_array(model, size, sizeof *level.tangents);
    return level;
}

static ZonotopeLevel create_layer_level(const SampleZonotope *zonotope, const FoldedLayer *layer) {
    Model *model = zonotope->network->model;
    ZonotopeLevel level = create_level(model, layer->geometry.out);
    level.layer = layer;
    level.weights = zonotope->network->values + layer->weights;
    level.bias = zonotope->network->values + layer->bias;
    level.d_weights = zonotope->gradient + layer->weights;
    level.d_bias = zonotope->gradient + layer->bias;
    level.inputs = model_host_array(model, level.positions, layer->taps * sizeof(LiveInput));
    level.first_inputs = model_host_array(model, level.positions + 1, sizeof(size_t));
    return level;
}

SampleZonotope zonotope_create(const FoldedNetwork *network) {
    Model *model = network->model;
    SampleZonotope zonotope = {.network = network, .kernels = best_kernels()};
    zonotope.gradient = model_host_array(model, network->size, sizeof(real));
    zonotope.levels = model_host_array(model, network->depth + 1, sizeof(ZonotopeLevel));
    if (model->status != STATUS_OK)
        return zonotope;
    zonotope.levels[0] = create_level(model, network_input(model->network));
    for (int k = 0; k < network->depth; k++)
        zonotope.levels[k + 1] = create_layer_level(&zonotope, &network->layers[k]);
    return zonotope;
}

static void enclose_input(SampleZonotope *zonotope, const real *centres, const real *radii) {
    ZonotopeLevel *level = zonotope->levels;
    for (int channel = 0; channel < level->channels; channel++) {
        const real *norm = zonotope->network->input_norm;
        real scale = norm[channel], shift = norm[level->channels + channel];
        for (int p = 0; p < level->positions; p++) {
            int pixel = channel * level->positions + p, neuron = p * level->channels + channel;
            real centre = scale * centres[pixel] + shift, radius = real_abs(scale) * radii[pixel];
            level->live[neuron] = (LiveNeuron){neuron, 1, radius, centre, .radius = radius};
            level->slots_before[neuron + 1] = neuron + 1;
        }
    }
}

// Along one row of the kernel, inputs and taps both count up by 1.
static LiveInput *list_position(LiveInput *next, const ZonotopeLevel *below, const Geometry *g,
                                int top, int left) {
    int first_x = most(0, left), end_x = least(g->in.width, left + g->kernel_width);
    int end_y = least(g->in.height, top + g->kernel_height), channels = g->in.channels;
    for (int y = most(0, top); y < end_y && first_x < end_x; y++) {
        int line = y * g->in.width;
        int to_tap = ((y - top) * g->kernel_width - line - left) * channels;
        int end = below->slots_before[(line + end_x) * channels];
        for (int slot = below->slots_before[(line + first_x) * channels]; slot < end; slot++)
            *next++ = (LiveInput){slot, below->live[slot].neuron + to_tap};
    }
    return next;
}

static void list_inputs(ZonotopeLevel *level) {
    const Geometry *g = &level->layer->geometry;
    LiveInput *next = level->inputs;
    for (int y = 0; y < g->out.height; y++)
        for (int x = 0; x < g->out.width; x++) {
            next = list_position(next, level - 1, g, y * g->stride_y - g->pad_top,
                                 x * g->stride_x - g->pad_left);
            level->first_inputs[y * g->out.width + x + 1] = next - level->inputs;
        }
}

static Activation activation_of(const ZonotopeLevel *level) {
    return level->layer->layer->activation;
}

// Until they are relaxed they have y = z, so a row can pick a z.
static void list_live(ZonotopeLevel *level) {
    bool can_die = activation_of(level) == ACTIVATION_RELU;
    int count = 0;
    for (int neuron = 0, size = level_size(level); neuron < size; neuron++) {
        level->live[count] = (LiveNeuron){.neuron = neuron, .slope = 1};
        bool is_dead = can_die & (level->centres[neuron] + level->radii[neuron] <= 0);
        count += !is_dead;
        level->slots_before[neuron + 1] = count;
    }
}

// Whether a live neuron's slope and error depend on its radius.
static bool is_unstable(const ZonotopeLevel *level, int neuron) {
    Activation f = activation_of(level);
    if (f == ACTIVATION_RELU)
        return level->centres[neuron] < level->radii[neuron];
    return f != ACTIVATION_NONE;
}

// Sets a row for each of the next unstable neurons from *slot on, and returns how many.
static int pick_unstable(ZonotopeLevel *level, int *slot, int picked[LEVEL_ROWS]) {
    int count = 0;
    for (int end = level_slots(level); *slot < end && count < LEVEL_ROWS; ++*slot) {
        picked[count] = *slot;
        count += is_unstable(level, level->live[*slot].neuron);
    }
    for (int row = 0; row < count; row++)
        level_set_row(level, row, picked[row], 1);
    return count;
}

// A neuron that is stable on the box is stable on the zonotope, so only the others need a row.
static void refine(const SampleZonotope *zonotope, ZonotopeLevel *level) {
    int slot = 0, count = 0, picked[LEVEL_ROWS];
    while ((count = pick_unstable(level, &slot, picked)) > 0) {
        real radii[LEVEL_ROWS];
        zonotope->kernels->measure_rows(level, radii);
        for (int row = 0; row < count; row++)
            level->radii[level->live[picked[row]].neuron] = radii[row];
    }
    list_live(level);
}

static NeuronInput neuron_input(const ZonotopeLevel *level, int neuron) {
    return (NeuronInput){
        .centre = level->centres[neuron], .spread = level->radii[neuron], .scale = 1};
}

static void relax(ZonotopeLevel *level) {
    for (LiveNeuron *live = level->live; live < level->live + level_slots(level); live++) {
        NeuronInput z = neuron_input(level, live->neuron);
        NeuronOutput y = neuron_forward(activation_of(level), ENCLOSURE_OURS, z);
        live->slope = y.gain;
        live->error = y.error;
        live->centre = y.centre;
        live->radius = y.gain * z.spread + y.error;
    }
}

static ZonotopeLevel *output_level(const SampleZonotope *zonotope) {
    return &zonotope->levels[zonotope->network->depth];
}

static int slot_of_class(const ZonotopeLevel *output, int class) {
    int neuron = channels_last_index(output->layer->layer->geometry.out, class);
    int slot = output->slots_before[neuron];
    return slot < output->slots_before[neuron + 1] ? slot : DEAD;
}

static real centre_of_class(const ZonotopeLevel *output, int class) {
    int slot = slot_of_class(output, class);
    return slot == DEAD ? 0 : output->live[slot].centre;
}

// Row i is the margin of class first + i. Returns how many there are.
static int pick_margins(ZonotopeLevel *output, int first, int label) {
    int count = least(LEVEL_ROWS, level_size(output) - first);
    int label_slot = slot_of_class(output, label);
    for (int row = 0; row < count; row++) {
        int slot = slot_of_class(output, first + row);
        if (first + row != label && slot != DEAD)
            level_set_row(output, row, slot, 1);
        if (first + row != label && label_slot != DEAD)
            level_set_row(output, row, label_slot, -1);
    }
    return count;
}

void zonotope_forward(SampleZonotope *zonotope, real *margins, const real *centres,
                      const real *radii, int label) {
    ZonotopeLevel *output = output_level(zonotope);
    zonotope->label = label;
    enclose_input(zonotope, centres, radii);
    for (ZonotopeLevel *level = zonotope->levels + 1; level <= output; level++) {
        list_inputs(level);
        zonotope->kernels->push_box(level);
        list_live(level);
        if (level > zonotope->levels + 1) // the first box is exact
            refine(zonotope, level);
        relax(level);
    }
    for (int first = 0; first < level_size(output); first += LEVEL_ROWS) {
        real spreads[LEVEL_ROWS];
        int count = pick_margins(output, first, label);
        zonotope->kernels->measure_rows(output, spreads);
        for (int row = 0; row < count; row++)
            margins[first + row] = centre_of_class(output, first + row) -
                                   centre_of_class(output, label) + spreads[row];
    }
}

static void add_to_centre(ZonotopeLevel *output, int class, real d_centre) {
    int slot = slot_of_class(output, class);
    if (slot != DEAD)
        output->live[slot].d_centre += d_centre;
}

static void margins_backward(const SampleZonotope *zonotope, const real *d_margins) {
    ZonotopeLevel *output = output_level(zonotope);
    for (int first = 0; first < level_size(output); first += LEVEL_ROWS) {
        real d_radii[LEVEL_ROWS] = {0};
        int count = pick_margins(output, first, zonotope->label);
        for (int row = 0; row < count; row++) {
            d_radii[row] = first + row == zonotope->label ? 0 : d_margins[first + row];
            add_to_centre(output, first + row, d_radii[row]);
            add_to_centre(output, zonotope->label, -d_radii[row]);
        }
        zonotope->kernels->rows_backward(output, d_radii);
    }
}

// Undoes `relax`: each neuron has y = z again, with the gradients of its centre and radius.
static void relax_backward(ZonotopeLevel *level) {
    for (LiveNeuron *live = level->live; live < level->live + level_slots(level); live++) {
        NeuronOutput d_y = {
            .centre = live->d_centre, .gain = live->d_slope, .error = live->d_error};
        real slope = 0;
        NeuronInput d_z = neuron_backward(activation_of(level), ENCLOSURE_OURS,
                                          neuron_input(level, live->neuron), d_y, &slope);
        *live = (LiveNeuron){
            .neuron = live->neuron, .slope = 1, .d_centre = d_z.centre, .d_radius = d_z.spread};
    }
}

static void radii_backward(const SampleZonotope *zonotope, ZonotopeLevel *level) {
    int slot = 0, count = 0, picked[LEVEL_ROWS];
    while ((count = pick_unstable(level, &slot, picked)) > 0) {
        real d_radii[LEVEL_ROWS] = {0};
        for (int row = 0; row < count; row++)
            d_radii[row] = level->live[picked[row]].d_radius;
        zonotope->kernels->rows_backward(level, d_radii);
    }
}

static void centres_backward(ZonotopeLevel *level) {
    size_t pitch = level->layer->pitch;
    for (const LiveNeuron *live = level->live; live < level->live + level_slots(level); live++) {
        int p = live->neuron / level->channels, channel = live->neuron % level->channels;
        real d_centre = live->d_centre;
        level->d_bias[channel] += d_centre;
        for (size_t i = level->first_inputs[p]; i < level->first_inputs[p + 1]; i++) {
            LiveNeuron *input = &level[-1].live[level->inputs[i].slot];
            size_t weight = level->inputs[i].tap * pitch + channel;
            level->d_weights[weight] += d_centre * input->centre;
            input->d_centre += d_centre * level->weights[weight];
        }
    }
}

// A level's slopes and errors have their whole gradient once the rows of all later levels are done.
void zonotope_backward(SampleZonotope *zonotope, const real *d_margins) {
    margins_backward(zonotope, d_margins);
    for (ZonotopeLevel *level = output_level(zonotope); level->layer; level--) {
        relax_backward(level);
        radii_backward(zonotope, level);
        centres_backward(level);
    }
}
