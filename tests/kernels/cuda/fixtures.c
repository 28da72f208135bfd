#include "tests/kernels/cuda/fixtures.h"

#include "base/memory.h"
#include "base/random.h"
#include "kernels/cuda/cuda.h"
#include "net/architecture.h"
#include "tests/support/small_training.h"
#include "verify/device/zonotope.h"

#include <stdio.h>

void require_gpu(void) {
    if (cuda_find_device() == STATUS_OK)
        return;
    printf("1..1\nnot ok 1 - %s\n", error_message());
    exit(EXIT_FAILURE);
}

const Backend *open_backend(const char *name, bool allow_tf32) {
    const Backend *backend = NULL;
    if (strcmp(name, "cuda") == 0)
        cuda_backend.close(); // a test that fails leaves it open, which must not fail the next
    check_ok(
        backend_open(&backend, name, &(BackendOptions){.threads = 1, .allow_tf32 = allow_tf32}));
    return backend;
}

static void draw(real *values, size_t count, Random *random, double low, double high) {
    for (size_t i = 0; i < count; i++)
        values[i] = (real)random_uniform(random, low, high);
}

Network random_network(const char *description, Activation activation, Shape input, int classes) {
    const float mean[] = {0.4F, 0.5F, 0.6F}, std[] = {0.3F, 0.25F, 0.2F};
    Network network = {0};
    check_ok(architecture_build(
        &network, &(Architecture){description, activation, input, classes, mean, std}));
    Random random = random_stream(1);
    for (int k = 0; k < network.layer_count; k++) {
        const Layer *layer = &network.layers[k];
        double bound = 1.5 / sqrt(geometry_fan_in(&layer->geometry));
        draw(network.parameters + layer->weights, layer->norm_parameters - layer->weights, &random,
             -bound, bound);
        size_t channels = layer->norm == NORM_BATCH ? layer->geometry.out.channels : 0;
        draw(network.parameters + layer->norm_parameters, 2 * channels, &random, -1, 1);
        draw(network.constants + layer->norm_constants, channels, &random, -0.2, 0.2);
        draw(network.constants + layer->norm_constants + channels, channels, &random, 0.5, 1.5);
    }
    return network;
}

static void *host_array(size_t count, size_t size) {
    void *memory = allocate(count, size);
    check(memory, "%s", error_message());
    return memory;
}

Batch random_batch(const Network *network, int count, uint64_t key) {
    size_t pixels = (size_t)count * shape_size(network_input(network));
    real *images = host_array(pixels, sizeof(real));
    int *labels = host_array(count, sizeof(int));
    Random random = random_stream(key);
    for (size_t i = 0; i < pixels; i++)
        images[i] = real_clamp((real)random_uniform(&random, -0.1, 1.1), 0, 1);
    for (int n = 0; n < count; n++)
        labels[n] = random_below(&random, shape_size(network_output(network)));
    return (Batch){images, labels, count};
}

void batch_free(Batch batch) {
    free((void *)batch.images);
    free((void *)batch.labels);
}

TrainerSetup setup_for(const Method *method, int batch_size) {
    TrainerSetup setup = small_setup(method->name, batch_size);
    setup.options.tau = 0.1;
    setup.largest_gradient_norm = 1;
    setup.l1 = 1e-4F;
    return setup;
}

// The first step lies in the ramp, and the others after it.
StepSchedule test_schedule(int step) {
    return (StepSchedule){
        .eps = 0.02F, .ramp = step ? 1 : 0.8F, .learning_rate = 1e-3F, .key = 100 + step};
}

double relative_distance(const real *actual, const real *expected, size_t count) {
    double difference = 0, norm = 0;
    for (size_t i = 0; i < count; i++) {
        difference += pow((double)actual[i] - expected[i], 2);
        norm += pow(expected[i], 2);
    }
    return sqrt(difference / norm);
}

// One back end's side of the comparison.
typedef struct {
    Model model, teacher;
    Trainer *trainer;
    real *gradient, *change, *constants; // on the host, of the last step
    double loss;
} Side;

