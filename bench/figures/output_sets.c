// The seeds and radii are chosen to give a clear picture. These figures explain; they prove
// nothing.
#include "bench/figures/figures.h"
#include "bench/figures/toy.h"

static const ToySetup tanh_network = {
    "reference",  "Fc 6, Fc 6, no-bn",   ACTIVATION_TANH,    .seed = 1371,
    .gain = 1.3f, .input = {0.5f, 0.5f}, .output = {1.3f, 0}};
static const real TANH_RADIUS = 0.25f;

static const ToySetup relu_network = {"reference",     "Fc 6, Fc 6, no-bn", ACTIVATION_RELU,
                                      .seed = 1435,    .gain = 1.5f,        .input = {0.5f, 0.5f},
                                      .output = {1, 0}};
static const real RELU_RADIUS = 0.25f;

static Status draw_both_enclosures(Toy *toy, void *drawing) {
    PlaneSet ours, singh;
    TRY(toy_enclose(&ours, toy, ENCLOSURE_OURS, tanh_network.input, TANH_RADIUS));
    TRY(toy_enclose(&singh, toy, ENCLOSURE_SINGH, tanh_network.input, TANH_RADIUS));
    draw_set(drawing, "ours", &ours);
    draw_set(drawing, "singh", &singh);
    toy_draw_outputs(drawing, "exact", toy, tanh_network.input, TANH_RADIUS);
    return STATUS_OK;
}

Status draw_output_sets(Plot *drawing) {
    return toy_run(&tanh_network, draw_both_enclosures, drawing);
}

static Status draw_verification(Toy *toy, void *drawing) {
    PlaneSet input = plane_square(relu_network.input, RELU_RADIUS), output;
    TRY(toy_enclose(&output, toy, ENCLOSURE_OURS, relu_network.input, RELU_RADIUS));
    draw_set(drawing, "input-set", &input);
    draw_point(drawing, "input", relu_network.input);
    draw_set(drawing, "enclosure", &output);
    toy_draw_outputs(drawing, "exact", toy, relu_network.input, RELU_RADIUS);
    Point point = relu_network.input;
    toy_evaluate(toy, &point, 1);
    draw_point(drawing, "output", point);
    return STATUS_OK;
}

Status draw_verified_output_set(Plot *drawing) {
    return toy_run(&relu_network, draw_verification, drawing);
}
