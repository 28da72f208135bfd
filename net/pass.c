#include "net/stage.h"

void pass_fill_pixels(const Pass *pass, Sets *input, Ball ball) {
    if (pass_require(pass, pass->form.pixels, "pass_fill_pixels needs a form with `pixels`") &&
        pass_takes(pass, input))
        pass->model->backend->ball_pixels(input, ball, pass->packing.period_y,
                                          pass->packing.period_x);
}

static void load_weights(Pass *pass) {
    const Backend *backend = pass->model->backend;
    const LinearParameters *linears = pass->linears;
    if (pass->loaded_revision == pass->model->revision)
        return;
    pass->loaded_revision = pass->model->revision;
    if (backend->layers) {
        backend->layers->load(linears, pass->linear_count);
        return;
    }
    for (int k = 0; k < pass->linear_count; k++)
        backend->linear_load(linears[k].linear, linears[k].weights, linears[k].bias);
}

// The batch that gives the stage's batch norm its statistics, if any does.
static const Sets *statistics_source(const Pass *pass, const PassStage *stage) {
    return pass->mode.batch_statistics && stage->in.count > 1 ? &stage->mapped : NULL;
}

// The gradient of `sets`, kept at `data`.
static Sets gradient_of(Sets sets, real *data) {
    sets.data = data;
    return sets;
}

// Whether the stage's neurons run inside the linear layers on either side.
static bool fuses(const Pass *pass, const PassStage *stage) {
    Activation f = stage->layer->activation;
    return pass->model->backend->fused_forward && pass->mode.frozen && stage->has_neurons &&
           sets_planes(&stage->in) == 1 && stage->layer->passed == 0 &&
           (f == ACTIVATION_RELU || f == ACTIVATION_NONE) &&
           stage < &pass->stages[pass->stage_count - 1] && stage[1].linear;
}

static PassStage *lending_stage(const Pass *pass, const PassStage *stage) {
    return &pass->mode.statistics_of->stages[pass->form.first_layer + (stage - pass->stages)];
}

static bool borrows_norm(const Pass *pass, const PassStage *stage) {
    return stage->layer->norm == NORM_BATCH && pass->mode.statistics_of;
}

static bool has_own_norm(const Pass *pass, const PassStage *stage) {
    return stage->layer->norm == NORM_BATCH && !pass->mode.statistics_of;
}

static void connect_batch_norm(const Pass *pass, PassStage *stage) {
    const PassStage *owner = borrows_norm(pass, stage) ? lending_stage(pass, stage) : stage;
    stage->neurons.scale = owner->norm.scale;
    stage->neurons.shift = owner->norm.shift;
}

// Whether the back end's LayerKernels take the stage as a whole.
static bool runs_whole(const Pass *pass, const PassStage *stage) {
    return pass->model->backend->layers && stage->linear && stage->has_neurons &&
           geometry_biases(&stage->layer->geometry) == stage->mapped.shape.channels;
}

static WholeLayer whole_layer(const Pass *pass, PassStage *stage) {
    return (WholeLayer){.linear = stage->linear,
                        .in = &stage->in,
                        .mapped = &stage->mapped,
                        .neurons = &stage->neurons,
                        .norm = has_own_norm(pass, stage) ? &stage->norm : NULL,
                        .batch_statistics = statistics_source(pass, stage) != NULL,
                        .momentum = pass->mode.momentum};
}

void stage_connect(PassStage *stage, const Sets *in) {
    stage->in = *in;
    stage->mapped.count = stage->out.count = in->count;
    if (!stage->linear)
        stage->mapped = *in;
    stage->lends = stage->has_box_gradient = false;
}

static void stage_forward(Pass *pass, PassStage *stage, const Sets *in) {
    const Backend *backend = pass->model->backend;
    stage_connect(stage, in);
    if (stage->layer->norm == NORM_BATCH)
        connect_batch_norm(pass, stage);
    if (runs_whole(pass, stage)) {
        WholeLayer layer = whole_layer(pass, stage);
        backend->layers->forward(&layer, &stage->out);
        return;
    }
    bool fused = stage->linear && fuses(pass, stage);
    if (stage->linear && !fused)
        backend->linear_forward(stage->linear, &stage->mapped, in);
    if (has_own_norm(pass, stage))
        backend->batch_norm_forward(&stage->norm, stage->mapped.shape.channels,
                                    statistics_source(pass, stage), pass->mode.momentum);
    if (fused)
        backend->fused_forward(stage->linear, &stage->neurons, &stage->out, in);
    else if (stage->has_neurons)
        backend->neurons_forward(&stage->neurons, &stage->out, &stage->mapped);
}

void pass_begin(Pass *pass, PassMode mode) {
    load_weights(pass);
    pass->mode = mode;
    pass->has_values = true;
    pass->lost_input = false;
}

void pass_end(Pass *pass) {
    pass->has_values = pass->has_loss = pass->has_lent = false;
}

static void clear(const Pass *pass, const Sets *sets) {
    pass->model->backend->zero(sets->data, sets_planes(sets) * sets->stride * sizeof(real));
}

