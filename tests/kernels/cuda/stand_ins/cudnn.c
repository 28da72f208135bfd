// cuDNN's convolutions. Descriptors and output shapes need no device, and are the real library's.
#include "base/memory.h"
#include "tests/kernels/cuda/stand_ins/stand_ins.h"

#include <cudnn.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct cudnnContext {
    cudaStream_t stream;
};

// Each direction computes one of the three tensors from the other two.
typedef enum { X, W, Y, TENSORS } Role;

enum { ANY_ALGORITHM = 31 }; // in a question to the heuristics

typedef struct {
    int n, c, h, w;
} Dimensions;

typedef struct {
    Role result;
    int algorithm;
    cudnnTensorDescriptor_t x, y;
    cudnnFilterDescriptor_t w;
    cudnnConvolutionDescriptor_t window;

    // From the descriptors.
    Dimensions size[TENSORS];
    int pad_y, pad_x, stride_y, stride_x;
    bool tf32;
} Problem;

static cudnnStatus_t create(cudnnHandle_t *handle) {
    if (call_fails() || !(*handle = calloc(1, sizeof **handle)))
        return CUDNN_STATUS_NOT_INITIALIZED;
    stand_in.resources++;
    return CUDNN_STATUS_SUCCESS;
}

static cudnnStatus_t destroy(cudnnHandle_t handle) {
    free(handle);
    stand_in.resources--;
    return CUDNN_STATUS_SUCCESS;
}

static cudnnStatus_t set_stream(cudnnHandle_t handle, cudaStream_t stream) {
    handle->stream = stream;
    return call_fails() ? CUDNN_STATUS_INTERNAL_ERROR : CUDNN_STATUS_SUCCESS;
}

static size_t bytes_of(Dimensions d) {
    return sizeof(float) * d.n * d.c * d.h * d.w;
}

static bool read_tensor(Dimensions *d, cudnnTensorDescriptor_t tensor) {
    cudnnDataType_t type;
    Dimensions step;
    return cudnnGetTensor4dDescriptor(tensor, &type, &d->n, &d->c, &d->h, &d->w, &step.n, &step.c,
                                      &step.h, &step.w) == CUDNN_STATUS_SUCCESS &&
           type == CUDNN_DATA_FLOAT && step.w == 1 && step.h == d->w && step.c == d->h * d->w &&
           step.n == d->c * step.c;
}

static bool read_filter(Dimensions *d, cudnnFilterDescriptor_t filter) {
    cudnnDataType_t type;
    cudnnTensorFormat_t format;
    return cudnnGetFilter4dDescriptor(filter, &type, &format, &d->n, &d->c, &d->h, &d->w) ==
               CUDNN_STATUS_SUCCESS &&
           type == CUDNN_DATA_FLOAT && format == CUDNN_TENSOR_NCHW;
}

static bool read_window(Problem *p) {
    int dilation_y, dilation_x;
    cudnnConvolutionMode_t mode;
    cudnnDataType_t type;
    cudnnMathType_t math;
    if (cudnnGetConvolution2dDescriptor(p->window, &p->pad_y, &p->pad_x, &p->stride_y, &p->stride_x,
                                        &dilation_y, &dilation_x, &mode,
                                        &type) != CUDNN_STATUS_SUCCESS ||
        cudnnGetConvolutionMathType(p->window, &math) != CUDNN_STATUS_SUCCESS)
        return false;
    p->tf32 = math != CUDNN_FMA_MATH;
    return dilation_y == 1 && dilation_x == 1 && mode == CUDNN_CROSS_CORRELATION &&
           type == CUDNN_DATA_FLOAT;
}

static bool shapes_agree(const Problem *p) {
    Dimensions y;
    return cudnnGetConvolution2dForwardOutputDim(p->window, p->x, p->w, &y.n, &y.c, &y.h, &y.w) ==
               CUDNN_STATUS_SUCCESS &&
           memcmp(&y, &p->size[Y], sizeof y) == 0 && p->size[X].c == p->size[W].c;
}

static bool is_implicit_gemm(const Problem *p) {
    return p->result == Y && p->algorithm == CUDNN_CONVOLUTION_FWD_ALGO_IMPLICIT_GEMM;
}

// Verification runs forward, where the algorithm must also add up plain products.
static bool is_deterministic(const Problem *p) {
    if (p->result == X)
        return p->algorithm != CUDNN_CONVOLUTION_BWD_DATA_ALGO_0;
    if (p->result == W)
        return p->algorithm != CUDNN_CONVOLUTION_BWD_FILTER_ALGO_0 &&
               p->algorithm != CUDNN_CONVOLUTION_BWD_FILTER_ALGO_3;
    return p->algorithm == CUDNN_CONVOLUTION_FWD_ALGO_IMPLICIT_PRECOMP_GEMM || is_implicit_gemm(p);
}

