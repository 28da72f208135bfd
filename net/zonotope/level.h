// One sample's zonotope at one layer, and the kernels that work on it. Level 0 is the input. Each
// later one has z = W y + bias, from the y of the level before, and then its own
//     y = slope z + offset + error e,   with a new noise symbol e in [-1, 1].
//
// The generators are never stored. A row is a linear function of one level's y. Its radius is the
// sum of |coefficient| error over all levels, as it is rewritten from each level to the one before.
#pragma once

#include "kernels/cpu/isa.h"
#include "net/zonotope/folded.h"

enum { LEVEL_ROWS = 16 }; // go through the levels together

// A neuron whose y is not 0 on the whole input box. Its place among them is its slot.
typedef struct {
    int neuron;
    real slope, error;
    real centre, radius; // of y; the radius may be that of a box round the zonotope
    real d_slope, d_error, d_centre, d_radius; // of y, and on the way back then of z
} LiveNeuron;

// One live input of a position.
typedef struct {
    int slot, tap;
} LiveInput;

typedef struct {
    const FoldedLayer *layer; // NULL at level 0
    const real *weights, *bias;
    real *d_weights, *d_bias;
    int positions, channels; // neuron = position * channels + channel

    real *centres, *radii; // [neuron], of z, and then FOLDED_PADDING of scratch
    LiveNeuron *live;      // [slot]
    int *slots_before;     // [neuron], and then the number of slots
    LiveInput *inputs;     // of each position in turn
    size_t *first_inputs;  // [position], and then the number of inputs

    // The rows at hand. They reach only slots in first .. end - 1. Elsewhere, and between the
    // kernels' calls, `reached` and the coefficients are 0.
    int first, end;
    bool *reached;                // [slot]
    real (*rows)[LEVEL_ROWS];     // [slot]: the coefficients of y
    real (*tangents)[LEVEL_ROWS]; // [slot]: scratch
} ZonotopeLevel;

static inline int level_size(const ZonotopeLevel *level) {
    return level->positions * level->channels;
}

static inline int level_slots(const ZonotopeLevel *level) {
    return level->slots_before[level_size(level)];
}

static inline void level_reach(ZonotopeLevel *level, int first, int end) {
    bool is_empty = level->first == level->end;
    level->first = is_empty || first < level->first ? first : level->first;
    level->end = is_empty || end > level->end ? end : level->end;
}

static inline void level_set_row(ZonotopeLevel *level, int row, int slot, real coefficient) {
    level->rows[slot][row] = coefficient;
    level->reached[slot] = true;
    level_reach(level, slot, slot + 1);
}

// `level` lies in an array, after the levels before it.
typedef struct {
    // The centres and radii of z, from the box of the level before.
    void (*push_box)(ZonotopeLevel *level);
    // These two take the rows that were set at `level`, and clear them.
    void (*measure_rows)(ZonotopeLevel *level, real radii[LEVEL_ROWS]);
    // Adds to d_weights, d_slope and d_error, at this level and all before it.
    void (*rows_backward)(ZonotopeLevel *level, const real d_radii[LEVEL_ROWS]);
} LevelKernels;

SIMD_DECLARE(const LevelKernels, level_kernels);
