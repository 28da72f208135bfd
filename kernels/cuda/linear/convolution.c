#include "kernels/cuda/linear/convolution.h"

#include "base/memory.h"
#include "kernels/cuda/context.h"

// No algorithm is timed, so that a run repeats bit for bit. The first choices are the deterministic
// ones that add up plain products: FFT and Winograd round far more. Forward, implicit GEMM takes
// every shape and needs no workspace. Backward, cuDNN's heuristics name the alternatives.
static const cudnnConvolutionFwdAlgo_t FORWARD_ALGORITHMS[] = {
    CUDNN_CONVOLUTION_FWD_ALGO_IMPLICIT_PRECOMP_GEMM, CUDNN_CONVOLUTION_FWD_ALGO_IMPLICIT_GEMM};

// The heuristics may list an algorithm twice: with tensor cores, and without.
enum {
    MOST_INPUT_OFFERS = 2 * CUDNN_CONVOLUTION_BWD_DATA_ALGO_COUNT,
    MOST_WEIGHTS_OFFERS = 2 * CUDNN_CONVOLUTION_BWD_FILTER_ALGO_COUNT
};

static const real ONE = 1, ZERO = 0;

static bool axis_is_direct(int in, int out, int kernel, int stride, int pad) {
    int slack = in + 2 * pad - kernel;
    return pad < kernel && slack >= 0 && slack / stride + 1 == out;
}

bool convolution_is_direct(const Geometry *g) {
    return axis_is_direct(g->in.height, g->out.height, g->kernel_height, g->stride_y, g->pad_top) &&
           axis_is_direct(g->in.width, g->out.width, g->kernel_width, g->stride_x, g->pad_left);
}

static void describe_tensor(cudnnTensorDescriptor_t *tensor, int rows, Shape shape) {
    CUDNN(cudnnCreateTensorDescriptor, tensor);
    CUDNN(cudnnSetTensor4dDescriptor, *tensor, CUDNN_TENSOR_NCHW, CUDNN_DATA_FLOAT, rows,
          shape.channels, shape.height, shape.width);
}

static bool describe(Convolution *plan, const Geometry *g, int rows, bool tf32) {
    describe_tensor(&plan->in, rows, g->in);
    describe_tensor(&plan->out, rows, g->out);
    CUDNN(cudnnCreateFilterDescriptor, &plan->filter);
    CUDNN(cudnnSetFilter4dDescriptor, plan->filter, CUDNN_DATA_FLOAT, CUDNN_TENSOR_NCHW,
          g->out.channels, g->in.channels, g->kernel_height, g->kernel_width);
    CUDNN(cudnnCreateConvolutionDescriptor, &plan->window);
    CUDNN(cudnnSetConvolution2dDescriptor, plan->window, g->pad_top, g->pad_left, g->stride_y,
          g->stride_x, 1, 1, CUDNN_CROSS_CORRELATION, CUDNN_DATA_FLOAT);
    // cuDNN's default permits TF32.
    return CUDNN(cudnnSetConvolutionMathType, plan->window,
                 tf32 ? CUDNN_DEFAULT_MATH : CUDNN_FMA_MATH);
}

// cuDNN's "not supported" also covers faults of the installation, which no smaller call mends.
static const char *installation_fault(cudnnStatus_t result) {
    switch (result) {
    case CUDNN_STATUS_NOT_SUPPORTED_INCOMPATIBLE_CUDA_DRIVER:
        return "the driver is too old for this cuDNN (load an older cuDNN)";
    case CUDNN_STATUS_NOT_SUPPORTED_INCOMPATIBLE_CUDART:
        return "this cuDNN is for another version of CUDA (load the one that matches)";
    case CUDNN_STATUS_NOT_SUPPORTED_ARCH_MISMATCH:
        return "this cuDNN does not support the GPU (load a version that does)";
    case CUDNN_STATUS_NOT_SUPPORTED_RUNTIME_PREREQUISITE_MISSING:
        return "cuDNN lacks a library such as NVRTC (add the toolkit's to LD_LIBRARY_PATH)";
    case CUDNN_STATUS_NOT_SUPPORTED_SUBLIBRARY_UNAVAILABLE:
        return "one of cuDNN's own libraries is missing (add their folder to LD_LIBRARY_PATH)";
    default:
        return NULL;
    }
}

// False where cuDNN does not take the shape. Any other failure also fails the back end.
static bool is_supported(cudnnStatus_t result, const char *question) {
    if (installation_fault(result))
        return cuda_fail("planning a convolution", installation_fault(result));
    return CUDNN_STATUS_CATEGORY(result) != CUDNN_STATUS_NOT_SUPPORTED &&
           cuda_cudnn_ok(result, question);
}

// Asking for the workspace's size also tells whether the algorithm takes the shape.
static bool fits(cudnnStatus_t result, const size_t *bytes) {
    return is_supported(result, "sizing a convolution's workspace") &&
           *bytes <= cuda_limits.workspace_bytes;
}

static bool plan_forward(Convolution *p) {
    for (int a = 0; a < COUNT_OF(FORWARD_ALGORITHMS) && !cuda.failure[0]; a++) {
        p->forward_algorithm = FORWARD_ALGORITHMS[a];
        cudnnStatus_t result = nvidia.cudnnGetConvolutionForwardWorkspaceSize(
            cuda.cudnn, p->in, p->filter, p->window, p->out, p->forward_algorithm,
            &p->forward_bytes);
        if (fits(result, &p->forward_bytes))
            return true;
    }
    return false;
}

