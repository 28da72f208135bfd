// What only the stand-ins can see or cause: waits, limits, and machines that fail.
#include "base/memory.h"
#include "kernels/cuda/context.h"
#include "kernels/cuda/linear/row_map.h"
#include "tests/kernels/cuda/fixtures.h"
#include "tests/kernels/cuda/stand_ins/stand_ins.h"
#include "tests/support/small_training.h"
#include "verify/device/zonotope.h"

static const BackendOptions OPTIONS = {.threads = 1};

static int reset(void **state) {
    (void)state;
    stand_in_reset();
    return 0;
}

static int nothing_is_left(void **state) {
    (void)state;
    return stand_in.resources != 0 || stand_in.violation[0];
}

static Network tiny_network(void) {
    return random_network("Conv 2 2x2+1, Fc 3", ACTIVATION_RELU, (Shape){1, 3, 3}, 2);
}

static void check_steps_run_ahead(const TrainerSetup *setup) {
    Network network = tiny_network();
    const Backend *backend = open_backend("cuda", false);
    Model model;
    Trainer *trainer;
    check_ok(model_create(&model, backend, &network));
    check_ok(trainer_create(&trainer, &model, setup));
    check_ok(backend->finish());
    StandIn before = stand_in;
    for (int count = setup->batch_size; count > 0; count -= 2) {
        Batch batch = random_batch(&network, count, count);
        trainer_step(trainer, batch, test_schedule(count));
        batch_free(batch);
    }
    assert_int_equal(stand_in.allocations, before.allocations);
    assert_int_equal(stand_in.plans, before.plans);
    if (setup->method != method_find("zonotope")) { // its bound is computed on the host
        assert_int_equal(stand_in.waits, before.waits);
        assert_int_equal(stand_in.event_waits, before.event_waits);
    }
    StandIn after = stand_in;
    check_ok(backend->finish());
    assert_int_equal(stand_in.waits, after.waits + 1);
    model_destroy(&model);
    backend->close();
    network_free(&network);
}

static void a_step_neither_allocates_nor_waits(void **state) {
    (void)state;
    for (const Method *const *method = methods; *method; method++) {
        TrainerSetup setup = setup_for(*method, 5);
        check_steps_run_ahead(&setup);
        setup.options.input_set = INPUT_SET_LINF;
        add_every_extra(&setup, NULL);
        check_steps_run_ahead(&setup);
    }
}

static void an_upload_may_exceed_the_ring(void **state) {
    (void)state;
    cuda_limits.staging_bytes = 24;
    int sent[1001], received[1001];
    for (int i = 0; i < COUNT_OF(sent); i++)
        sent[i] = i;
    const Backend *backend = open_backend("cuda", false);
    void *memory = backend->allocate(sizeof sent);
    backend->upload(memory, sent, sizeof sent);
    backend->download(received, memory, sizeof received);
    check_ok(backend->finish());
    assert_memory_equal(sent, received, sizeof sent);
    backend->release(memory);
    backend->close();
}

static void calls_shrink_until_the_workspace_suffices(void **state) {
    (void)state;
    stand_in.workspace_per_row = cuda_limits.workspace_bytes / 9;
    Network network = tiny_network();
    TrainerSetup setup = setup_for(method_find("set"), 7);
    check_training_matches_cpu(&network, &setup, 1e-3);
    assert_int_equal(stand_in.most_rows, 8); // of 32

    // Only implicit GEMM is left, which verifies but does not train.
    stand_in.workspace_per_row = cuda_limits.workspace_bytes + 1;
    const Backend *backend = open_backend("cuda", false);
    check_margins_match_host(backend, &network, 2, 0.1F);
    check(!row_map_create(&network.layers[1].geometry, 100, MAP_TRAINING) &&
              strstr(error_message(), "workspace of"),
          "%s", error_message());
    backend->close();
    network_free(&network);
}

static void check_algorithms(Network *network, int input, int weights) {
    TrainerSetup setup = setup_for(method_find("sabr"), 3);
    check_training_matches_cpu(network, &setup, 1e-3);
    assert_int_equal(stand_in.input_algorithm, input);
    assert_int_equal(stand_in.weights_algorithm, weights);
}