static bool is_refused(Role result, int algorithm) {
    const unsigned refused[TENSORS] = {
        [X] = stand_in.refused_input_algorithms, [W] = stand_in.refused_weights_algorithms};
    return refused[result] >> algorithm & 1;
}

static cudnnStatus_t read_problem(cudnnHandle_t handle, Problem *p, size_t *workspace_bytes) {
    if (!rule(stream_is_alive(handle->stream), "cuDNN is not on the back end's stream") ||
        !rule(read_tensor(&p->size[X], p->x) && read_tensor(&p->size[Y], p->y) &&
                  read_filter(&p->size[W], p->w) && read_window(p),
              "not a cross-correlation of packed NCHW floats") ||
        !rule(shapes_agree(p), "a convolution's shapes do not agree") ||
        !rule(is_deterministic(p), "an algorithm is not deterministic, or rounds too much"))
        return CUDNN_STATUS_BAD_PARAM;
    if (stand_in.cudnn_refusal)
        return stand_in.cudnn_refusal;
    if (is_refused(p->result, p->algorithm))
        return CUDNN_STATUS_NOT_SUPPORTED;
    *workspace_bytes = is_implicit_gemm(p) ? 0 : stand_in.workspace_per_row * p->size[X].n;
    return call_fails() ? CUDNN_STATUS_INTERNAL_ERROR : CUDNN_STATUS_SUCCESS;
}

static size_t index_of(Dimensions d, int n, int c, int y, int x) {
    return (((size_t)n * d.c + c) * d.h + y) * d.w + x;
}

// Adds every product that involves output (n, k, y, x) to the result.
static void add_window(const Problem *p, const float *const tensors[TENSORS], float *result,
                       float alpha, Dimensions at) {
    alpha *= 1 + stand_in.skew;
    Role first = (p->result + 1) % TENSORS, second = (p->result + 2) % TENSORS;
    size_t index[TENSORS] = {[Y] = index_of(p->size[Y], at.n, at.c, at.h, at.w)};
    for (int c = 0; c < p->size[W].c; c++)
        for (int r = 0; r < p->size[W].h; r++)
            for (int s = 0; s < p->size[W].w; s++) {
                int y = at.h * p->stride_y - p->pad_y + r, x = at.w * p->stride_x - p->pad_x + s;
                if (y < 0 || y >= p->size[X].h || x < 0 || x >= p->size[X].w)
                    continue;
                index[X] = index_of(p->size[X], at.n, c, y, x);
                index[W] = index_of(p->size[W], at.c, c, r, s);
                float a = tensors[first][index[first]], b = tensors[second][index[second]];
                result[index[p->result]] +=
                    alpha * (p->tf32 ? round_to_tf32(a) * round_to_tf32(b) : a * b);
            }
}

static void compute(const Problem *p, const float *const tensors[TENSORS], float alpha,
                    float beta) {
    float *result = (float *)tensors[p->result];
    for (size_t i = 0; i < bytes_of(p->size[p->result]) / sizeof(float); i++)
        result[i] = beta == 0 ? 0 : beta * result[i]; // beta = 0 reads nothing
    Dimensions at, end = p->size[Y];
    for (at.n = 0; at.n < end.n; at.n++)
        for (at.c = 0; at.c < end.c; at.c++)
            for (at.h = 0; at.h < end.h; at.h++)
                for (at.w = 0; at.w < end.w; at.w++)
                    add_window(p, tensors, result, alpha, at);
}

static bool tensors_are_valid(const Problem *p, const float *const tensors[TENSORS],
                              const void *workspace, size_t workspace_bytes) {
    for (Role t = X; t < TENSORS; t++) {
        size_t bytes = bytes_of(p->size[t]);
        bool on_result = t != p->result && ranges_overlap(tensors[t], bytes, tensors[p->result],
                                                          bytes_of(p->size[p->result]));
        if (!rule(is_device_range(tensors[t], bytes), "a tensor is not in device memory") ||
            !rule((uintptr_t)tensors[t] % 16 == 0, "a tensor is not aligned to 16 bytes") ||
            !rule(!on_result && !ranges_overlap(tensors[t], bytes, workspace, workspace_bytes),
                  "a convolution's arrays overlap"))
            return false;
    }
    return true;
}

