// The stand-ins are only worth something if they catch mistakes. Each test makes one.
#include "kernels/cuda/context.h"
#include "kernels/cuda/linear/convolution.h"
#include "kernels/cuda/memory.h"
#include "tests/kernels/cuda/fixtures.h"
#include "tests/kernels/cuda/stand_ins/stand_ins.h"

#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SIZE = 256 };
static real *a, *b, *c; // [SIZE] on the device
static real host[SIZE];
static const real ONE = 1, ZERO = 0;

static int open_device(void **state) {
    (void)state;
    stand_in_reset();
    open_backend("cuda", false);
    a = cuda_allocate(sizeof host);
    b = cuda_allocate(sizeof host);
    c = cuda_allocate(sizeof host);
    return !(a && b && c);
}

static int close_device(void **state) {
    (void)state;
    cuda_release(a);
    cuda_release(b);
    cuda_release(c);
    cuda_close();
    return stand_in.resources;
}

static void check_caught(const char *text) {
    check_fails(cuda_finish(), "the GPU failed");
    check(strstr(stand_in.violation, text), "\"%s\" is not \"%s\"", stand_in.violation, text);
}

static void products_are_column_major(void **state) {
    (void)state;
    cuda_upload(a, (real[]){1, 2, 3, 4, 5, 6}, 6 * sizeof(real)); // rows (1 3 5) and (2 4 6)
    cuda_upload(b, (real[]){1, 10, 100}, 3 * sizeof(real));
    cuda_upload(c, (real[]){1, 2}, 2 * sizeof(real));
    const real alpha = 2, beta = 3;
    CUBLAS(cublasSgemm_v2, cuda.cublas, CUBLAS_OP_N, CUBLAS_OP_N, 2, 1, 3, &alpha, a, 2, b, 3,
           &beta, c, 2);
    cuda_download(host, c, sizeof host);
    check_near(host[0], 2 * 531 + 3, 0);
    check_near(host[1], 2 * 642 + 6, 0);
}

static void a_swapped_transpose(void **state) {
    (void)state;
    CUBLAS(cublasSgemm_v2, cuda.cublas, CUBLAS_OP_T, CUBLAS_OP_N, 2, 1, 3, &ONE, a, 2, b, 3, &ZERO,
           c, 2);
    check_caught("leading dimension");
}

static Convolution plan_of(int out_width) {
    Geometry geometry = {LINEAR_CONV, {1, 4, 4}, {2, 3, out_width}, 2, 2, 1, 1, 0, 0, NULL};
    Convolution plan = {0};
    convolution_plan(&plan, &geometry, 4, false, true);
    return plan;
}

static void a_short_workspace(void **state) {
    (void)state;
    Convolution plan = plan_of(3);
    convolution_forward(&plan, c, a, b);
    check_ok(cuda_finish());
    plan.forward_bytes--;
    convolution_forward(&plan, c, a, b);
    convolution_destroy(&plan);
    check_caught("workspace is too small");
}

static void a_wrong_output_shape(void **state) {
    (void)state;
    Convolution plan = plan_of(4);
    convolution_destroy(&plan);
    check_caught("shapes do not agree");
}

static void a_host_pointer_in_cudnn(void **state) {
    (void)state;
    Convolution plan = plan_of(3);
    convolution_backward_input(&plan, c, a, host);
    convolution_destroy(&plan);
    check_caught("not in device memory");
}

static void a_host_pointer_in_cublas(void **state) {
    (void)state;
    CUBLAS(cublasSgemm_v2, cuda.cublas, CUBLAS_OP_N, CUBLAS_OP_N, 2, 1, 3, &ONE, a, 2, host, 3,
           &ZERO, c, 2);
    check_caught("not in device memory");
}

static void a_host_pointer_in_a_kernel(void **state) {
    (void)state;
    real on_the_stack[1] = {0};
    launch_add_bias(SIZE, (Bias){a, on_the_stack, 1, 1});
    check_caught("host pointer");
}

static void a_host_pointer_in_a_copy(void **state) {
    (void)state;
    cuda_copy(a, host, sizeof host);
    check_caught("direction");
}

static void a_device_pointer_on_the_host(void **state) {
    (void)state;
    pid_t child = fork();
    if (child == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        signal(SIGSEGV, SIG_DFL);
        _exit(*(volatile real *)a == 0);
    }
    int status = 0;
    check(waitpid(child, &status, 0) == child && WIFSIGNALED(status), "the host could read it");
}

static void a_kernel_that_overruns(void **state) {
    (void)state;
    launch_add_bias(SIZE + 1, (Bias){a, b, 1, 1});
    check_caught("leaves its allocation");
}

static void a_race(void **state) {
    (void)state;
    launch_add_bias(SIZE, (Bias){a, a + 1, 1, 1}); // thread 1 writes what all read
    check_caught("race");
}

static void a_block_that_is_too_large(void **state) {
    (void)state;
    RUNTIME(cudaLaunchKernel, (const void *)add_bias_kernel, (dim3){1, 1, 1}, (dim3){1025, 1, 1},
            NULL, 0, cuda.stream);
    check_caught("beyond the limits");
}

static void pinned_memory_reused_early(void **state) {
    (void)state;
    cuda_upload(a, host, sizeof host);
    cuda.staging[0] ^= 1;
    check_caught("pinned memory changed");
}

static void new_memory_holds_nan(void **state) {
    (void)state;
    cuda_download(host, cuda.workspace, sizeof host);
    check_ok(cuda_finish());
    check(isnan(host[0]) && isnan(host[SIZE - 1]), "the workspace holds %g", host[0]);
}

#define ON_DEVICE(test) cmocka_unit_test_setup_teardown(test, open_device, close_device)

int main(void) {
    const struct CMUnitTest tests[] = {
        ON_DEVICE(products_are_column_major),
        ON_DEVICE(a_swapped_transpose),
        ON_DEVICE(a_short_workspace),
        ON_DEVICE(a_wrong_output_shape),
        ON_DEVICE(a_host_pointer_in_cudnn),
        ON_DEVICE(a_host_pointer_in_cublas),
        ON_DEVICE(a_host_pointer_in_a_kernel),
        ON_DEVICE(a_host_pointer_in_a_copy),
        ON_DEVICE(a_device_pointer_on_the_host),
        ON_DEVICE(a_kernel_that_overruns),
        ON_DEVICE(a_race),
        ON_DEVICE(a_block_that_is_too_large),
        ON_DEVICE(pinned_memory_reused_early),
        ON_DEVICE(new_memory_holds_nan),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
