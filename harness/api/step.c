// The first half of a training step, for a caller that has the weights and the optimiser.
#include "base/memory.h"
#include "harness/api/call.h"
#include "harness/api/network.h"

struct setbench_step {
    Config config;
    Team team; // the layers are planned for its threads
    const Backend *backend;
    Learner learner; // its capacity is 0 while it is not placed
};

static void unplace(setbench_step *step) {
    model_destroy(&step->learner.model);
    step->learner.capacity = 0;
}

static Status place(setbench_step *step, int capacity) {
    unplace(step);
    step->learner.capacity = capacity;
    Status status = learner_check_memory(&step->learner, &step->config, step->backend);
    if (status == STATUS_OK)
        status = learner_place(&step->learner, &step->config, step->backend);
    if (status != STATUS_OK)
        unplace(step);
    return status;
}

static void release(setbench_step *step) {
    team_join(&step->team);
    learner_free(&step->learner);
    if (step->backend)
        step->backend->close();
    free(step);
}

static Status prepare(setbench_step *step, const setbench_network *network,
                      const char *const *options) {
    REQUIRE(network);
    if (!network_is_sequential(network))
        return fail_usage("%s is no plain sequence of layers, which training needs", network->name);
    if (setbench_network_outputs(network) < 2)
        return fail_usage("%s has one output, and the methods need a logit for each class",
                          network->name);
    Settings settings = settings_default();
    TRY(settings_parse(&settings, FUNCTION_STEP, options));
    step->config = settings.config;
    TRY(config_resolve(&step->config));
    for (int k = 0; k < layers_of(network)->layer_count; k++)
        TRY(network_append(&step->learner.network, layers_of(network)->layers[k]));
    team_join(&step->team);
    TRY(machine_open(&step->backend, &step->config));
    return place(step, 1); // which shows whether the method can take these layers
}

static Status create(setbench_step **step, const setbench_network *network,
                     const char *const *options) {
    REQUIRE(step);
    if (!(*step = allocate(1, sizeof **step)))
        return STATUS_FAILED;
    Status status = prepare(*step, network, options);
    if (status != STATUS_OK) {
        release(*step);
        *step = NULL;
    }
    return status;
}

setbench_status setbench_step_create(setbench_step **step, const setbench_network *network,
                                     const char *const *options) {
    Call call;
    return AS_CALL(&call, create(step, network, options));
}

typedef struct {
    double *loss;
    float *gradient, *constants;
    const float *parameters, *inputs;
    const int32_t *labels;
    size_t parameter_count, constant_count, input_count, label_count;
    double eps, ramp;
    uint64_t key;
} StepArguments;

static Status check_inputs(const float *inputs, size_t count, size_t sample_size) {
    int outside = 0;
#pragma omp simd reduction(| : outside)
    for (size_t i = 0; i < count; i++)
        outside |= !(inputs[i] >= 0) | !(inputs[i] <= 1);
    for (size_t i = 0; outside && i < count; i++) {
        if (!(inputs[i] >= 0 && inputs[i] <= 1))
            return fail_usage("sample %zu has the value %g, outside [0, 1]; scale the inputs, and "
                              "let the network's first layer normalise them",
                              i / sample_size, inputs[i]);
    }
    return STATUS_OK;
}

static Status check_batch(const StepArguments *given, const Network *network) {
    int most_samples = (int)option_find(config_options, "batch-size")->most;
    if (given->label_count == 0 || given->label_count > (size_t)most_samples)
        return fail_usage("a batch has 1 to %d samples, and not %zu", most_samples,
                          given->label_count);
    size_t inputs = shape_size(network_input(network));
    TRY(check_array(given->labels, given->label_count, given->label_count, "labels"));
    TRY(check_array(given->inputs, given->input_count, given->label_count * inputs, "inputs"));
    int classes = shape_size(network_output(network));
    for (size_t i = 0; i < given->label_count; i++) {
        if (given->labels[i] < 0 || given->labels[i] >= classes)
            return fail_usage("sample %zu has the label %d, but the network's classes are 0 to %d",
                              i, given->labels[i], classes - 1);
    }
    return check_inputs(given->inputs, given->input_count, inputs);
}

static Status check_arguments(const StepArguments *given, const Network *network) {
    size_t parameters = network->parameter_count;
    TRY(check_array(given->loss, 1, 1, "loss"));
    TRY(check_array(given->parameters, given->parameter_count, parameters, "parameters"));
    TRY(check_array(given->gradient, given->parameter_count, parameters, "gradient"));
    TRY(check_array(given->constants, given->constant_count, network->constant_count, "constants"));
    if (!(given->eps >= 0 && given->eps <= 1))
        return fail_usage("eps is %g, and must lie between 0 and 1", given->eps);
    if (!(given->ramp >= 0 && given->ramp <= 1))
        return fail_usage("ramp is %g, and must lie between 0 and 1", given->ramp);
    return check_batch(given, network);
}

static Status take_gradient(Learner *learner, const StepArguments *given) {
    Network values = learner->network;
    values.parameters = (float *)given->parameters;
    values.constants = given->constants;
    Model *model = &learner->model;
    model_load(model, &values);
    const Backend *backend = model->backend;
    size_t parameter_bytes = given->parameter_count * sizeof(float);
    backend->zero(model->gradient, parameter_bytes);

    Batch batch = {given->inputs, given->labels, (int)given->label_count};
    StepSchedule schedule = {.eps = (real)given->eps, .ramp = (real)given->ramp, .key = given->key};
    trainer_add_gradient(learner->trainer, batch, schedule);
    TRY(trainer_take_loss(learner->trainer, given->loss));
    backend->download(given->gradient, model->gradient, parameter_bytes);
    backend->download(given->constants, model->constants, given->constant_count * sizeof(float));
    return backend->finish();
}

static Status run(setbench_step *step, const StepArguments *given) {
    REQUIRE(step);
    TRY(check_arguments(given, &step->learner.network));
    team_join(&step->team);
    if (given->label_count > (size_t)step->learner.capacity)
        TRY(place(step, (int)given->label_count));
    Status status = take_gradient(&step->learner, given);
    if (status != STATUS_OK) // a model stays failed, so the next call needs another
        unplace(step);
    return status;
}

setbench_status setbench_step_run(setbench_step *step, double *loss, float *gradient,
                                  const float *parameters, size_t parameter_count, float *constants,
                                  size_t constant_count, const float *inputs, size_t input_count,
                                  const int32_t *labels, size_t label_count, double eps,
                                  double ramp, uint64_t key) {
    StepArguments given = {.parameters = parameters,
                           .inputs = inputs,
                           .labels = labels,
                           .parameter_count = parameter_count,
                           .constant_count = constant_count,
                           .input_count = input_count,
                           .label_count = label_count,
                           .eps = eps,
                           .ramp = ramp,
                           .key = key};
    given.loss = loss;
    given.gradient = gradient;
    given.constants = constants;
    Call call;
    return AS_CALL(&call, run(step, &given));
}

void setbench_step_free(setbench_step *step) {
    if (!step)
        return;
    Team *callers = team_join(NULL);
    release(step);
    team_join(callers);
}
