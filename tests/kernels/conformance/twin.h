// The same data on the reference back end and on the one under test, between guard bytes.
#pragma once

#include "base/random.h"
#include "kernels/backend.h"
#include "tests/support/check.h"

enum { REFERENCE, TESTED, SIDES };
#define EACH_SIDE(side) for (int side = 0; (side) < SIDES; (side)++)

extern const Backend *backends[SIDES];
extern Random dice;

typedef struct {
    void *on[SIDES];
    size_t count;
} TwinArray;

typedef struct {
    Sets on[SIDES];
} TwinSets;

typedef struct {
    int count, capacity;
} BatchSize;

// Starts a test: seeds the dice, or skips if the back end did not open.
void twins_begin(uint64_t seed);

// Checks the back end's status and every guard, and releases all twins.
void twins_release(void);

int roll(int low, int high); // both included
BatchSize random_batch_size(void);
Shape random_shape(void);

TwinArray twin_reals(size_t count, double low, double high);
TwinArray twin_ints(size_t count, int bound);
TwinSets twin_sets(Shape shape, BatchSize size, int generators, bool box, double low, double high);
void fill_plane(TwinSets *sets, int plane, double low, double high); // a tenth of it is exactly 0
void write_both(TwinSets *sets, int plane, const real *host);

// To `tolerance` times the largest reference value of the array, or of each plane.
void check_reals(const char *what, TwinArray array, double tolerance);
void check_sets(const char *what, const TwinSets *sets, double tolerance);

void conform_convolutions(void **state);
void conform_dense_layers(void **state);
void conform_large_layers(void **state);
void conform_winograd_convolutions(void **state);
void conform_sparse_layers(void **state);
void conform_separating_layers(void **state);
void conform_margin_layers(void **state);
void conform_fused_layers(void **state);
void conform_neurons(void **state);
void conform_batch_norm(void **state);
void conform_whole_layers(void **state);
void conform_losses(void **state);
void conform_wrong_answers(void **state);
void conform_balls(void **state);
void conform_optimiser(void **state);