// The plan keeps its own math type, so an offer that needs another is of no use.
static bool is_usable(cudnnStatus_t status, cudnnDeterminism_t determinism, cudnnMathType_t math) {
    return !cuda.failure[0] && status == CUDNN_STATUS_SUCCESS &&
           determinism == CUDNN_DETERMINISTIC &&
           (math == CUDNN_DEFAULT_MATH || math == CUDNN_FMA_MATH);
}

static bool try_input_algorithm(Convolution *p, cudnnConvolutionBwdDataAlgo_t algorithm) {
    p->input_algorithm = algorithm;
    cudnnStatus_t result = nvidia.cudnnGetConvolutionBackwardDataWorkspaceSize(
        cuda.cudnn, p->filter, p->out, p->window, p->in, algorithm, &p->input_bytes);
    return fits(result, &p->input_bytes);
}

static bool plan_backward_input(Convolution *p) {
    if (try_input_algorithm(p, CUDNN_CONVOLUTION_BWD_DATA_ALGO_1))
        return true;
    cudnnConvolutionBwdDataAlgoPerf_t offers[MOST_INPUT_OFFERS]; // the fastest first
    int count = 0;
    cudnnStatus_t result = nvidia.cudnnGetConvolutionBackwardDataAlgorithm_v7(
        cuda.cudnn, p->filter, p->out, p->window, p->in, MOST_INPUT_OFFERS, &count, offers);
    if (!is_supported(result, "listing a convolution's algorithms"))
        return false;
    for (int i = 0; i < count; i++)
        if (is_usable(offers[i].status, offers[i].determinism, offers[i].mathType) &&
            try_input_algorithm(p, offers[i].algo))
            return true;
    return false;
}

static bool try_weights_algorithm(Convolution *p, cudnnConvolutionBwdFilterAlgo_t algorithm) {
    p->weights_algorithm = algorithm;
    cudnnStatus_t result = nvidia.cudnnGetConvolutionBackwardFilterWorkspaceSize(
        cuda.cudnn, p->in, p->out, p->window, p->filter, algorithm, &p->weights_bytes);
    return fits(result, &p->weights_bytes);
}

static bool plan_backward_weights(Convolution *p) {
    if (try_weights_algorithm(p, CUDNN_CONVOLUTION_BWD_FILTER_ALGO_1))
        return true;
    cudnnConvolutionBwdFilterAlgoPerf_t offers[MOST_WEIGHTS_OFFERS];
    int count = 0;
    cudnnStatus_t result = nvidia.cudnnGetConvolutionBackwardFilterAlgorithm_v7(
        cuda.cudnn, p->in, p->out, p->window, p->filter, MOST_WEIGHTS_OFFERS, &count, offers);
    if (!is_supported(result, "listing a convolution's algorithms"))
        return false;
    for (int i = 0; i < count; i++)
        if (is_usable(offers[i].status, offers[i].determinism, offers[i].mathType) &&
            try_weights_algorithm(p, offers[i].algo))
            return true;
    return false;
}

bool convolution_plan(Convolution *plan, const Geometry *geometry, int rows, bool tf32,
                      bool backward) {
    return describe(plan, geometry, rows, tf32) && plan_forward(plan) &&
           (!backward || (plan_backward_input(plan) && plan_backward_weights(plan)));
}

void convolution_destroy(Convolution *plan) {
    const char *call = "destroying a descriptor";
    if (plan->in)
        cuda_cudnn_ok(nvidia.cudnnDestroyTensorDescriptor(plan->in), call);
    if (plan->out)
        cuda_cudnn_ok(nvidia.cudnnDestroyTensorDescriptor(plan->out), call);
    if (plan->filter)
        cuda_cudnn_ok(nvidia.cudnnDestroyFilterDescriptor(plan->filter), call);
    if (plan->window)
        cuda_cudnn_ok(nvidia.cudnnDestroyConvolutionDescriptor(plan->window), call);
    *plan = (Convolution){0};
}

void convolution_forward(const Convolution *p, real *out, const real *in, const real *weights) {
    CUDNN(cudnnConvolutionForward, cuda.cudnn, &ONE, p->in, in, p->filter, weights, p->window,
          p->forward_algorithm, cuda.workspace, p->forward_bytes, &ZERO, p->out, out);
}

void convolution_backward_input(const Convolution *p, real *d_in, const real *d_out,
                                const real *weights) {
    CUDNN(cudnnConvolutionBackwardData, cuda.cudnn, &ONE, p->filter, weights, p->out, d_out,
          p->window, p->input_algorithm, cuda.workspace, p->input_bytes, &ZERO, p->in, d_in);
}

void convolution_backward_weights(const Convolution *p, real *d_weights, real keep, const real *in,
                                  const real *d_out) {
    CUDNN(cudnnConvolutionBackwardFilter, cuda.cudnn, &ONE, p->in, in, p->out, d_out, p->window,
          p->weights_algorithm, cuda.workspace, p->weights_bytes, &keep, p->filter, d_weights);
}
