// Lays out a pass: the form of the sets at each layer, and the memory for them.
#include "net/stage.h"

// A measuring model has no arrays to point into.
static real *offset(real *array, size_t index) {
    return array ? array + index : NULL;
}

static Sets allocate_like(Model *model, Sets form) {
    return model_sets(model, form.shape, form.capacity, form.generators, form.box);
}

static const int *create_owners(Pass *pass, Shape shape) {
    size_t count = (size_t)pass->packing.planes * shape.height * shape.width;
    int *owners = pass->model->measuring ? NULL : model_host_array(pass->model, count, sizeof(int));
    if (owners)
        pixel_owners(owners, pass->model->network, pass->packing);
    return owners;
}

static void create_linear(Pass *pass, int k, SetForm form) {
    PassStage *stage = &pass->stages[k];
    LinearSpec spec = {.geometry = stage->layer->geometry,
                       .capacity = stage->in.capacity,
                       .generators = stage->in.generators,
                       .box = stage->in.box,
                       .labels = k == pass->stage_count - 1 ? form.margin_labels : NULL};
    stage->mapped.shape = spec.geometry.out;
    if (k == pass->packing.separating_layer) {
        spec.owners = create_owners(pass, spec.geometry.in);
        spec.separated_generators = shape_size(network_input(pass->model->network));
        stage->mapped.generators = spec.separated_generators;
    }
    stage->mapped = allocate_like(pass->model, stage->mapped);
    stage->linear = model_linear(pass->model, &spec);
    const Model *model = pass->model;
    pass->linears[pass->linear_count++] =
        (LinearParameters){.linear = stage->linear,
                           .weights = offset(model->parameters, stage->layer->weights),
                           .bias = offset(model->parameters, stage->layer->bias),
                           .d_weights = offset(model->gradient, stage->layer->weights)};
}

static void create_batch_norm(Model *model, PassStage *stage) {
    size_t channels = stage->mapped.shape.channels;
    size_t trained = stage->layer->norm_parameters, constant = stage->layer->norm_constants;
    real *work = model_array(model, 8 * channels, sizeof(real));
    stage->lent_gradient = offset(work, 6 * channels);
    stage->norm = (BatchNorm){.gamma = offset(model->parameters, trained),
                              .beta = offset(model->parameters, trained + channels),
                              .d_gamma = offset(model->gradient, trained),
                              .d_beta = offset(model->gradient, trained + channels),
                              .running_mean = offset(model->constants, constant),
                              .running_variance = offset(model->constants, constant + channels),
                              .mean = work,
                              .inverse_std = offset(work, channels),
                              .scale = offset(work, 2 * channels),
                              .shift = offset(work, 3 * channels),
                              .d_scale = offset(work, 4 * channels),
                              .d_shift = offset(work, 5 * channels)};
}

// Scale 1 [channels], then shift 0 [channels].
static real *create_identity(Model *model, size_t channels) {
    real *identity = model_array(model, 2 * channels, sizeof(real));
    real *ones = identity ? model_host_array(model, channels, sizeof(real)) : NULL;
    if (!ones)
        return NULL;
    for (size_t c = 0; c < channels; c++)
        ones[c] = 1;
    model->backend->upload(identity, ones, channels * sizeof(real));
    return identity;
}

static void create_neurons(Model *model, PassStage *stage, SetForm form) {
    const Layer *layer = stage->layer;
    Neurons *neurons = &stage->neurons;
    size_t channels = stage->mapped.shape.channels;
    bool has_errors = layer->activation != ACTIVATION_NONE && sets_planes(&stage->mapped) > 1;
    *neurons = (Neurons){.activation = layer->activation,
                         .enclosure = form.enclosure,
                         .errors_as_generators = has_errors && form.errors_as_generators,
                         .shrinking = form.shrinking,
                         .passed = layer->passed};
    if (layer->norm == NORM_BATCH) {
        create_batch_norm(model, stage);
        neurons->scale = stage->norm.scale;
        neurons->shift = stage->norm.shift;
        neurons->d_scale = stage->norm.d_scale;
        neurons->d_shift = stage->norm.d_shift;
    } else {
        real *scale = layer->norm == NORM_FIXED ? offset(model->constants, layer->norm_constants)
                                                : create_identity(model, channels);
        neurons->scale = scale;
        neurons->shift = offset(scale, channels);
    }

    if (neurons->errors_as_generators)
        stage->out.generators += shape_size(stage->out.shape);
    else if (has_errors)
        stage->out.box = true;
    stage->out = allocate_like(model, stage->out);
}