void pass_clear_output_gradient(Pass *pass) {
    pass->output_gradient.count = pass_output(pass)->count;
    pass->has_loss = false;
    if (pass_has_output(pass))
        clear(pass, &pass->output_gradient);
}

const Sets *pass_forward(Pass *pass, const Sets *input, PassMode mode) {
    if (!pass_may_go_forward(pass, input, mode))
        return pass_output(pass);
    pass_begin(pass, mode);
    const Sets *sets = input;
    for (int k = 0; k < pass->stage_count; k++) {
        stage_forward(pass, &pass->stages[k], sets);
        sets = &pass->stages[k].out;
    }
    pass_clear_output_gradient(pass);
    return sets;
}

const Sets *pass_output(const Pass *pass) {
    return &pass->stages[pass->stage_count - 1].out;
}

Sets *pass_output_gradient(Pass *pass) {
    return &pass->output_gradient;
}

// After a failure: a map of no samples, which touches no memory.
static const NeuronMap no_boxes = {.shape = {1, 1, 1}};

static bool has_boxes(const Pass *pass, int layer) {
    return pass_require(pass, pass->form.box && layer >= 0 && layer < pass->stage_count,
                        "inner boxes need a form with a box, and a layer of the network") &&
           pass_has_output(pass);
}

static NeuronMap boxes_of(const Sets *sets) {
    return (NeuronMap){sets->shape, sets->count,
                       .planes = {sets->data, sets_plane(sets, sets_box_plane(sets)).data}};
}

NeuronMap pass_input_boxes(const Pass *pass) {
    return has_boxes(pass, 0) ? boxes_of(&pass->stages[0].in) : no_boxes;
}

NeuronMap pass_boxes(const Pass *pass, int layer) {
    if (!has_boxes(pass, layer))
        return no_boxes;
    const PassStage *stage = &pass->stages[layer];
    NeuronMap map = boxes_of(&stage->mapped);
    map.scale = stage->neurons.scale;
    map.shift = stage->neurons.shift;
    map.activation = stage->neurons.activation;
    map.shrinking = stage->neurons.shrinking;
    return map;
}

void pass_add_box_gradient(Pass *pass, int layer, real *planes[2]) {
    if (!has_boxes(pass, layer))
        return;
    PassStage *stage = &pass->stages[layer];
    if (!pass_require(pass, stage->box_gradient.data,
                      "pass_add_box_gradient needs pass_allow_box_gradients, and a hidden layer")) {
        planes[0] = planes[1] = stage->mapped.data; // the caller still writes there
        return;
    }
    if (!stage->has_box_gradient)
        clear(pass, &stage->box_gradient);
    stage->has_box_gradient = true;
    planes[0] = stage->box_gradient.data;
    planes[1] = sets_plane(&stage->box_gradient, 1).data;
}

static void take_box_gradient(Pass *pass, const PassStage *stage, const Sets *d_mapped) {
    int layer = (int)(stage - pass->stages);
    NeuronMap map = pass_boxes(pass, layer);
    pass_add_box_gradient(pass, layer, &map.planes[2]);
    map.planes[4] = d_mapped->data;
    map.planes[5] = sets_plane(d_mapped, 1).data;
    map.first_sums = stage->neurons.d_scale;
    map.second_sums = stage->neurons.d_shift;
    pass->model->backend->map_neurons(FORMULA_pass_through_norm, &map);
}

real *stage_lent_gradient(const Pass *pass, PassStage *stage) {
    size_t bytes = 2 * sizeof(real) * stage->mapped.shape.channels;
    if (!stage->lends)
        pass->model->backend->zero(stage->lent_gradient, bytes);
    stage->lends = true;
    return stage->lent_gradient;
}

const real *pass_norm(const Pass *pass, int layer) {
    return pass->stages[layer].neurons.scale;
}

real *pass_norm_gradient(Pass *pass, int layer) {
    pass->has_lent = true;
    return stage_lent_gradient(pass, &pass->stages[layer]);
}

// The gradient of scale and shift goes through the statistics that they came from.
static void batch_norm_backward(const Pass *pass, const PassStage *stage, Sets *d_mapped) {
    const Backend *backend = pass->model->backend;
    int channels = d_mapped->shape.channels;
    BatchNorm norm = stage->norm;
    if (pass->mode.statistics_of) { // d_shift follows d_scale
        real *lent = stage_lent_gradient(pass->mode.statistics_of, lending_stage(pass, stage));
        backend->map_list(&(ListJob){LIST_ADD_SCALED, .add_scaled = {lent, norm.d_scale, 1}},
                          2 * (size_t)channels);
        return;
    }
    backend->batch_norm_backward(&norm, channels, d_mapped, statistics_source(pass, stage));
    if (!stage->lends)
        return;
    norm.d_scale = stage->lent_gradient;
    norm.d_shift = stage->lent_gradient + channels;
    backend->batch_norm_backward(&norm, channels, d_mapped, statistics_source(pass, stage));
}

