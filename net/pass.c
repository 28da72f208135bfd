#include "net/stage.h"

void pass_fill_pixels(const Pass *pass, Sets *input, Ball ball) {
    pass->model->backend->ball_pixels(input, ball, pass->packing.period_y, pass->packing.period_x);
}

static void load_weights(Pass *pass) {
    const Model *model = pass->model;
    for (int k = 0; pass->loaded_revision != model->revision && k < pass->stage_count; k++) {
        const PassStage *stage = &pass->stages[k];
        if (stage->linear)
            model->backend->linear_load(stage->linear, model->parameters + stage->layer->weights,
                                        model->parameters + stage->layer->bias);
    }
    pass->loaded_revision = model->revision;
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
    return &pass->mode.statistics_of->stages[pass->first_layer + (stage - pass->stages)];
}

static void prepare_batch_norm(const Pass *pass, PassStage *stage) {
    const Pass *lender = pass->mode.statistics_of;
    const BatchNorm *norm = lender ? &lending_stage(pass, stage)->norm : &stage->norm;
    stage->neurons.scale = norm->scale;
    stage->neurons.shift = norm->shift;
    if (!lender)
        pass->model->backend->batch_norm_forward(norm, stage->mapped.shape.channels,
                                                 statistics_source(pass, stage),
                                                 pass->mode.momentum);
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
    bool fused = stage->linear && fuses(pass, stage);
    if (stage->linear && !fused)
        backend->linear_forward(stage->linear, &stage->mapped, in);
    if (stage->layer->norm == NORM_BATCH)
        prepare_batch_norm(pass, stage);
    if (fused)
        backend->fused_forward(stage->linear, &stage->neurons, &stage->out, in);
    else if (stage->has_neurons)
        backend->neurons_forward(&stage->neurons, &stage->out, &stage->mapped);
}

void pass_begin(Pass *pass, PassMode mode) {
    load_weights(pass);
    pass->mode = mode;
}

static void clear(const Pass *pass, const Sets *sets) {
    pass->model->backend->zero(sets->data, sets_planes(sets) * sets->stride * sizeof(real));
}

void pass_clear_output_gradient(Pass *pass) {
    pass->output_gradient.count = pass_output(pass)->count;
    clear(pass, &pass->output_gradient);
}

const Sets *pass_forward(Pass *pass, const Sets *input, PassMode mode) {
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

static NeuronMap boxes_of(const Sets *sets) {
    return (NeuronMap){sets->shape, sets->count,
                       .planes = {sets->data, sets_plane(sets, sets_box_plane(sets)).data}};
}

NeuronMap pass_input_boxes(const Pass *pass) {
    return boxes_of(&pass->stages[0].in);
}

NeuronMap pass_boxes(const Pass *pass, int layer) {
    const PassStage *stage = &pass->stages[layer];
    NeuronMap map = boxes_of(&stage->mapped);
    map.scale = stage->neurons.scale;
    map.shift = stage->neurons.shift;
    map.activation = stage->neurons.activation;
    map.shrinking = stage->neurons.shrinking;
    return map;
}

void pass_add_box_gradient(Pass *pass, int layer, real *planes[2]) {
    PassStage *stage = &pass->stages[layer];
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

void pass_hook_backward(Pass *pass, void (*hook)(void *context, Pass *pass), void *context) {
    pass->hook = hook;
    pass->hook_context = context;
}

void pass_backward(Pass *pass) {
    if (pass->hook && !pass->mode.statistics_of)
        pass->hook(pass->hook_context, pass);
    Sets d = pass->output_gradient;
    for (int k = pass->stage_count - 1; k >= pass->first_trained; k--) {
        const PassStage *stage = &pass->stages[k];
        d = neurons_backward(pass, stage, d, true);
        stage_backward_weights(pass, stage, &d);
        if (k > pass->first_trained || pass->first_layer > 0)
            d = stage_backward_input(pass, stage, d);
    }
    if (pass->first_layer > 0)
        pass->input_gradient = d;
}

const Sets *pass_input_gradient(const Pass *pass) {
    return &pass->input_gradient;
}

const Sets *pass_backward_to_input(Pass *pass) {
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
