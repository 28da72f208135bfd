// Counts the work of a training step on the stand-ins, split into launches as on a real device.
#pragma once

#include "kernels/cuda/cuda.h"
#include "tests/kernels/cuda/fixtures.h"
#include "tests/kernels/cuda/stand_ins/stand_ins.h"
#include "tests/support/small_training.h"

// With MNIST's shape, and the defaults of `setbench train`: 4 generators and no L1 penalty.
// Only the bytes of our kernels need `run_kernels`, which is slow.
static inline DeviceWork count_step(const char *architecture, const char *method, int batch_size,
                                    bool run_kernels) {
    stand_in_reset();
    stand_in.idle_libraries = true;
    stand_in.idle_kernels = !run_kernels;
    cuda_limits.reduction_threads = CUDA_REDUCTION_THREADS;
    cuda_limits.staging_bytes = CUDA_STAGING_BYTES;
    cuda_limits.workspace_bytes = 8 << 20;

    Network network = random_network(architecture, ACTIVATION_RELU, (Shape){1, 28, 28}, 10);
    TrainerSetup setup = small_setup(method, batch_size);
    set_method_option(&setup, "generators", "4");
    const Backend *backend = open_backend("cuda", false);
    Model model;
    Trainer *trainer;
    check_ok(model_create(&model, backend, &network));
    check_ok(trainer_create(&trainer, &model, &setup));
    Batch batch = random_batch(&network, batch_size, 1);

    stand_in.work = (DeviceWork){0};
    trainer_step(trainer, batch, test_schedule(1));
    DeviceWork work = stand_in.work;

    check_ok(backend->finish());
    batch_free(batch);
    model_destroy(&model);
    backend->close();
    network_free(&network);
    return work;
}