// From the gradient of the stage's output to that of `mapped`, in place.
static Sets neurons_backward(Pass *pass, const PassStage *stage, Sets d_out, bool train) {
    const Backend *backend = pass->model->backend;
    Sets d_mapped = gradient_of(stage->mapped, d_out.data);
    Neurons neurons = stage->neurons;
    if (!train)
        neurons.d_scale = neurons.d_shift = NULL;
    if (stage->has_neurons)
        backend->neurons_backward(&neurons, &d_mapped, &d_out, &stage->mapped);
    if (stage->has_box_gradient)
        take_box_gradient(pass, stage, &d_mapped);
    if (train && stage->layer->norm == NORM_BATCH)
        batch_norm_backward(pass, stage, &d_mapped);
    return d_mapped;
}

Sets stage_backward_input(Pass *pass, const PassStage *stage, Sets d_mapped) {
    if (!stage->linear)
        return d_mapped;
    // The layer's input has served its last purpose, but the pass's own input is the caller's.
    Sets d_in =
        stage > pass->stages ? stage->in : gradient_of(stage->in, pass->input_gradient.data);
    const Backend *backend = pass->model->backend;
    if (stage > pass->stages && fuses(pass, stage - 1))
        backend->fused_backward(stage->linear, &stage[-1].neurons, &d_in, &d_mapped, &stage->in);
    else
        backend->linear_backward_input(stage->linear, &d_in, &d_mapped);
    return d_in;
}

void stage_backward_weights(const Pass *pass, const PassStage *stage, const Sets *d_mapped) {
    const Model *model = pass->model;
    if (stage->linear)
        model->backend->linear_backward_weights(
            stage->linear, model->gradient + stage->layer->weights,
            model->gradient + stage->layer->bias, &stage->in, d_mapped);
}

static Sets whole_layer_backward(Pass *pass, PassStage *stage, Sets d_out, real *d_bias) {
    Sets d_mapped = gradient_of(stage->mapped, d_out.data);
    LayerGradients gradients = {.d_mapped = &d_mapped, .d_out = &d_out, .d_bias = d_bias};
    if (borrows_norm(pass, stage))
        gradients.to_lender =
            stage_lent_gradient(pass->mode.statistics_of, lending_stage(pass, stage));
    else if (stage->lends)
        gradients.from_borrowers = stage->lent_gradient;
    WholeLayer layer = whole_layer(pass, stage);
    pass->model->backend->layers->backward_neurons(&layer, &gradients);
    return d_mapped;
}

// The gradients of the stage's parameters, and that of `mapped`, which it returns. With
// LayerKernels, the weights' gradient is only begun.
static Sets train_stage(Pass *pass, PassStage *stage, Sets d_out) {
    const LayerKernels *layers = pass->model->backend->layers;
    real *d_weights = pass->model->gradient + stage->layer->weights;
    real *d_bias = pass->model->gradient + stage->layer->bias;
    bool whole = runs_whole(pass, stage) && !stage->has_box_gradient;
    Sets d_mapped = whole ? whole_layer_backward(pass, stage, d_out, d_bias)
                          : neurons_backward(pass, stage, d_out, true);
    if (layers && stage->linear)
        layers->begin_weight_gradient(stage->linear, d_weights, whole ? NULL : d_bias, &stage->in,
                                      &d_mapped);
    else
        stage_backward_weights(pass, stage, &d_mapped);
    return d_mapped;
}

void pass_hook_backward(Pass *pass, void (*hook)(void *context, Pass *pass), void *context) {
    pass->hook = hook;
    pass->hook_context = context;
}

void pass_backward(Pass *pass) {
    if (!pass_may_go_backward(pass))
        return;
    if (pass->mode.statistics_of)
        pass->mode.statistics_of->has_lent = true;
    else if (pass->hook)
        pass->hook(pass->hook_context, pass);
    pass_end(pass);
    Sets d = pass->output_gradient;
    for (int k = pass->stage_count - 1; k >= pass->first_trained; k--) {
        PassStage *stage = &pass->stages[k];
        d = train_stage(pass, stage, d);
        if (k > pass->first_trained || pass->form.first_layer > 0)
            d = stage_backward_input(pass, stage, d);
    }
    const LayerKernels *layers = pass->model->backend->layers;
    if (layers)
        layers->end_weight_gradients(pass->linears, pass->linear_count);
    if (pass->form.first_layer > 0)
        pass->input_gradient = d;
}

const Sets *pass_input_gradient(const Pass *pass) {
    return &pass->input_gradient;
}

const Sets *pass_backward_to_input(Pass *pass) {
    bool has_room = pass->input_gradient.data || !pass->stages[0].linear;
    if (!pass_require(pass, pass->has_values && has_room,
                      "each pass_backward_to_input needs a forward run of points"))
        return pass->input_gradient.data ? &pass->input_gradient : &pass->stages[0].out; // readable
    pass_end(pass);
    Sets d = pass->output_gradient;
    for (int k = pass->stage_count - 1; k >= 0; k--) {
        const PassStage *stage = &pass->stages[k];
        if (!fuses(pass, stage))
            d = neurons_backward(pass, stage, d, false);
        d = stage_backward_input(pass, stage, d);
    }
    pass->input_gradient = d;
    return &pass->input_gradient;
}
