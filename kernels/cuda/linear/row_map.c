#include "kernels/cuda/linear/row_map.h"

#include "base/memory.h"
#include "kernels/cuda/context.h"
#include "kernels/cuda/linear/convolution.h"
#include "kernels/cuda/memory.h"
#include "kernels/sparse_map.h"

struct RowMap {
    Geometry geometry;
    MapUse use;
    size_t rows;
    int call_rows;          // in each call but the last, which may have fewer
    int in_size, out_size;  // of a row
    Convolution full, last; // `last` only if it has fewer

    // Padding that cuDNN cannot express is written out into `framed`, a call's rows at a time.
    Geometry direct; // what cuDNN sees
    real *framed;    // or NULL

    SparseMap sparse, transposed; // their arrays are on the device
};

static Geometry without_padding(Geometry g) {
    g.in.height = (g.out.height - 1) * g.stride_y + g.kernel_height;
    g.in.width = (g.out.width - 1) * g.stride_x + g.kernel_width;
    g.pad_top = g.pad_left = 0;
    return g;
}

// At most `limit`; and where more calls follow, a number that keeps their pointers aligned.
static int rows_in_call(size_t rows, size_t limit) {
    return (int)(rows <= limit ? rows : limit / ROW_MULTIPLE * ROW_MULTIPLE);
}

static size_t row_limit(const RowMap *map) {
    Shape in = map->direct.in;
    double widest = fmax((double)in.channels * in.height * in.width, map->out_size);
    return (size_t)fmin((double)cuda_limits.call_elements / widest, cuda_limits.call_rows);
}

static bool plan_convolutions(RowMap *map) {
    bool training = map->use == MAP_TRAINING, tf32 = training && cuda.allow_tf32;
    int rest = (int)(map->rows % map->call_rows);
    if (convolution_plan(&map->full, &map->direct, map->call_rows, tf32, training) &&
        (rest == 0 || convolution_plan(&map->last, &map->direct, rest, tf32, training)))
        return true;
    convolution_destroy(&map->full);
    convolution_destroy(&map->last);
    return false;
}

static Status upload_sparse(SparseMap *map, const Geometry *g, bool transposed) {
    SparseMap host;
    Status status = sparse_map_create(&host, g, (SparseOrder){.transposed = transposed});
    map->rows = host.rows;
    if (status == STATUS_OK)
        status = cuda_upload_ints(&map->starts, host.starts, host.rows + 1);
    if (status == STATUS_OK)
        status = cuda_upload_ints(&map->columns, host.columns, geometry_weights(g));
    if (status == STATUS_OK)
        status = cuda_upload_ints(&map->terms, host.terms, geometry_weights(g));
    sparse_map_free(&host);
    return status;
}

static void release_sparse(SparseMap *map) {
    cuda_release(map->starts);
    cuda_release(map->columns);
    cuda_release(map->terms);
}

static Status plan(RowMap *map) {
    const Geometry *g = &map->geometry;
    bool convolves = false;
    switch (g->kind) {
    case LINEAR_CONV:
        convolves = true;
        break;
    case LINEAR_SPARSE:
        TRY(upload_sparse(&map->sparse, g, false));
        TRY(upload_sparse(&map->transposed, g, true));
        break;
    case LINEAR_NONE:
    case LINEAR_DENSE:
        break;
    }
    bool framed = convolves && !convolution_is_direct(g);
    map->direct = framed ? without_padding(*g) : *g;
    map->call_rows = rows_in_call(map->rows, row_limit(map));
    // Halves them, rounding up, down to ROW_MULTIPLE.
    while (convolves && map->call_rows > 0 && !plan_convolutions(map))
        map->call_rows =
            map->call_rows > ROW_MULTIPLE ? (int)cuda_plane_rows(map->call_rows / 2) : 0;
    TRY(cuda_status());
    if (map->call_rows == 0)
        return fail("cuDNN and cuBLAS cannot run the layer from %dx%dx%d to %dx%dx%d with a "
                    "deterministic algorithm, within their limits and a workspace of %zu MiB; use "
                    "--backend cpu",
                    g->in.channels, g->in.height, g->in.width, g->out.channels, g->out.height,
                    g->out.width, cuda_limits.workspace_bytes >> 20);
    if (!framed)
        return STATUS_OK;
    map->framed = cuda_allocate(sizeof(real) * map->call_rows * shape_size(map->direct.in));
    return map->framed ? STATUS_OK : STATUS_FAILED;
}

RowMap *row_map_create(const Geometry *geometry, size_t rows, MapUse use) {
    RowMap *map = allocate(1, sizeof *map);
    if (!map)
        return NULL;
    *map = (RowMap){.geometry = *geometry,
                    .use = use,
                    .rows = rows,
                    .in_size = shape_size(geometry->in),
                    .out_size = shape_size(geometry->out)};
    if (plan(map) == STATUS_OK)
        return map;
    row_map_destroy(map);
    return NULL;
}