static cudnnStatus_t run(cudnnHandle_t handle, Problem p, const float *const tensors[TENSORS],
                         const float *alpha, const float *beta, void *workspace, size_t bytes) {
    size_t needed;
    cudnnStatus_t status = read_problem(handle, &p, &needed);
    if (status != CUDNN_STATUS_SUCCESS)
        return status;
    if (!rule(bytes >= needed && (bytes == 0 || is_device_range(workspace, bytes)),
              "the workspace is too small") ||
        !rule(!is_device_address(alpha) && !is_device_address(beta), "a factor is on the device") ||
        !tensors_are_valid(&p, tensors, workspace, bytes))
        return CUDNN_STATUS_BAD_PARAM;
    if (p.size[X].n > stand_in.most_rows)
        stand_in.most_rows = p.size[X].n;
    if (p.result != Y)
        *(p.result == X ? &stand_in.input_algorithm : &stand_in.weights_algorithm) = p.algorithm;
    Dimensions y = p.size[Y], w = p.size[W];
    stand_in.work.library_calls++;
    stand_in.work.multiply_adds += (long)y.n * y.c * y.h * y.w * w.c * w.h * w.w;
    if (stand_in.idle_libraries)
        return CUDNN_STATUS_SUCCESS;
    device_enter();
    if (needed > 0)
        memset(workspace, 0xff, needed);
    compute(&p, tensors, *alpha, *beta);
    device_leave();
    return CUDNN_STATUS_SUCCESS;
}

static Problem problem(Role result, int algorithm, cudnnTensorDescriptor_t x,
                       cudnnFilterDescriptor_t w, cudnnTensorDescriptor_t y,
                       cudnnConvolutionDescriptor_t window) {
    return (Problem){
        .result = result, .algorithm = algorithm, .x = x, .y = y, .w = w, .window = window};
}

static cudnnStatus_t size_workspace(cudnnHandle_t handle, Problem p, size_t *bytes) {
    stand_in.plans++;
    return read_problem(handle, &p, bytes);
}

static cudnnStatus_t forward_bytes(cudnnHandle_t handle, cudnnTensorDescriptor_t x,
                                   cudnnFilterDescriptor_t w, cudnnConvolutionDescriptor_t window,
                                   cudnnTensorDescriptor_t y, cudnnConvolutionFwdAlgo_t algorithm,
                                   size_t *bytes) {
    return size_workspace(handle, problem(Y, algorithm, x, w, y, window), bytes);
}

static cudnnStatus_t data_bytes(cudnnHandle_t handle, cudnnFilterDescriptor_t w,
                                cudnnTensorDescriptor_t dy, cudnnConvolutionDescriptor_t window,
                                cudnnTensorDescriptor_t dx, cudnnConvolutionBwdDataAlgo_t algorithm,
                                size_t *bytes) {
    return size_workspace(handle, problem(X, algorithm, dx, w, dy, window), bytes);
}

static cudnnStatus_t filter_bytes(cudnnHandle_t handle, cudnnTensorDescriptor_t x,
                                  cudnnTensorDescriptor_t dy, cudnnConvolutionDescriptor_t window,
                                  cudnnFilterDescriptor_t dw,
                                  cudnnConvolutionBwdFilterAlgo_t algorithm, size_t *bytes) {
    return size_workspace(handle, problem(W, algorithm, x, dw, dy, window), bytes);
}

static cudnnStatus_t forward(cudnnHandle_t handle, const void *alpha,
                             cudnnTensorDescriptor_t x_desc, const void *x,
                             cudnnFilterDescriptor_t w_desc, const void *w,
                             cudnnConvolutionDescriptor_t window,
                             cudnnConvolutionFwdAlgo_t algorithm, void *workspace, size_t bytes,
                             const void *beta, cudnnTensorDescriptor_t y_desc, void *y) {
    return run(handle, problem(Y, algorithm, x_desc, w_desc, y_desc, window),
               (const float *[]){x, w, y}, alpha, beta, workspace, bytes);
}

static cudnnStatus_t backward_data(cudnnHandle_t handle, const void *alpha,
                                   cudnnFilterDescriptor_t w_desc, const void *w,
                                   cudnnTensorDescriptor_t dy_desc, const void *dy,
                                   cudnnConvolutionDescriptor_t window,
                                   cudnnConvolutionBwdDataAlgo_t algorithm, void *workspace,
                                   size_t bytes, const void *beta, cudnnTensorDescriptor_t dx_desc,
                                   void *dx) {
    return run(handle, problem(X, algorithm, dx_desc, w_desc, dy_desc, window),
               (const float *[]){dx, w, dy}, alpha, beta, workspace, bytes);
}

