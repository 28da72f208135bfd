// Into a window's spectrum and out of it: along its lines and along its columns, for so few
// channels at a time that the values in between stay in the level-1 cache.
#include "kernels/cpu/simd/winograd/window.h"

enum { CHUNK = 128 / TILE, CHUNK_VECTORS = CHUNK * TILE_VECTORS };

typedef Vector Halfway[POINTS][POINTS][CHUNK_VECTORS];

ALWAYS_INLINE void transform_lines(const Transform *matrix, Halfway halfway, const Places *places,
                                   const Cell *zeros, int channel, int vectors) {
    for (int y = 0; y < matrix->columns; y++) {
        const Vector *from[POINTS];
        UNROLLED_FOR (int x = 0; x < matrix->columns; x++)
            from[x] = (const Vector *)(places->at[y][x] ? places->at[y][x] + channel : zeros);
        for (int v = 0; v < vectors; v++) {
            Vector line[POINTS], values[POINTS];
            UNROLLED_FOR (int x = 0; x < matrix->columns; x++)
                line[x] = in_register(from[x][v]);
            transform(values, matrix, line);
            UNROLLED_FOR (int x = 0; x < POINTS; x++)
                halfway[y][x][v] = values[x];
        }
    }
}

ALWAYS_INLINE void transform_columns(const Transform *matrix, Cell *spectrum, size_t step,
                                     Halfway halfway, int vectors) {
    for (int x = 0; x < POINTS; x++)
        for (int v = 0; v < vectors; v++) {
            Vector column[POINTS], values[POINTS];
            UNROLLED_FOR (int y = 0; y < matrix->columns; y++)
                column[y] = in_register(halfway[y][x][v]);
            transform(values, matrix, column);
            UNROLLED_FOR (int y = 0; y < POINTS; y++)
                ((Vector *)(spectrum + (y * POINTS + x) * step))[v] = values[y];
        }
}

ALWAYS_INLINE void to_spectrum(const Transform *matrix, Cell *spectrum, const Places *places,
                               const Cell *zeros, int channels) {
    for (int channel = 0; channel < channels; channel += CHUNK) {
        Halfway halfway;
        int vectors = least(CHUNK, channels - channel) * TILE_VECTORS;
        transform_lines(matrix, halfway, places, zeros, channel, vectors);
        transform_columns(matrix, spectrum + channel, spectrum_step(channels), halfway, vectors);
    }
}

void SIMD(spread_inputs)(Cell *spectrum, const Windows *windows, const Places *places) {
    to_spectrum(&SPREAD, spectrum, places, windows->zeros, windows->in.shape.channels);
}

void SIMD(evaluate_outputs)(Cell *spectrum, const Windows *windows, const Places *places,
                            int channels) {
    if (windows->out.side == FOUR_OUTPUTS.columns)
        to_spectrum(&FOUR_OUTPUTS, spectrum, places, windows->zeros, channels);
    else
        to_spectrum(&FIVE_OUTPUTS, spectrum, places, windows->zeros, channels);
}

ALWAYS_INLINE void transform_columns_back(const Transform *matrix, Halfway halfway,
                                          const Cell *spectrum, size_t step, int vectors) {
    for (int x = 0; x < POINTS; x++)
        for (int v = 0; v < vectors; v++) {
            Vector values[POINTS], column[POINTS];
            UNROLLED_FOR (int y = 0; y < POINTS; y++)
                values[y] = in_register(((const Vector *)(spectrum + (y * POINTS + x) * step))[v]);
            transform_back(column, matrix, values);
            UNROLLED_FOR (int y = 0; y < matrix->columns; y++)
                halfway[y][x][v] = column[y];
        }
}

// One channel of line y, which is the chunk's channel k.
ALWAYS_INLINE void deliver_line(const Transform *matrix, const Delivery *to, Finish finish,
                                Halfway halfway, int y, int channel, int k) {
    bool has_seams = matrix == &SPREAD;
    Vector lines[TILE_VECTORS][POINTS];
    UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++) {
        Vector values[POINTS];
        UNROLLED_FOR (int x = 0; x < POINTS; x++)
            values[x] = in_register(halfway[y][x][k * TILE_VECTORS + v]);
        transform_back(lines[v], matrix, values);
    }
    UNROLLED_FOR (int x = 0; x < matrix->columns; x++) {
        Cell *place = to->places.at[y][x], *carry = to->carry.at[y][x];
        const Cell *carried = to->carried.at[y][x];
        if (!place)
            continue;
        if (has_seams && carried)
            UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++)
                lines[v][x] += carried[channel].vectors[v];
        if (has_seams && carry)
            UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++)
                carry[channel].vectors[v] = lines[v][x];
        else
            UNROLLED_FOR (int v = 0; v < TILE_VECTORS; v++)
                store_finished(&finish, place + channel, v, lines[v][x]);
    }
}

ALWAYS_INLINE void from_spectrum(const Transform *matrix, const Delivery *to, const Cell *spectrum,
                                 size_t step) {
    for (int first = (int)to->channels.first; first < (int)to->channels.end; first += CHUNK) {
        Halfway halfway;
        Finish finishes[CHUNK];
        int count = least(CHUNK, (int)to->channels.end - first);
        for (int k = 0; k < count; k++)
            finishes[k] = finish_of(to->product, to->strip, first + k);
        transform_columns_back(matrix, halfway, spectrum + first, step, count * TILE_VECTORS);
        for (int y = 0; y < matrix->columns; y++)
            for (int k = 0; k < count; k++)
                deliver_line(matrix, to, finishes[k], halfway, y, first + k, k);
    }
}

void SIMD(deliver_outputs)(const Delivery *to, const Windows *windows, const Cell *spectrum) {
    size_t step = spectrum_step(windows->out.shape.channels);
    if (windows->out.side == FOUR_OUTPUTS.columns)
        from_spectrum(&FOUR_OUTPUTS, to, spectrum, step);
    else
        from_spectrum(&FIVE_OUTPUTS, to, spectrum, step);
}

void SIMD(deliver_inputs)(const Delivery *to, const Windows *windows, const Cell *spectrum) {
    from_spectrum(&SPREAD, to, spectrum, spectrum_step(windows->in.shape.channels));
}
