// max(floor, CE(the zonotope verifier's bounds on the margins)). It is slow, and meant for the last
// epochs of a network that another method has trained.
#include "methods/step.h"
#include "net/zonotope/loss.h"

static const Option options[] = {{"zonotope-floor", OPTION_NUMBER,
                                  .help = "a sample with a lower loss gives no gradient",
                                  .preset = "0.03", .most = 10},
                                 {0}};

static void *prepare(Step *step) {
    return zonotope_loss_create(step->model, step->capacity);
}

// The images go through point_pass only to give batch norm its statistics.
static void add_gradient(Step *step) {
    pass_forward(step->point_pass, step->ball.images, PASS_TRAINING);
    ZonotopeBatch batch = {.statistics_of = step->point_pass,
                           .ball = step->ball,
                           .labels = step->labels,
                           .weight = step->weight / (real)step->ball.images->count,
                           .floor = step_option(step, "zonotope-floor"),
                           .totals = step->loss_totals};
    zonotope_loss_add(step->own, &batch);
    pass_backward(step->point_pass);
}

const Method zonotope_method = {"zonotope",
                                "the zonotope verifier's own bound, to finish a trained network",
                                .add_gradient = add_gradient,
                                .label = "Zonotope",
                                .options = options,
                                .prepare = prepare};
