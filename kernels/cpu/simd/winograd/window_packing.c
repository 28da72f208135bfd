// The spectrum of the weights, laid out in the order in which the products read it.
#include "kernels/cpu/simd/winograd/window.h"

#include <string.h>

typedef struct {
    const Windows *windows;
    Direction direction;
} Job;

// Up to LANES rows of one column, which a vector runs across.
typedef struct {
    const float *weights; // the first row's, from input channel 0 on
    size_t row_step;
    int phase, channel, rows;
} Piece;

ALWAYS_INLINE void pack_piece(const Transform *matrix, float *to, size_t component_step,
                              const Geometry *g, Piece piece) {
    Vector halfway[POINTS][POINTS];
    UNROLLED_FOR (int y = 0; y < matrix->columns; y++) {
        Vector taps[POINTS];
        UNROLLED_FOR (int x = 0; x < matrix->columns; x++) {
            const float *tap = piece.weights + weight_index(g, piece.phase, piece.channel, y, x);
            Vector rows = {0};
            UNROLLED_FOR (int m = 0; m < LANES; m++)
                rows[m] = tap[least(m, piece.rows - 1) * piece.row_step];
            taps[x] = rows;
        }
        transform(halfway[y], matrix, taps);
    }
    UNROLLED_FOR (int x = 0; x < POINTS; x++) {
        Vector column[POINTS], values[POINTS];
        UNROLLED_FOR (int y = 0; y < matrix->columns; y++)
            column[y] = halfway[y][x];
        transform(values, matrix, column);
        UNROLLED_FOR (int y = 0; y < POINTS; y++)
            memcpy(to + (y * POINTS + x) * component_step, &values[y], sizeof(Vector));
    }
}

// An item is a block of rows in one phase. Each piece overwrites the spare lanes of the last.
static void pack_job(const void *context, size_t item, Worker worker) {
    (void)worker;
    const Job *job = context;
    const Geometry *g = &job->windows->geometry;
    const PackedWeights *packed = &job->windows->packed[job->direction];
    int phase = (int)item / packed->blocks, block = (int)item % packed->blocks;
    int first = block_start(packed->rows, packed->blocks, block);
    int end = block_start(packed->rows, packed->blocks, block + 1);
    size_t fan_in = geometry_fan_in(g), component_step = packed->blocks * packed->block_floats;
    const float *weights = job->windows->weights;
    float *to = packed_block(packed, phase, 0, block);
    for (int column = 0; column < packed->columns; column++)
        for (int row = first; row < end; row += LANES) {
            int rows = least(LANES, end - row);
            Piece piece =
                job->direction == FORWARD
                    ? (Piece){weights + row * fan_in, fan_in, phase, column, rows}
                    : (Piece){weights + column * fan_in, fan_in / g->in.channels, phase, row, rows};
            if (job->windows->taps == TWO_TAPS.columns)
                pack_piece(&TWO_TAPS, to, component_step, g, piece);
            else
                pack_piece(&THREE_TAPS, to, component_step, g, piece);
            to += rows;
        }
}

void SIMD(windows_pack)(Windows *windows, Direction direction) {
    PackedWeights *packed = &windows->packed[direction];
    if (!packed->is_current)
        each_in_parallel(pack_job, &(Job){windows, direction},
                         (size_t)windows->phases * packed->blocks);
    packed->is_current = true;
}
