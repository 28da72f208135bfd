// A network's outputs at a batch of points, and the directions in which an attack should move them.
#pragma once

#include "kernels/backend.h"
#include "net/network.h"

typedef struct Gradients Gradients;

// `network` must outlive it. Free it even after a failure.
Status gradients_create(Gradients **gradients, const Backend *backend, const Network *network,
                        int count);
void gradients_free(Gradients *gradients);

// points [count][inputs], outputs [count][outputs]
void gradients_forward(Gradients *gradients, real *outputs, const real *points);

// Then: directions [count][inputs] gets the gradient of rows [count][outputs] times the output.
void gradients_backward(Gradients *gradients, real *directions, const real *rows);

// A ReLU that is off, or a tanh or sigmoid that is saturated, hides what lies before it. Each
// direction that is all 0 becomes the gradient of the network without its last activations,
// unless its row is all 0 too.
Status gradients_see_through(Gradients *gradients, real *directions, const real *rows,
                             const real *points);