static cudnnStatus_t backward_filter(cudnnHandle_t handle, const void *alpha,
                                     cudnnTensorDescriptor_t x_desc, const void *x,
                                     cudnnTensorDescriptor_t dy_desc, const void *dy,
                                     cudnnConvolutionDescriptor_t window,
                                     cudnnConvolutionBwdFilterAlgo_t algorithm, void *workspace,
                                     size_t bytes, const void *beta,
                                     cudnnFilterDescriptor_t dw_desc, void *dw) {
    return run(handle, problem(W, algorithm, x_desc, dw_desc, dy_desc, window),
               (const float *[]){x, dw, dy}, alpha, beta, workspace, bytes);
}

// The heuristics' list starts with traps: what is not deterministic, what needs tensor cores, and
// what has failed. Of the rest, only the question for its workspace tells whether it is refused.
#define OFFERS(PREFIX)                                                                             \
    {                                                                                              \
        {PREFIX##_0, .determinism = CUDNN_NON_DETERMINISTIC, .mathType = CUDNN_FMA_MATH},          \
            {PREFIX##_WINOGRAD_NONFUSED, .determinism = CUDNN_DETERMINISTIC,                       \
             .mathType = CUDNN_TENSOR_OP_MATH},                                                    \
            {PREFIX##_WINOGRAD, CUDNN_STATUS_NOT_SUPPORTED, .determinism = CUDNN_DETERMINISTIC},   \
            {PREFIX##_FFT_TILING, .determinism = CUDNN_DETERMINISTIC, .mathType = CUDNN_FMA_MATH}, \
            {PREFIX##_1, .determinism = CUDNN_DETERMINISTIC, .mathType = CUDNN_FMA_MATH},          \
            {PREFIX##_FFT, .determinism = CUDNN_DETERMINISTIC, .mathType = CUDNN_DEFAULT_MATH},    \
    }

static cudnnStatus_t check_question(cudnnHandle_t handle, Problem p, int room, int offers) {
    size_t ignored;
    if (!rule(room >= offers, "no room for all of the heuristics' offers"))
        return CUDNN_STATUS_BAD_PARAM;
    return size_workspace(handle, p, &ignored);
}

static cudnnStatus_t data_offers(cudnnHandle_t handle, cudnnFilterDescriptor_t w,
                                 cudnnTensorDescriptor_t dy, cudnnConvolutionDescriptor_t window,
                                 cudnnTensorDescriptor_t dx, int room, int *count,
                                 cudnnConvolutionBwdDataAlgoPerf_t *results) {
    static const cudnnConvolutionBwdDataAlgoPerf_t offers[] =
        OFFERS(CUDNN_CONVOLUTION_BWD_DATA_ALGO);
    *count = COUNT_OF(offers);
    cudnnStatus_t status =
        check_question(handle, problem(X, ANY_ALGORITHM, dx, w, dy, window), room, *count);
    if (status == CUDNN_STATUS_SUCCESS)
        memcpy(results, offers, sizeof offers);
    return status;
}

static cudnnStatus_t filter_offers(cudnnHandle_t handle, cudnnTensorDescriptor_t x,
                                   cudnnTensorDescriptor_t dy, cudnnConvolutionDescriptor_t window,
                                   cudnnFilterDescriptor_t dw, int room, int *count,
                                   cudnnConvolutionBwdFilterAlgoPerf_t *results) {
    static const cudnnConvolutionBwdFilterAlgoPerf_t offers[] =
        OFFERS(CUDNN_CONVOLUTION_BWD_FILTER_ALGO);
    *count = COUNT_OF(offers);
    cudnnStatus_t status =
        check_question(handle, problem(W, ANY_ALGORITHM, x, dw, dy, window), room, *count);
    if (status == CUDNN_STATUS_SUCCESS)
        memcpy(results, offers, sizeof offers);
    return status;
}

void *cudnn_stand_in(const char *name) {
    OFFER(cudnnCreate, create);
    OFFER(cudnnDestroy, destroy);
    OFFER(cudnnSetStream, set_stream);
    OFFER(cudnnGetConvolutionForwardWorkspaceSize, forward_bytes);
    OFFER(cudnnGetConvolutionBackwardDataWorkspaceSize, data_bytes);
    OFFER(cudnnGetConvolutionBackwardFilterWorkspaceSize, filter_bytes);
    OFFER(cudnnGetConvolutionBackwardDataAlgorithm_v7, data_offers);
    OFFER(cudnnGetConvolutionBackwardFilterAlgorithm_v7, filter_offers);
    OFFER(cudnnConvolutionForward, forward);
    OFFER(cudnnConvolutionBackwardData, backward_data);
    OFFER(cudnnConvolutionBackwardFilter, backward_filter);
    return NULL;
}
