// One sample takes a real step on the reference back end, whose linear layers here only count. So
// a new method needs no formula.
#include "harness/training/operations.h"

#include "base/memory.h"
#include "kernels/reference/reference.h"

// What this back end has as a Linear.
typedef struct {
    double for_plane, so_far; // multiply-adds
} Counter;

static Linear *create(const LinearSpec *spec) {
    Counter *counter = allocate(1, sizeof *counter);
    if (counter)
        counter->for_plane =
            (double)shape_size(spec->geometry.out) * geometry_fan_in(&spec->geometry);
    return (Linear *)counter;
}

static void destroy(Linear *linear) {
    free(linear);
}

static void load(Linear *linear, const real *weights, const real *bias) {
    (void)linear, (void)weights, (void)bias;
}

static void add_product(Linear *linear, const Sets *in) {
    Counter *counter = (Counter *)linear;
    counter->so_far += counter->for_plane * sets_planes(in) * in->count;
}

// Since the last call.
static double take_count(const Model *model) {
    double count = 0;
    Counter *counter = NULL;
    for (int i = 0; (counter = (Counter *)model_linear_at(model, i)); i++) {
        count += counter->so_far;
        counter->so_far = 0;
    }
    return count;
}

static void forward(Linear *linear, Sets *out, const Sets *in) {
    (void)out;
    add_product(linear, in);
}

static void backward_input(Linear *linear, Sets *d_in, const Sets *d_out) {
    (void)d_out;
    add_product(linear, d_in);
}

// NOLINTNEXTLINE(readability-non-const-parameter): the back end's table gives the type
static void backward_weights(Linear *linear, real *d_weights, real *d_bias, const Sets *in,
                             const Sets *d_out) {
    (void)d_weights, (void)d_bias, (void)d_out;
    add_product(linear, in);
}

static Backend counting_backend(void) {
    Backend backend = reference_backend;
    backend.linear_create = create;
    backend.linear_destroy = destroy;
    backend.linear_load = load;
    backend.linear_forward = forward;
    backend.linear_backward_input = backward_input;
    backend.linear_backward_weights = backward_weights;
    backend.fused_forward = NULL;
    backend.fused_backward = NULL;
    return backend;
}

static double count_step(Learner *learner, real eps) {
    trainer_add_gradient(learner->trainer, (Batch){learner->images, learner->labels, 1},
                         (StepSchedule){.eps = eps, .ramp = 1});
    return take_count(&learner->model) + take_count(&learner->teacher);
}

Status count_multiply_adds(PerSample *count, const Config *config, const Dataset *data) {
    Backend backend = counting_backend();
    Learner learner;
    Status status = learner_begin_blank(&learner, config, data);
    learner.capacity = 1;
    if (status == STATUS_OK)
        status = learner_place(&learner, config, &backend);
    if (status == STATUS_OK) {
        count->robust = count_step(&learner, (real)(config->eps * config->train_eps_factor));
        count->point = count_step(&learner, 0);
    }
    learner_free(&learner);
    return status;
}
