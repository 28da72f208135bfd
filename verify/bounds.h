// Upper bounds on linear functions of a network's output, over any box of inputs.
//
//     bounds_prepare            once a network; threads share the result
//     bounds_workspace_create   once a thread
//     bounds_enclose            once a box
//     bounds_maximise           any number of times for that box
//
// The last two allocate nothing and cannot fail. Inputs and outputs are in the host's order.
#pragma once

#include "net/network.h"

typedef enum {
    BOUNDS_FAST,    // float, rounding ignored
    BOUNDS_RIGOROUS // double, rounding accounted for: results hold in exact arithmetic
} BoundsArithmetic;

typedef enum {
    BOUNDS_INTERVAL, // with the last linear layer folded into the rows
    BOUNDS_ZONOTOPE, // the paper's single pass
    BOUNDS_CROWN     // linear bounds with adaptive slopes, cut by intervals
} BoundsMethod;

typedef struct {
    double lower, upper;
} Interval;

typedef struct BoundsNetwork BoundsNetwork;
typedef struct BoundsWorkspace BoundsWorkspace;

// Copies what it needs of `network`.
Status bounds_prepare(BoundsNetwork **prepared, const Network *network,
                      BoundsArithmetic arithmetic);
void bounds_network_free(BoundsNetwork *prepared);

// `prepared` must outlive the workspace.
Status bounds_workspace_create(BoundsWorkspace **workspace, const BoundsNetwork *prepared);
void bounds_workspace_free(BoundsWorkspace *workspace);

// Bounds every neuron over box [size of input]. Inputs may have zero width. `known` is NULL, or
// what bounds_save_neurons gave for a box that contains this one, which saves work and tightens
// the result; BOUNDS_ZONOTOPE ignores it. Setting an end of a ReLU's interval to exactly 0 forces
// it to one side: results then hold for the inputs of the box at which it is on that side, and are
// -infinity once BOUNDS_RIGOROUS has proved that there are none.
void bounds_enclose(BoundsWorkspace *workspace, BoundsMethod method, const Interval *box,
                    const Interval *known);

// What bounds_enclose and the tuner have done so far, as an estimate of their multiplications. It
// depends on no clock, processor or thread.
double bounds_work(const BoundsWorkspace *workspace);

// The workspace then starts no pass that would take bounds_work past `work`, and none after
// clock_seconds() reaches `deadline`; either may be infinite. Once it has left one out it is spent
// for good: its bounds still hold, but are loose or +infinity.
void bounds_limit(BoundsWorkspace *workspace, double work, double deadline);
bool bounds_is_spent(const BoundsWorkspace *workspace);

// neurons [bounds_neuron_count], in an order of our own.
size_t bounds_neuron_count(const BoundsNetwork *prepared);
void bounds_save_neurons(const BoundsWorkspace *workspace, Interval *neurons);

// For each x of the enclosed box: rows[r] . f(x) <= coefficients[r] . x + offsets[r].
typedef struct {
    double *coefficients; // [count][size of input]; all 0 under BOUNDS_INTERVAL
    double *offsets;      // [count]
} Planes;

// upper[r] >= rows[r] . f(x) for each x of the enclosed box; rows [count][size of output]. It can
// lie below the plane's maximum, where intervals are tighter. `planes` may be NULL.
// Never NaN: after a NaN, an infinity or an overflow in the network, the box or the row, and for a
// box with lower > upper, the bound and the offset are +infinity and the coefficients 0.
void bounds_maximise(BoundsWorkspace *workspace, const double *rows, int count, double *upper,
                     const Planes *planes);
