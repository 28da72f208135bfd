// A number for each of LEVEL_ROWS rows, in as many vector registers as that takes.
#pragma once

#include "kernels/cpu/vector.h"
#include "net/zonotope/level.h"

#include <string.h>

typedef real RowVector __attribute__((vector_size(sizeof(Vector)), aligned(sizeof(real))));
typedef __typeof__((RowVector){0} < (RowVector){0}) RowBits;
typedef real RowQuad __attribute__((vector_size(4 * sizeof(real))));

enum { ROW_LANES = sizeof(RowVector) / sizeof(real), ROW_VECTORS = LEVEL_ROWS / ROW_LANES };

typedef struct {
    RowVector part[ROW_VECTORS];
} RowPack;

#define EACH_PART(i) UNROLLED_FOR (int i = 0; i < ROW_VECTORS; i++)

ALWAYS_INLINE RowPack pack_load(const real *from) {
    RowPack a;
    EACH_PART(i) {
        a.part[i] = ((const RowVector *)from)[i];
    }
    return a;
}

ALWAYS_INLINE void pack_store(real *to, RowPack a) {
    EACH_PART(i) {
        ((RowVector *)to)[i] = a.part[i];
    }
}

ALWAYS_INLINE RowPack pack_scale(real factor, RowPack a) {
    EACH_PART(i) {
        a.part[i] *= factor;
    }
    return a;
}

ALWAYS_INLINE RowPack pack_add_scaled(RowPack sum, real factor, RowPack a) {
    EACH_PART(i) {
        sum.part[i] += factor * a.part[i];
    }
    return sum;
}

// a, negated where `signs` has its sign bit set
ALWAYS_INLINE RowPack pack_flip(RowPack a, RowPack signs) {
    RowBits sign_bit = (RowBits)(-(RowVector){0});
    EACH_PART(i) {
        a.part[i] = (RowVector)((RowBits)a.part[i] ^ ((RowBits)signs.part[i] & sign_bit));
    }
    return a;
}

ALWAYS_INLINE RowPack pack_abs(RowPack a) {
    return pack_flip(a, a);
}

// a sign(b), which is 0 where b is
ALWAYS_INLINE RowPack pack_times_sign(RowPack a, RowPack b) {
    EACH_PART(i) {
        a.part[i] = (RowVector)((RowBits)a.part[i] & (b.part[i] != 0));
    }
    return pack_flip(a, b);
}

ALWAYS_INLINE real pack_dot(RowPack a, RowPack b) {
    union {
        RowVector vector;
        RowQuad quads[ROW_LANES >= 4 ? ROW_LANES / 4 : 1];
    } sum = {.quads = {{0}}};
    sum.vector = a.part[0] * b.part[0];
    UNROLLED_FOR (int i = 1; i < ROW_VECTORS; i++) {
        sum.vector += a.part[i] * b.part[i];
    }
    RowQuad quad = sum.quads[0];
    UNROLLED_FOR (int i = 1; i < ROW_LANES / 4; i++) {
        quad += sum.quads[i];
    }
    quad += (RowQuad){quad[2], quad[3], quad[0], quad[1]};
    return quad[0] + quad[1];
}
