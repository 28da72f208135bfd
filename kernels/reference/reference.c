#include "kernels/reference/reference.h"

#include "base/memory.h"
#include "kernels/host.h"
#include "kernels/reference/operations.h"

#include <assert.h>
#include <stdio.h>

static Status open_reference(const BackendOptions *options) {
    (void)options;
    return STATUS_OK;
}

static const char *hardware(void) {
    static _Thread_local char text[256];
    snprintf(text, sizeof text, "%.200s, reference loops, 1 thread", host_processor());
    return text;
}

static size_t plane_size(Shape shape, int capacity) {
    return (size_t)shape_size(shape) * capacity;
}

static void write_plane(Sets *sets, int plane, const real *host) {
    host_copy(sample_of(sets, plane, 0), host, plane_size(sets->shape, sets->count) * sizeof(real));
}

static void read_plane(real *host, const Sets *sets, int plane) {
    host_copy(host, sample_of(sets, plane, 0), plane_size(sets->shape, sets->count) * sizeof(real));
}

static Logits logits_of(const Sets *values, const Sets *gradient, int sample) {
    return (Logits){.value = sample_of(values, 0, sample),
                    .gradient = gradient ? sample_of(gradient, 0, sample) : NULL,
                    .class_stride = 1,
                    .plane_stride = values->stride,
                    .classes = shape_size(values->shape),
                    .planes = sets_planes(values)};
}

static void add_loss(const Loss *loss) {
    LossTerms terms = loss_terms(loss);
    for (int n = 0; n < loss->output->count; n++) {
        Logits y = logits_of(loss->output, loss->gradient, n);
        Logits reference =
            loss->reference ? logits_of(loss->reference, loss->reference_gradient, n) : y;
        assert(y.gradient);
        real value = sample_loss(&terms, y, reference, loss->labels[n], n);
        if (loss->totals)
            loss->totals[n] += value;
    }
}

static void mark_wrong(int *wrong, const Sets *output, const int *labels) {
    for (int n = 0; n < output->count; n++)
        if (!classified_correctly(logits_of(output, NULL, n), labels[n]))
            wrong[n] = 1;
}

static void add_l1(real *gradient, real *totals, const real *parameters, size_t count,
                   real weight) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        gradient[i] += weight * real_sign(parameters[i]);
        sum += real_abs(parameters[i]);
    }
    totals[0] += weight * (real)sum;
}

static void adam(real *parameters, real *gradient, real *first, real *second, size_t count,
                 AdamStep step) {
    double squares = 0;
    for (size_t i = 0; i < count; i++)
        squares += gradient[i] * gradient[i];
    real factor = clip_factor(step, (real)squares);
    for (size_t i = 0; i < count; i++) {
        parameters[i] -= adam_change(step, factor * gradient[i], &first[i], &second[i]);
        gradient[i] = 0;
    }
}

const Backend reference_backend = {
    .name = "reference",
    .open = open_reference,
    .hardware = hardware,
    HOST_OPERATIONS,
    .allocate = host_allocate,
    .plane_size = plane_size,
    .write_plane = write_plane,
    .read_plane = read_plane,
    .linear_create = reference_linear_create,
    .linear_destroy = reference_linear_destroy,
    .linear_load = reference_linear_load,
    .linear_forward = reference_linear_forward,
    .linear_backward_input = reference_linear_backward_input,
    .linear_backward_weights = reference_linear_backward_weights,
    .batch_norm_forward = reference_batch_norm_forward,
    .batch_norm_backward = reference_batch_norm_backward,
    .neurons_forward = reference_neurons_forward,
    .neurons_backward = reference_neurons_backward,
    .map_neurons = reference_map_neurons,
    .add_loss = add_loss,
    .mark_wrong = mark_wrong,
    .ball_random = reference_ball_random,
    .ball_step = reference_ball_step,
    .ball_box = reference_ball_box,
    .ball_attack_hull = reference_ball_attack_hull,
    .ball_pixels = reference_ball_pixels,
    .add_l1 = add_l1,
    .adam = adam,
};