void row_map_destroy(RowMap *map) {
    if (!map)
        return;
    convolution_destroy(&map->full);
    convolution_destroy(&map->last);
    cuda_release(map->framed);
    release_sparse(&map->sparse);
    release_sparse(&map->transposed);
    free(map);
}

typedef struct {
    int rows;
    size_t in, out; // offsets of its first row
    const Convolution *convolution;
} Call;

static Call call_at(const RowMap *map, size_t row) {
    bool full = map->rows - row >= (size_t)map->call_rows;
    return (Call){full ? map->call_rows : (int)(map->rows - row), row * map->in_size,
                  row * map->out_size, full ? &map->full : &map->last};
}

// c = op(a) op(b) + keep * c, with c [m][n] and k terms in each sum. Our matrices are row-major,
// which cuBLAS sees as their transposes; so it is asked for c^T = op(b)^T op(a)^T.
static void multiply(const RowMap *map, real *c, real keep, const real *a, cublasOperation_t op_a,
                     const real *b, cublasOperation_t op_b, int m, int n, int k) {
    const real one = 1;
    cublasMath_t training = cuda.allow_tf32 ? CUBLAS_TF32_TENSOR_OP_MATH : CUBLAS_DEFAULT_MATH;
    CUBLAS(cublasSetMathMode, cuda.cublas,
           map->use == MAP_TRAINING ? training : CUBLAS_PEDANTIC_MATH);
    CUBLAS(cublasSgemm_v2, cuda.cublas, op_b, op_a, n, m, k, &one, b, op_b == CUBLAS_OP_N ? n : k,
           a, op_a == CUBLAS_OP_N ? k : m, &keep, c, n);
}

// The call's input as cuDNN takes it.
static const real *frame(const RowMap *map, Call call, const real *in) {
    if (!map->framed)
        return in + call.in;
    const Geometry *g = &map->geometry;
    launch_move_frame(
        (size_t)call.rows * shape_size(map->direct.in),
        (Frame){map->framed, in + call.in, map->direct.in, g->in, g->pad_top, g->pad_left});
    return map->framed;
}

static void multiply_terms(const SparseMap *sparse, int rows, real *out, const real *in,
                           int in_size, const real *weights) {
    launch_multiply_sparse((size_t)rows * sparse->rows,
                           (SparseProduct){out, in, weights, sparse->starts, sparse->columns,
                                           sparse->terms, sparse->rows, in_size});
}

void row_map_forward(const RowMap *map, real *out, const real *in, const real *weights) {
    for (size_t row = 0; row < map->rows; row += map->call_rows) {
        Call call = call_at(map, row);
        switch (map->geometry.kind) {
        case LINEAR_CONV:
            convolution_forward(call.convolution, out + call.out, frame(map, call, in), weights);
            break;
        case LINEAR_DENSE:
            multiply(map, out + call.out, 0, in + call.in, CUBLAS_OP_N, weights, CUBLAS_OP_T,
                     call.rows, map->out_size, map->in_size);
            break;
        case LINEAR_SPARSE:
            multiply_terms(&map->sparse, call.rows, out + call.out, in + call.in, map->in_size,
                           weights);
            break;
        case LINEAR_NONE:
            break;
        }
    }
}

void row_map_backward_input(const RowMap *map, real *d_in, const real *d_out, const real *weights) {
    const Geometry *g = &map->geometry;
    for (size_t row = 0; row < map->rows; row += map->call_rows) {
        Call call = call_at(map, row);
        switch (g->kind) {
        case LINEAR_CONV:
            convolution_backward_input(call.convolution, map->framed ? map->framed : d_in + call.in,
                                       d_out + call.out, weights);
            break;
        case LINEAR_DENSE:
            multiply(map, d_in + call.in, 0, d_out + call.out, CUBLAS_OP_N, weights, CUBLAS_OP_N,
                     call.rows, map->in_size, map->out_size);
            break;
        case LINEAR_SPARSE:
            multiply_terms(&map->transposed, call.rows, d_in + call.in, d_out + call.out,
                           map->out_size, weights);
            break;
        case LINEAR_NONE:
            break;
        }
        if (map->framed)
            launch_move_frame((size_t)call.rows * map->in_size,
                              (Frame){d_in + call.in, map->framed, g->in, map->direct.in,
                                      -g->pad_top, -g->pad_left});
    }
}

void row_map_backward_weights(const RowMap *map, real *d_weights, const real *in,
                              const real *d_out) {
    for (size_t row = 0; row < map->rows; row += map->call_rows) {
        Call call = call_at(map, row);
        real keep = row > 0 ? 1 : 0;
        switch (map->geometry.kind) {
        case LINEAR_CONV:
            convolution_backward_weights(call.convolution, d_weights, keep, frame(map, call, in),
                                         d_out + call.out);
            break;
        case LINEAR_DENSE:
            multiply(map, d_weights, keep, d_out + call.out, CUBLAS_OP_T, in + call.in, CUBLAS_OP_N,
                     map->out_size, map->in_size, call.rows);
            break;
        case LINEAR_NONE:
        case LINEAR_SPARSE: // never trained
            break;
        }
    }
}
