#include "methods/trainer.h"

struct Trainer {
    Model *model;
    TrainerSetup setup;
    Step step;
    Extras extras;
    Sets images;
    int *labels;
    real *host_totals;
    real *first, *second; // Adam's moments
    int64_t steps;
};

// The model's status, with the method's name before the message of a failure.
static Status blame_method(const Trainer *trainer) {
    if (trainer->model->status != STATUS_OK)
        error_set("method %s: %s", trainer->setup.method->name, error_message());
    return trainer->model->status;
}

static Status create_step(Trainer *trainer) {
    const TrainerSetup *setup = &trainer->setup;
    const Method *method = setup->method;
    Model *model = trainer->model;
    Step *step = &trainer->step;
    *step = (Step){.options = &setup->options,
                   .labels = trainer->labels,
                   .model = model,
                   .backend = model->backend,
                   .capacity = setup->batch_size,
                   .shared = setup->shared,
                   .method = method};
    trainer->setup.options.reader = step;
    step->loss_totals = step_create_lists(step, 1);
    step->points = model_sets(model, trainer->images.shape, step->capacity, 0, false);
    step->point_pass = step_create_pass(step, (SetForm){0});
    step->attacker = attacker_create(model, step->point_pass, step->capacity);
    TRY(model->status);

    SetForm form = method->form ? method->form(step->options, step->labels) : (SetForm){0};
    if (!method->form)
        step->set_pass =
            pass_create_absent(model, "set_pass and step_box need the method to have a `form`");
    else if ((step->set_pass = step_create_pass(step, form)))
        step->sets = pass_allocate_input(step->set_pass);
    if (method->prepare && model->status == STATUS_OK)
        step->own = method->prepare(step);
    TRY(blame_method(trainer));

    bool has_boxes =
        form.enclosure == ENCLOSURE_INTERVAL && form.box && !form.generators && !form.pixels;
    extras_create(&trainer->extras, step, setup->extras, has_boxes);
    TRY(model->status);
    return setup->extras.teacher ? setup->extras.teacher->status : STATUS_OK;
}

Status trainer_create(Trainer **trainer, Model *model, const TrainerSetup *setup) {
    TRY(methods_check());
    Trainer *t = *trainer = model_host_array(model, 1, sizeof(Trainer));
    if (!t)
        return STATUS_FAILED;
    int capacity = setup->batch_size;
    *t = (Trainer){.model = model, .setup = *setup};
    t->images = model_images(model, capacity);
    t->labels = model_array(model, capacity, sizeof(int));
    t->host_totals = model_host_array(model, capacity, sizeof(real));
    t->first = model_array(model, model->network->parameter_count, sizeof(real));
    t->second = model_array(model, model->network->parameter_count, sizeof(real));
    return create_step(t);
}

static void upload(Trainer *trainer, Batch batch) {
    const Backend *backend = trainer->model->backend;
    trainer->images.count = trainer->step.points.count = trainer->step.sets.count = batch.count;
    backend->write_plane(&trainer->images, 0, batch.images);
    backend->upload(trainer->labels, batch.labels, batch.count * sizeof(int));
}

static void add_l1_penalty(Trainer *trainer) {
    const Model *model = trainer->model;
    for (int k = 0; k < model->network->layer_count; k++) {
        const Layer *layer = &model->network->layers[k];
        if (geometry_has_weights(&layer->geometry))
            model->backend->add_l1(model->gradient + layer->weights, trainer->step.loss_totals,
                                   model->parameters + layer->weights,
                                   geometry_weights(&layer->geometry), trainer->setup.l1);
    }
}

void trainer_add_gradient(Trainer *trainer, Batch batch, StepSchedule schedule) {
    if (trainer->model->status != STATUS_OK)
        return;
    upload(trainer, batch);
    Step *step = &trainer->step;
    step->ball = (Ball){&trainer->images, schedule.eps};
    step->ramp = schedule.ramp;
    step->key = schedule.key;
    extras_add_gradient(&trainer->extras, schedule.eps > 0 ? trainer->setup.method : methods[0]);
    if (blame_method(trainer) == STATUS_OK && trainer->setup.l1 > 0)
        add_l1_penalty(trainer);
}

void trainer_step(Trainer *trainer, Batch batch, StepSchedule schedule) {
    trainer_add_gradient(trainer, batch, schedule);
    Model *model = trainer->model;
    if (model->status != STATUS_OK)
        return;
    double t = (double)++trainer->steps;
    AdamStep adam = {.rate = (real)(schedule.learning_rate / (1 - pow(ADAM_BETA1, t))),
                     .second_correction = (real)(1 / (1 - pow(ADAM_BETA2, t))),
                     .largest_norm = trainer->setup.largest_gradient_norm};
    model->backend->adam(model->parameters, model->gradient, trainer->first, trainer->second,
                         model->network->parameter_count, adam);
    model->revision++;
}

Status trainer_take_loss(Trainer *trainer, double *loss) {
    TRY(trainer->model->status);
    const Backend *backend = trainer->model->backend;
    size_t bytes = trainer->setup.batch_size * sizeof(real);
    backend->download(trainer->host_totals, trainer->step.loss_totals, bytes);
    backend->zero(trainer->step.loss_totals, bytes);
    *loss = 0;
    for (int i = 0; i < trainer->setup.batch_size; i++)
        *loss += trainer->host_totals[i];
    return backend->finish();
}

void trainer_average_statistics(Trainer *trainer, Batch batch, int batch_index) {
    upload(trainer, batch);
    PassMode averaging = {.batch_statistics = true, .momentum = 1 / (real)(batch_index + 1)};
    pass_forward(trainer->step.point_pass, &trainer->images, averaging);
}

Status trainer_store_adam(const Trainer *trainer, AdamState *state) {
    const Backend *backend = trainer->model->backend;
    size_t bytes = trainer->model->network->parameter_count * sizeof(real);
    backend->download(state->first, trainer->first, bytes);
    backend->download(state->second, trainer->second, bytes);
    state->steps = trainer->steps;
    return backend->finish();
}

void trainer_load_adam(Trainer *trainer, const AdamState *state) {
    const Backend *backend = trainer->model->backend;
    size_t bytes = trainer->model->network->parameter_count * sizeof(real);
    backend->upload(trainer->first, state->first, bytes);
    backend->upload(trainer->second, state->second, bytes);
    trainer->steps = state->steps;
}