static void a_refused_algorithm_gives_way_to_the_next_deterministic_one(void **state) {
    (void)state;
    Network network = tiny_network();
    check_algorithms(&network, CUDNN_CONVOLUTION_BWD_DATA_ALGO_1,
                     CUDNN_CONVOLUTION_BWD_FILTER_ALGO_1);
    stand_in.refused_input_algorithms = 1 << CUDNN_CONVOLUTION_BWD_DATA_ALGO_1;
    check_algorithms(&network, CUDNN_CONVOLUTION_BWD_DATA_ALGO_FFT_TILING,
                     CUDNN_CONVOLUTION_BWD_FILTER_ALGO_1);
    stand_in.refused_input_algorithms |= 1 << CUDNN_CONVOLUTION_BWD_DATA_ALGO_FFT_TILING;
    stand_in.refused_weights_algorithms = 1 << CUDNN_CONVOLUTION_BWD_FILTER_ALGO_1;
    check_algorithms(&network, CUDNN_CONVOLUTION_BWD_DATA_ALGO_FFT,
                     CUDNN_CONVOLUTION_BWD_FILTER_ALGO_FFT_TILING);

    stand_in.refused_weights_algorithms |= 1 << CUDNN_CONVOLUTION_BWD_FILTER_ALGO_FFT_TILING |
                                           1 << CUDNN_CONVOLUTION_BWD_FILTER_ALGO_FFT;
    const Backend *backend = open_backend("cuda", false);
    check(!row_map_create(&network.layers[1].geometry, 8, MAP_TRAINING) &&
              strstr(error_message(), "deterministic"),
          "%s", error_message());
    backend->close();
    network_free(&network);
}

static void a_fault_of_the_installation_is_not_blamed_on_the_workspace(void **state) {
    (void)state;
    static const struct {
        cudnnStatus_t refusal;
        const char *message;
    } cases[] = {{CUDNN_STATUS_NOT_SUPPORTED_SHAPE, "workspace of"},
                 {CUDNN_STATUS_NOT_SUPPORTED_INCOMPATIBLE_CUDA_DRIVER, "driver is too old"},
                 {CUDNN_STATUS_NOT_SUPPORTED_INCOMPATIBLE_CUDART, "another version of CUDA"},
                 {CUDNN_STATUS_NOT_SUPPORTED_ARCH_MISMATCH, "does not support the GPU"},
                 {CUDNN_STATUS_NOT_SUPPORTED_RUNTIME_PREREQUISITE_MISSING, "NVRTC"},
                 {CUDNN_STATUS_NOT_SUPPORTED_SUBLIBRARY_UNAVAILABLE, "own libraries is missing"}};
    Network network = tiny_network();
    for (int i = 0; i < COUNT_OF(cases); i++) {
        const Backend *backend = open_backend("cuda", false);
        stand_in.cudnn_refusal = cases[i].refusal;
        check(!row_map_create(&network.layers[1].geometry, 100, MAP_TRAINING) &&
                  strstr(error_message(), cases[i].message),
              "%s", error_message());
        backend->close();
    }
    network_free(&network);
}

// The real cuDNN refuses to describe a tensor of 2^31 elements. These would have 10^11.
static void cnn6_on_tinyimagenet_is_planned_within_the_limits(void **state) {
    (void)state;
    Network network = random_network("cnn6", ACTIVATION_RELU, (Shape){3, 64, 64}, 200);
    const Backend *backend = open_backend("cuda", false);
    for (int k = 1; k < network.layer_count; k++) {
        RowMap *map = row_map_create(&network.layers[k].geometry, 64 * 12289, MAP_TRAINING);
        check(map, "%s", error_message());
        row_map_destroy(map);
    }
    backend->close();
    network_free(&network);
}

static real one_product(LinearKind kind, bool allow_tf32, MapUse use, real x) {
    const Backend *backend = open_backend("cuda", allow_tf32);
    RowMap *map =
        row_map_create(&(Geometry){kind, {1, 1, 1}, {1, 1, 1}, 1, 1, 1, 1, 0, 0, NULL}, 1, use);
    real values[12] = {[0] = x, [4] = 1}, *memory = backend->allocate(sizeof values);
    check(map && memory, "%s", error_message());
    backend->upload(memory, values, sizeof values);
    row_map_forward(map, memory + 8, memory, memory + 4);
    backend->download(values, memory, sizeof values);
    backend->release(memory);
    row_map_destroy(map);
    backend->close();
    return values[8];
}

static void tf32_is_used_only_in_training_and_on_request(void **state) {
    (void)state;
    const real x = 1.0001F;
    for (LinearKind kind = LINEAR_CONV; kind <= LINEAR_DENSE; kind++) {
        check_near(one_product(kind, false, MAP_TRAINING, x), x, 0);
        check_near(one_product(kind, true, MAP_TRAINING, x), 1, 0);
        check_near(one_product(kind, true, MAP_VERIFYING, x), x, 0);
    }
}

