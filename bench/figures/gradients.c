// Arrows are steps against the gradient of a loss by the output.
#include "bench/figures/figures.h"
#include "bench/figures/toy.h"

// The seed and the radius are chosen to give a clear picture.
static const ToySetup network = {"reference",        "Fc 6, no-bn", ACTIVATION_RELU,
                                 .seed = 427,        .gain = 1.5f,  .input = {0.5f, 0.5f},
                                 .output = {0.7f, 0}};
static const real RADIUS = 0.25f, SABR_LAMBDA = 0.4f, TAU = 0.3f;
static const real STEP = 0.45f; // the same for all methods, so that arrows compare

static const Point TOWARDS_UNSAFE = {-1, 1};

// -(position_weight * cross-entropy of the centre + size_weight * F-radius), by centre and
// generators
static PlaneSet descent(const PlaneSet *set, real position_weight, real size_weight) {
    PlaneSet gradient = {.generators = set->generators};
    Logits logits = {.value = (const real *)set->planes,
                     .gradient = (real *)gradient.planes,
                     .class_stride = 1,
                     .plane_stride = 2,
                     .classes = 2,
                     .planes = 1 + set->generators};
    cross_entropy(logits, 0, 0, -position_weight);
    f_radius(logits, -size_weight);
    return gradient;
}

// An arrow at each corner and at the centre, and the set that they lead to.
static void draw_steps(Plot *drawing, const PlaneSet *set, const PlaneSet *steps) {
    Point directions[2 * PLANE_MAX_GENERATORS];
    int count = plane_corner_directions(set, directions);
    for (int i = 0; i < count; i++)
        draw_arrow(drawing, "steps", plane_corner(set, set, directions[i]),
                   plane_corner(set, steps, directions[i]));
    draw_arrow(drawing, "centre", plane_corner(set, set, (Point){0, 0}),
               plane_corner(set, steps, (Point){0, 0}));

    PlaneSet moved = *set;
    for (int plane = 0; plane <= set->generators; plane++)
        for (int axis = 0; axis < 2; axis++)
            moved.planes[plane][axis] += steps->planes[plane][axis];
    draw_set(drawing, "after-step", &moved);
}

Status draw_f_radius_gradients(Plot *drawing) {
    const PlaneSet set = {4, {{0, 0}, {1, 0.3f}, {0.5f, 0.7f}, {-0.25f, 0.55f}, {0.55f, -0.25f}}};
    PlaneSet steps = descent(&set, 0, 1);
    draw_set(drawing, "zonotope", &set);
    draw_steps(drawing, &set, &steps);
    return STATUS_OK;
}

static void draw_worst_case(Plot *drawing, const char *part, const PlaneSet *set) {
    Point worst = plane_corner(set, set, TOWARDS_UNSAFE);
    PlaneSet step = descent(&(PlaneSet){0, {{worst.x, worst.y}}}, STEP, 0);
    draw_arrow(drawing, part, worst, (Point){step.planes[0][0], step.planes[0][1]});
}

// The centre of SABR's small box: round the training attack, and moved into the ball.
static Status find_sabr_centre(Point *centre, Toy *toy) {
    Ball ball;
    Sets box = model_sets(&toy->model, network_input(&toy->network), TOY_BATCH, 0, true);
    TRY(toy_attack(&ball, toy, network.input, RADIUS, network.seed));
    box.count = 1;
    toy->backend->ball_box(&box, ball, &toy->points, SABR_LAMBDA);
    real values[2];
    toy->backend->read_plane(values, &box, 0);
    *centre = (Point){values[0], values[1]};
    return STATUS_OK;
}

static Status draw_methods(Toy *toy, void *drawing) {
    PlaneSet box, zonotope, small_box;
    Point sabr_centre;
    TRY(toy_enclose(&box, toy, ENCLOSURE_INTERVAL, network.input, RADIUS));
    TRY(toy_enclose(&zonotope, toy, ENCLOSURE_OURS, network.input, RADIUS));
    TRY(find_sabr_centre(&sabr_centre, toy));
    TRY(toy_enclose(&small_box, toy, ENCLOSURE_INTERVAL, sabr_centre, SABR_LAMBDA * RADIUS));

    toy_draw_outputs(drawing, "exact", toy, network.input, RADIUS);
    draw_set(drawing, "ibp", &box);
    draw_worst_case(drawing, "ibp-step", &box);
    draw_set(drawing, "zonotope", &zonotope);
    draw_worst_case(drawing, "zonotope-step", &zonotope);
    draw_set(drawing, "sabr", &small_box);
    draw_worst_case(drawing, "sabr-step", &small_box);
    PlaneSet steps = descent(&zonotope, STEP * (1 - TAU), STEP * TAU / RADIUS);
    draw_steps(drawing, &zonotope, &steps);
    return STATUS_OK;
}

Status draw_gradient_sets(Plot *drawing) {
    return toy_run(&network, draw_methods, drawing);
}
