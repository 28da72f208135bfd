// The operations on which the verifiers spend their time, for each precision and instruction
// set. They touch live neurons only: those whose output is not 0 on the whole input box.
#pragma once

#include "kernels/cpu/isa.h"
#include "kernels/verify/packed_map.h"

enum {
    BLOCK_MAX_ROWS = 64,
    FORWARD_OVERWRITE = 16 // `forward` may write this many values past its outputs
};

// Some neurons of a layer, in rising order. A neuron's place in the list is its slot.
typedef struct {
    int *neurons;
    int *starts; // [positions + 1]: the first slot at each (y, x)
} NeuronList;

static inline void list_all_neurons(NeuronList list, Shape shape) {
    for (int i = 0; i < shape_size(shape); i++)
        list.neurons[i] = i;
    for (int p = 0; p <= shape.height * shape.width; p++)
        list.starts[p] = p * shape.channels;
}

typedef struct {
    double centre, radius;
} Extent;

// lower_slope z + lower_offset <= y <= upper_slope z + upper_offset
typedef struct {
    double lower_slope, upper_slope, lower_offset, upper_offset;
} Lines;

// The positions top <= y < bottom, left <= x < right.
typedef struct {
    int top, bottom, left, right;
} Window;

// Linear functions of one layer's neurons: its rows, one a vector lane. Coefficients outside the
// window count as 0, whatever the array holds there.
typedef struct {
    NeuronList list;
    Window window;
    void *coefficients; // [slot][vectors * lanes], aligned to a cache line
    int vectors;
} Block;

// The slots first .. end - 1 of a block, whose weights lie at offset + neuron.
typedef struct {
    int first, end;
    ptrdiff_t offset;
} SlotRun;

// Rewrites rows over a map's outputs as rows over its inputs y, then puts in place of each y the
// line in z that bounds the row from above. The lines' offsets go to `constants`.
typedef struct {
    const PackedMap *map;
    const Block *from;
    const Block *to;    // its window holds every input that `from` depends on
    const Lines *lines; // for each slot of `to`
    double *constants;  // [vectors * lanes], added to
    SlotRun *runs;      // scratch, [height of the map's output]
    int *slots;         // scratch, [size of the map's output]; all 0 before and after
} Substitution;

typedef struct {
    int lanes, max_vectors;

    // centres = W centre and radii = |W| radius, for all outputs; inputs [slot].
    void (*forward)(const PackedMap *map, NeuronList live, const Extent *inputs, double *centres,
                    double *radii);
    void (*substitute)(const Substitution *substitution);

    // inputs [slot] = W^T outputs [neuron]. It may read a vector past the outputs.
    void (*transpose)(const PackedMap *map, NeuronList live, const void *outputs, double *inputs);
} BoundKernels;

const BoundKernels *bound_kernels(Precision precision, Isa isa);