static void check_falls_back(const char *reason) {
    const Backend *backend;
    check_fails(backend_open(&backend, "cuda", &OPTIONS), reason);
    backend = open_backend("auto", false);
    check(backend != &cuda_backend, "auto took cuda despite: %s", reason);
    backend->close();
    stand_in_reset();
}

static void opening_says_why_it_fails(void **state) {
    (void)state;
    stand_in.driver_version = 0;
    check_falls_back("no NVIDIA driver");
    stand_in.driver_version = 10020;
    check_falls_back("driver is for CUDA 10.2");
    stand_in.devices = 0;
    check_falls_back("no usable GPU");
    stand_in.kernel_image = false;
    check_falls_back("CUDA_ARCHS=75");
    stand_in.missing_library = "cublas";
    check_falls_back("cannot load libcublas");
    stand_in.missing_library = "cudnn";
    check_falls_back("cannot load libcudnn");

    const Backend *backend = open_backend("auto", false);
    assert_ptr_equal(backend, &cuda_backend);
    check_fails(cuda_backend.open(&OPTIONS), "open already");
    backend->close();
}

static void running_out_of_memory_leaves_the_device_usable(void **state) {
    (void)state;
    const Backend *backend = open_backend("cuda", false);
    check(!backend->allocate(stand_in.memory) && strstr(error_message(), "out of GPU memory"), "%s",
          error_message());
    void *memory = backend->allocate(100);
    check(memory, "%s", error_message());
    backend->release(memory);
    check_ok(backend->finish());
    backend->close();
}

// Sets *calls to the number of calls before the clearing up.
static Status train_and_verify(const Network *network, Batch batch, long *calls) {
    const Backend *backend;
    TRY(backend_open(&backend, "cuda", &OPTIONS));
    TrainerSetup setup = setup_for(method_find("set"), batch.count);
    setup.options.input_set = INPUT_SET_LINF;
    Model model;
    Trainer *trainer;
    double margin;
    Status status = model_create(&model, backend, network);
    if (status == STATUS_OK)
        status = trainer_create(&trainer, &model, &setup);
    if (status == STATUS_OK) {
        trainer_step(trainer, batch, test_schedule(0));
        status = device_zonotope_margins(&margin, backend, network,
                                         (Samples){batch.images, batch.labels, 1}, 0.1F);
    }
    if (status == STATUS_OK)
        status = backend->finish();
    *calls = stand_in.calls;
    model_destroy(&model);
    backend->close();
    return status;
}

static void every_failing_call_is_reported_and_leaks_nothing(void **state) {
    (void)state;
    Network network = tiny_network();
    Batch batch = random_batch(&network, 2, 1);
    long calls = 0, ignored;
    cuda_limits.workspace_bytes = 4096;
    check_ok(train_and_verify(&network, batch, &calls));
    for (long call = 1; call <= calls; call++) {
        stand_in.calls = 0;
        stand_in.failing_call = call;
        error_set("none");
        check_fails(train_and_verify(&network, batch, &ignored), "the GPU failed in");
        check(stand_in.resources == 0, "a leak when call %ld fails", call);
    }
    batch_free(batch);
    network_free(&network);
}

#define ON_A_NEW_MACHINE(test) cmocka_unit_test_setup_teardown(test, reset, nothing_is_left)

int main(void) {
    const struct CMUnitTest tests[] = {
        ON_A_NEW_MACHINE(a_step_neither_allocates_nor_waits),
        ON_A_NEW_MACHINE(an_upload_may_exceed_the_ring),
        ON_A_NEW_MACHINE(calls_shrink_until_the_workspace_suffices),
        ON_A_NEW_MACHINE(a_refused_algorithm_gives_way_to_the_next_deterministic_one),
        ON_A_NEW_MACHINE(a_fault_of_the_installation_is_not_blamed_on_the_workspace),
        ON_A_NEW_MACHINE(cnn6_on_tinyimagenet_is_planned_within_the_limits),
        ON_A_NEW_MACHINE(tf32_is_used_only_in_training_and_on_request),
        ON_A_NEW_MACHINE(opening_says_why_it_fails),
        ON_A_NEW_MACHINE(running_out_of_memory_leaves_the_device_usable),
        ON_A_NEW_MACHINE(every_failing_call_is_reported_and_leaks_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
