// A network from the plane to the plane, on a back end. The first output is the true class's.
#pragma once

#include "bench/figures/drawing.h"
#include "net/pass.h"

typedef struct {
    const char *backend, *layers;
    Activation activation;
    uint64_t seed;
    // If not 0: weights are this many times Shi's, and the last bias takes `input` to `output`.
    real gain;
    Point input, output;
    // Or NULL. In place of random ones: layer by layer, the weights [out][in] and then the biases.
    const real *parameters;
} ToySetup;

typedef struct {
    const Backend *backend;
    Network network;
    Model model;
    Pass *point_pass;
    Sets points, attacked;
} Toy;

enum { TOY_BATCH = 256 };

// Opens the back end, builds the network, calls `use`, and ends them all.
Status toy_run(const ToySetup *setup, Status (*use)(Toy *toy, void *context), void *context);

// Replaces up to TOY_BATCH inputs by their outputs.
void toy_evaluate(Toy *toy, Point *points, int count);

// The enclosure of the outputs for a square of inputs. Errors stay generators.
Status toy_enclose(PlaneSet *output, Toy *toy, Enclosure enclosure, Point centre, real radius);

// The training attack on the first class, within a square. Leaves the square in `ball`, and the
// attack's point in toy->points.
Status toy_attack(Ball *ball, Toy *toy, Point centre, real radius, uint64_t key);

// The outputs for the square's boundary. They bound all outputs, unless the network folds it.
void toy_draw_outputs(Plot *drawing, const char *part, Toy *toy, Point centre, real radius);
