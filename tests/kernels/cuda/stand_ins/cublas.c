// cuBLAS: one matrix product, in column-major order.
#include "tests/kernels/cuda/stand_ins/stand_ins.h"

#include <cublas_v2.h>
#include <stdlib.h>
#include <string.h>

struct cublasContext {
    cudaStream_t stream;
    cublasMath_t math;
};

// As it is stored.
typedef struct {
    const float *values;
    int rows, columns, leading;
} Matrix;

static cublasStatus_t create(cublasHandle_t *handle) {
    if (call_fails() || !(*handle = calloc(1, sizeof **handle)))
        return CUBLAS_STATUS_ALLOC_FAILED;
    stand_in.resources++;
    return CUBLAS_STATUS_SUCCESS;
}

static cublasStatus_t destroy(cublasHandle_t handle) {
    free(handle);
    stand_in.resources--;
    return CUBLAS_STATUS_SUCCESS;
}

static cublasStatus_t set_stream(cublasHandle_t handle, cudaStream_t stream) {
    handle->stream = stream;
    return call_fails() ? CUBLAS_STATUS_NOT_INITIALIZED : CUBLAS_STATUS_SUCCESS;
}

static cublasStatus_t set_math(cublasHandle_t handle, cublasMath_t mode) {
    handle->math = mode;
    return call_fails() ? CUBLAS_STATUS_NOT_INITIALIZED : CUBLAS_STATUS_SUCCESS;
}

// op(matrix) is `rows` by `columns`.
static Matrix stored(const float *values, cublasOperation_t op, int rows, int columns,
                     int leading) {
    return op == CUBLAS_OP_N ? (Matrix){values, rows, columns, leading}
                             : (Matrix){values, columns, rows, leading};
}

static size_t extent(Matrix m) {
    return ((size_t)(m.columns - 1) * m.leading + m.rows) * sizeof(float);
}

static bool is_valid(Matrix m) {
    return rule(m.rows > 0 && m.columns > 0, "an empty matrix") &&
           rule(m.leading >= m.rows, "a leading dimension is below the number of rows") &&
           rule(is_device_range(m.values, extent(m)), "a matrix is not in device memory");
}

static float entry(Matrix m, cublasOperation_t op, size_t row, size_t column, bool tf32) {
    float x = m.values[op == CUBLAS_OP_N ? row + column * m.leading : column + row * m.leading];
    return tf32 ? round_to_tf32(x) : x;
}

static cublasStatus_t sgemm(cublasHandle_t handle, cublasOperation_t op_a, cublasOperation_t op_b,
                            int m, int n, int k, const float *alpha, const float *a_values, int lda,
                            const float *b_values, int ldb, const float *beta, float *c_values,
                            int ldc) {
    Matrix a = stored(a_values, op_a, m, k, lda), b = stored(b_values, op_b, k, n, ldb);
    Matrix c = stored(c_values, CUBLAS_OP_N, m, n, ldc);
    if (!rule(stream_is_alive(handle->stream), "cuBLAS is not on the back end's stream") ||
        !rule(!is_device_address(alpha) && !is_device_address(beta), "a factor is on the device") ||
        !is_valid(a) || !is_valid(b) || !is_valid(c) ||
        !rule(!ranges_overlap(c_values, extent(c), a_values, extent(a)) &&
                  !ranges_overlap(c_values, extent(c), b_values, extent(b)),
              "a product overlaps a factor"))
        return CUBLAS_STATUS_INVALID_VALUE;
    if (call_fails())
        return CUBLAS_STATUS_EXECUTION_FAILED;
    stand_in.work.library_calls++;
    stand_in.work.multiply_adds += (long)m * n * k;
    if (stand_in.idle_libraries)
        return CUBLAS_STATUS_SUCCESS;

    bool tf32 = handle->math != CUBLAS_DEFAULT_MATH && handle->math != CUBLAS_PEDANTIC_MATH;
    device_enter();
    for (size_t j = 0; j < (size_t)n; j++)
        for (size_t i = 0; i < (size_t)m; i++) {
            float sum = 0, *result = c_values + i + j * ldc;
            for (size_t t = 0; t < (size_t)k; t++)
                sum += entry(a, op_a, i, t, tf32) * entry(b, op_b, t, j, tf32);
            *result = *alpha * sum + (*beta == 0 ? 0 : *beta * *result); // beta = 0 reads nothing
        }
    device_leave();
    return CUBLAS_STATUS_SUCCESS;
}

void *cublas_stand_in(const char *name) {
    OFFER(cublasCreate_v2, create);
    OFFER(cublasDestroy_v2, destroy);
    OFFER(cublasSetStream_v2, set_stream);
    OFFER(cublasSetMathMode, set_math);
    OFFER(cublasSgemm_v2, sgemm);
    return NULL;
}
