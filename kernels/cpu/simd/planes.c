// Between the host's order and tiles.
#include "kernels/cpu/simd/operations.h"
#include "kernels/cpu/simd/transpose.h"

#include <string.h>

typedef struct {
    Sets plane;
    const float *host;
} Upload;

// LANES samples by `width` <= LANES neurons, from `first` on.
static void write_square(const Upload *job, int vector, int first, int width) {
    Shape shape = job->plane.shape;
    size_t size = shape_size(shape);
    int samples = job->plane.count - vector * LANES, positions = shape.height * shape.width;
    Vector square[LANES];
    if (samples >= LANES && width == LANES) {
        UNROLLED_FOR (int n = 0; n < LANES; n++)
            memcpy(&square[n], job->host + (vector * LANES + n) * size + first, sizeof(Vector));
    } else {
        memset(square, 0, sizeof square);
        for (int n = 0; n < least(samples, LANES); n++)
            memcpy(&square[n], job->host + (vector * LANES + n) * size + first,
                   width * sizeof(float));
    }
    transpose(square);
    Cell *tile = plane_of(&job->plane, 0) + vector / TILE_VECTORS * size;
    for (int i = 0, position = first % positions, c = first / positions; i < width; i++) {
        tile[position * shape.channels + c].vectors[vector % TILE_VECTORS] = square[i];
        if (++position == positions)
            position = 0, c++;
    }
}

static void write_job(const void *context, Worker worker) {
    const Upload *job = context;
    int size = shape_size(job->plane.shape);
    Share vectors = share_of(tiles_of(&job->plane) * TILE_VECTORS, worker);
    for (size_t vector = vectors.first; vector < vectors.end; vector++)
        for (int first = 0; first < size; first += LANES)
            write_square(job, (int)vector, first, least(LANES, size - first));
}

void SIMD(write_plane)(Sets *sets, int plane, const float *host) {
    in_parallel(write_job, &(Upload){sets_plane(sets, plane), host});
}

void SIMD(read_plane)(float *host, const Sets *sets, int plane) {
    size_t size = shape_size(sets->shape);
    for (int n = 0; n < sets->count; n++) {
        const Cell *tile = plane_of(sets, plane) + n / TILE * size;
        for (size_t i = 0; i < size; i++)
            *host++ = tile[channels_last_index(sets->shape, (int)i)].lanes[n % TILE];
    }
}