static void side_create(Side *side, const char *name, const Network *network,
                        const TrainerSetup *setup) {
    check_ok(model_create(&side->model, open_backend(name, false), network));
    TrainerSetup own = *setup;
    if (own.extras.teacher_weight > 0) { // the network teaches itself, on its running statistics
        check_ok(model_create(&side->teacher, side->model.backend, network));
        own.extras.teacher = &side->teacher;
    }
    check_ok(trainer_create(&side->trainer, &side->model, &own));
    side->gradient = model_host_array(&side->model, network->parameter_count, sizeof(real));
    side->change = model_host_array(&side->model, network->parameter_count, sizeof(real));
    side->constants = model_host_array(&side->model, network->constant_count, sizeof(real));
    check_ok(side->model.status);
}

static void side_step(Side *side, const Network *network, Batch batch, StepSchedule schedule) {
    Model *model = &side->model;
    const Backend *backend = model->backend;
    size_t bytes = network->parameter_count * sizeof(real);
    model_load(model, network);
    trainer_add_gradient(side->trainer, batch, schedule);
    backend->download(side->gradient, model->gradient, bytes);
    backend->zero(model->gradient, bytes);

    trainer_step(side->trainer, batch, schedule);
    backend->download(side->change, model->parameters, bytes);
    backend->download(side->constants, model->constants, network->constant_count * sizeof(real));
    check_ok(trainer_take_loss(side->trainer, &side->loss));
    for (size_t i = 0; i < network->parameter_count; i++)
        side->change[i] -= network->parameters[i];
}

static void side_destroy(Side *side) {
    const Backend *backend = side->model.backend;
    model_destroy(&side->model);
    model_destroy(&side->teacher);
    backend->close();
}

// Adam takes a full step even on a gradient that is only rounding, as that of a bias before batch
// norm. So changes count by the size of their gradient.
static void weigh_changes(Side *side, const real *gradient, size_t count) {
    for (size_t i = 0; i < count; i++)
        side->change[i] *= gradient[i];
}

void check_training_matches_cpu(Network *network, const TrainerSetup *setup, double tolerance) {
    Side gpu = {.loss = 0}, cpu = {.loss = 0};
    side_create(&gpu, "cuda", network, setup);
    side_create(&cpu, "cpu", network, setup);
    size_t count = network->parameter_count;
    double worst = 0;
    for (int step = 0; step < 3; step++) {
        Batch batch = random_batch(network, setup->batch_size - (step == 1 ? 2 : 0), step);
        side_step(&gpu, network, batch, test_schedule(step));
        side_step(&cpu, network, batch, test_schedule(step));
        batch_free(batch);
        check_ok(model_store(&cpu.model, network));
        weigh_changes(&gpu, cpu.gradient, count);
        weigh_changes(&cpu, cpu.gradient, count);
        double distances[] = {
            relative_distance(gpu.gradient, cpu.gradient, count),
            relative_distance(gpu.change, cpu.change, count),
            relative_distance(gpu.constants, cpu.constants, network->constant_count),
            fabs(gpu.loss / cpu.loss - 1)};
        for (int d = 0; d < COUNT_OF(distances); d++)
            worst = distances[d] > worst || isnan(distances[d]) ? distances[d] : worst;
    }
    side_destroy(&gpu);
    side_destroy(&cpu);
    check(worst <= tolerance, "%s differs from cpu by %g", setup->method->name, worst);
}

void check_margins_match_host(const Backend *backend, const Network *network, int count,
                              float eps) {
    Batch batch = random_batch(network, count, 5);
    Samples samples = {batch.images, batch.labels, count};
    double *margins = host_array(2 * (size_t)count, sizeof(double)), *expected = margins + count;
    check_ok(device_zonotope_margins(margins, backend, network, samples, eps));
    check_ok(robustness_margins(expected, network, VERIFIER_ZONOTOPE, samples, eps));
    for (int n = 0; n < count; n++)
        check_near(margins[n], expected[n], 1e-4 * (1 + fabs(expected[n])));
    free(margins);
    batch_free(batch);
}
