// One input set after each step of a network. The weights are chosen to give a clear picture.
#include "base/memory.h"
#include "bench/figures/figures.h"
#include "bench/figures/toy.h"

static const Point INPUT = {0.5f, 0.5f};
static const real RADIUS = 0.2f;

// The steps before the last are networks whose output layer changes nothing.
#define HIDDEN_LAYER 3.25f, 2, -3, 0.75f, -2.175f, 1.475f
static const real up_to_hidden[] = {HIDDEN_LAYER, 1, 0, 0, 1, 0, 0};
static const real whole[] = {HIDDEN_LAYER, 1, 0.5f, 0.2f, 0.9f, 0.7f, -0.2f};

typedef struct {
    const char *name; // of its parts: NAME-enclosure, NAME-exact and NAME-point
    Activation activation;
    const real *parameters;
    Plot *drawing;
} NetworkStep;

static Status draw_step(Toy *toy, void *context) {
    const NetworkStep *step = context;
    Plot *drawing = step->drawing;
    PlaneSet enclosure;
    TRY(toy_enclose(&enclosure, toy, ENCLOSURE_OURS, INPUT, RADIUS));
    draw_set(drawing, pool_text(drawing->pool, "%s-enclosure", step->name), &enclosure);
    toy_draw_outputs(drawing, pool_text(drawing->pool, "%s-exact", step->name), toy, INPUT, RADIUS);
    Point point = INPUT;
    toy_evaluate(toy, &point, 1);
    draw_point(drawing, pool_text(drawing->pool, "%s-point", step->name), point);
    return STATUS_OK;
}

Status draw_set_through_network(Plot *drawing) {
    PlaneSet input = plane_square(INPUT, RADIUS);
    draw_set(drawing, "input-exact", &input);
    draw_point(drawing, "input-point", INPUT);
    NetworkStep steps[] = {{"linear", ACTIVATION_NONE, up_to_hidden, drawing},
                           {"relu", ACTIVATION_RELU, up_to_hidden, drawing},
                           {"output", ACTIVATION_RELU, whole, drawing}};
    for (int i = 0; i < COUNT_OF(steps); i++) {
        ToySetup setup = {"reference", "Fc 2, no-bn", steps[i].activation,
                          .parameters = steps[i].parameters};
        TRY(toy_run(&setup, draw_step, &steps[i]));
    }
    return STATUS_OK;
}