static void create_stage(Pass *pass, int k, Sets in, SetForm form) {
    PassStage *stage = &pass->stages[k];
    const Layer *layer = &pass->model->network->layers[pass->form.first_layer + k];
    bool has_linear = geometry_has_weights(&layer->geometry);
    *stage = (PassStage){.layer = layer, .in = in, .mapped = in};
    if (has_linear)
        create_linear(pass, k, form);
    stage->out = stage->mapped;
    stage->has_neurons =
        !has_linear || layer->norm != NORM_NONE || layer->activation != ACTIVATION_NONE;
    if (stage->has_neurons)
        create_neurons(pass->model, stage, form);
    if (!has_linear && layer->norm != NORM_BATCH && pass->first_trained == k)
        pass->first_trained++;
}

// Only points take their gradient all the way to the input.
static void create_gradients(Pass *pass) {
    const PassStage *first = &pass->stages[0];
    pass->output_gradient = allocate_like(pass->model, pass->stages[pass->stage_count - 1].out);
    if (geometry_has_weights(&first->layer->geometry) && sets_planes(&first->in) == 1)
        pass->input_gradient = allocate_like(pass->model, first->in);
}

static void check_form(Model *model, SetForm form) {
    const Network *network = model->network;
    const Layer *last = &network->layers[network->layer_count - 1];
    bool points = !form.generators && !form.box && !form.pixels;
    bool ends_in_logits = last->geometry.kind == LINEAR_DENSE && last->norm == NORM_NONE &&
                          last->activation == ACTIVATION_NONE;
    model_require(model, points || network_is_trainable(network),
                  "only points can pass through a network with branches");
    model_require(model, form.generators >= 0, "a form cannot have fewer than 0 generators");
    model_require(model, !form.margin_labels || ends_in_logits,
                  "margin_labels needs a last layer that is dense, with no norm and no activation");
    model_require(model,
                  form.first_layer >= 0 && form.first_layer < (points ? network->layer_count : 1),
                  "a form's first_layer must be a layer of the network, and is for points only");
}

Pass *pass_create(Model *model, SetForm form, int capacity) {
    const Network *network = model->network;
    check_form(model, form);
    Pass *pass = model_host_array(model, 1, sizeof *pass);
    PassStage *stages = model_host_array(model, network->layer_count, sizeof *stages);
    LinearParameters *linears = model_host_array(model, network->layer_count, sizeof *linears);
    if (!pass || !stages || !linears)
        return NULL;
    bool share_planes = form.pixels && !form.dense_pixels && !form.errors_as_generators;
    *pass = (Pass){.model = model,
                   .form = form,
                   .stages = stages,
                   .stage_count = network->layer_count - form.first_layer,
                   .linears = linears,
                   .packing = pixel_packing(network, share_planes),
                   .loaded_revision = -1};

    Shape shape = network->layers[form.first_layer].geometry.in;
    Sets sets = {.stride = model->backend->plane_size(shape, capacity),
                 .shape = shape,
                 .count = capacity,
                 .capacity = capacity,
                 .generators = form.pixels ? pass->packing.planes : form.generators,
                 .box = form.box};
    for (int k = 0; k < pass->stage_count; k++) {
        create_stage(pass, k, sets, form);
        sets = stages[k].out;
    }
    create_gradients(pass);
    return model->status == STATUS_OK ? pass : NULL;
}

Pass *pass_create_absent(Model *model, const char *absence) {
    Pass *pass = model_host_array(model, 1, sizeof *pass);
    PassStage *stage = model_host_array(model, 1, sizeof *stage);
    if (!pass || !stage)
        return NULL;
    *pass = (Pass){.model = model, .stages = stage, .stage_count = 1, .absence = absence};
    return pass;
}

SetForm pass_form(const Pass *pass) {
    return pass->form;
}

Sets pass_allocate_input(Pass *pass) {
    return allocate_like(pass->model, pass->stages[0].in);
}

void pass_allow_box_gradients(Pass *pass) {
    pass_require(pass, pass->form.box, "pass_allow_box_gradients needs a form with a box");
    for (int k = pass->first_trained; k < pass->stage_count; k++) {
        PassStage *stage = &pass->stages[k];
        if (stage->has_neurons && !stage->box_gradient.box)
            stage->box_gradient = allocate_like(pass->model, stage->mapped);
    }
}
