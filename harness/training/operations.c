// One sample takes a real step on the reference back end, whose linear layers here only count. So
// a new method needs no formula.
#include "harness/training/operations.h"

#include "base/memory.h"
#include "kernels/reference/reference.h"

static double multiply_adds; // operations of a back end have no argument to carry it

// Its Linear is the number of multiply-adds for one plane.
static Linear *create(const LinearSpec *spec) {
    double *for_plane = allocate(1, sizeof *for_plane);
    if (for_plane)
        *for_plane = (double)shape_size(spec->geometry.out) * geometry_fan_in(&spec->geometry);
    return (Linear *)for_plane;
}

static void destroy(Linear *linear) {
    free(linear);
}

static void load(Linear *linear, const real *weights, const real *bias) {
    (void)linear, (void)weights, (void)bias;
}

static void add_product(const Linear *linear, const Sets *in) {
    multiply_adds += *(const double *)linear * sets_planes(in) * in->count;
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
    multiply_adds = 0;
    trainer_add_gradient(learner->trainer, (Batch){learner->images, learner->labels, 1},
                         (StepSchedule){.eps = eps, .ramp = 1});
    return multiply_adds;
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
