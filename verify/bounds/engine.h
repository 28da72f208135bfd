// What the files behind verify/bounds.h share. Level 0 is the input, and level k holds layer k - 1:
// z = W y + bias, from the previous level's y, and then its own y = f(z).
#pragma once

#include "kernels/verify/bound_kernels.h"
#include "verify/bounds.h"

// Rounding is accounted for while magnitudes stay below LARGEST_MAGNITUDE; then all that underflow
// can lose stays below UNDERFLOW_PAD.
#define LARGEST_MAGNITUDE 1e100
#define UNDERFLOW_PAD 1e-150

// One level of the network, with its norm folded in.
typedef struct {
    Shape shape;
    Activation activation;
    int passed;    // as in Layer
    PackedMap map; // none at level 0
    double *bias;  // [neuron]
    size_t first_neuron;
    double products;  // of its map
    double gain;      // the largest sum of |weights| of one neuron
    double bias_size; // the largest sum of the |terms| that were folded into one bias
} BoundsStage;

struct BoundsNetwork {
    BoundsStage *stages; // [depth + 1]
    int depth;
    int base; // the last level that merely scales and shifts the input: its box is exact
    int fold; // the level before the last linear layer, or the last if an activation ends it
    size_t neuron_count;
    double products;
    double sparse_terms;       // the most that one neuron of a sparse layer reads or feeds
    int widest, widest_parity; // the size of the largest level, and its number modulo 2
    int *input_order;          // the kernels' number of each of the host's
    bool finite;               // all weights are
    double rounding;           // relative; 0 under BOUNDS_FAST
    Precision precision;
    const BoundKernels *kernels;
};

// One level over the current box.
typedef struct {
    Interval *ranges; // [neuron], of z
    double pad;       // exceeds the rounding error of any z; 0 under BOUNDS_FAST
    double line_pad;  // likewise, of any line
    NeuronList live;
    Extent *extents; // [slot], of y
    Lines *lines;    // [slot], round y, in W y; for a zonotope, in the distances from the centres
} Level;

typedef enum { REGION_UNBOUNDED, REGION_BOUNDED, REGION_EMPTY } Region;

struct BoundsWorkspace {
    const BoundsNetwork *network;
    BoundsMethod method;
    Region region;
    Level *levels; // [depth + 1]

    double work; // as bounds_work counts it
    double most_work, deadline;
    bool is_spent;

    Lines *base_box; // [slot of the base]: slope 1, and the box as offsets
    Lines *fold_box; // [slot of the fold]: likewise

    int max_vectors;
    void *coefficients[2]; // a block for the even levels, and one for the odd
    double *centres, *radii;
    int *target_starts;
    SlotRun *runs;
    int *slots;
};

// bounds_prepare, with the kernels of `isa`.
Status bounds_prepare_for(BoundsNetwork **prepared, const Network *network,
                          BoundsArithmetic arithmetic, Isa isa);

static inline int stage_positions(const BoundsStage *stage) {
    return stage->shape.height * stage->shape.width;
}

static inline Activation activation_at(const BoundsStage *stage, int neuron) {
    int channels = stage->shape.channels;
    bool passes = stage->passed > 0 && neuron % channels >= channels - stage->passed;
    return passes ? ACTIVATION_NONE : stage->activation;
}

static inline int live_count(const BoundsWorkspace *w, int level) {
    return w->levels[level].live.starts[stage_positions(&w->network->stages[level])];
}

// Both pass on a NaN in `b`.
static inline double least(double a, double b) {
    return a < b ? a : b;
}

static inline double greatest(double a, double b) {
    return a > b ? a : b;
}

// A sum of constants as an upper bound. One that overflowed, even downwards, bounds nothing.
static inline double finish_bound(const BoundsWorkspace *w, double sum) {
    return isfinite(sum) ? sum + (w->network->rounding > 0 ? UNDERFLOW_PAD : 0) : INFINITY;
}

// workspace.c

// Counts a pass before it runs. False if the limits leave no room for it: it must not run then.
bool spend_work(BoundsWorkspace *w, double work);

// substitute.c

// Zeros for `rows` rows over `list`, which belongs to `level`.
Block block_start(const BoundsWorkspace *w, int level, NeuronList list, Window window, int rows);
Window whole_window(Shape shape);

static inline size_t block_index(const BoundsWorkspace *w, const Block *block, int slot, int row) {
    return (size_t)slot * block->vectors * w->network->kernels->lanes + row;
}

// From rows over W y at `level` to rows over the level before, under `lines`.
Block substitute_once(const BoundsWorkspace *w, int level, const Block *from, const Lines *lines,
                      double *constants);

// All the way to the level `stop`, whose lines are `stop_lines`.
Block substitute_back(const BoundsWorkspace *w, int level, Block block, int stop,
                      const Lines *stop_lines, double *constants);

// refine.c

// Tightens by substitution the ranges of `level` on which a relaxation depends.
void refine_level(BoundsWorkspace *w, int level);

// maximise.c

bool is_finite_row(const BoundsNetwork *n, const double *row);

// planes.c

// By how much the levels up to the base scale an input channel.
double base_scale(const BoundsNetwork *n, int channel);

// Row `row` of a block over the base, of which `upper` is the maximum, as planes[index].
void write_plane(const BoundsWorkspace *w, const Block *block, int row, double upper,
                 const Planes *planes, int index);
void write_flat_plane(const BoundsWorkspace *w, double upper, const Planes *planes, int index);
