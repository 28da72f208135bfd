// (1 - alpha) CE(attack) + alpha CE(the zonotope verifier's bounds on the margins), under batch
// norm's running statistics, which stay as they are. It is meant to finish a trained network.
#include "methods/step.h"
#include "net/zonotope/loss.h"

#include <stdlib.h>
static const Option options[] = {
    {"zonotope-alpha", OPTION_NUMBER, .help = "the bound's share", .preset = "1", .most = 1},
    {"zonotope-floor", OPTION_NUMBER, .help = "a sample with a lower loss on the bound is left out",
     .preset = "0.03", .most = 10},
    {0}};

static void *prepare(Step *step) {
    return zonotope_loss_create(step->model, step->capacity);
}

static void add_gradient(Step *step) {
    real alpha = step_option(step, "zonotope-alpha");
    const Sets *points = alpha < 1 ? step_attack(step, LOSS_CROSS_ENTROPY) : step->ball.images;
    pass_forward(step->point_pass, points, getenv("ZF") ? (PassMode){0} : PASS_TRAINING);
    step_add_loss(step, step->point_pass, LOSS_CROSS_ENTROPY, 1 - alpha);
    ZonotopeBatch batch = {.statistics_of = step->point_pass,
                           .ball = step->ball,
                           .labels = step->labels,
                           .weight = step->weight * alpha / (real)step->ball.images->count,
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
