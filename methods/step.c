#include "methods/step.h"

const Sets *step_attack(Step *step, LossKind loss) {
    bool suits_points =
        loss == LOSS_CROSS_ENTROPY || loss == LOSS_MARGIN || loss == LOSS_DIVERGENCE;
    if (!model_require(step->model, suits_points,
                       "step_attack takes LOSS_CROSS_ENTROPY, LOSS_MARGIN or LOSS_DIVERGENCE"))
        return &step->points;
    pass_note_overwritten(step->set_pass, &step->points);
    Ball ball = step->ball;
    if (step->shared.attack_factor > 0)
        ball.eps *= step->shared.attack_factor;
    Attack attack = training_attack(ball.eps, step->key);
    attack.loss = loss;
    if (step->shared.attack_steps > 0) { // CTBench's, whose first step can reach any corner
        attack.steps = step->shared.attack_steps;
        attack.step_size *= real_max((real)0.25, 2 / (real)attack.steps);
        attack.step_factors = NULL;
    }
    attack_run(&step->attacker, &attack, &step->points, ball, step->labels);
    step->has_attacked = true;
    return &step->points;
}

const Sets *step_box(Step *step, const Sets *anchors, real share) {
    pass_require(step->set_pass, step->sets.box,
                 "step_box needs a form with a box, such as interval_form");
    pass_note_overwritten(step->set_pass, &step->sets);
    bool fits = sets_have_same_layout(anchors, step->ball.images) && share >= 0 && share <= 1;
    if (model_require(step->model, fits,
                      "step_box takes anchors like the images, and a share from 0 to 1"))
        step->backend->ball_box(&step->sets, step->ball, anchors, share);
    return &step->sets;
}

Loss step_loss(const Step *step, Pass *pass, LossKind kind, real weight) {
    return (Loss){.kind = kind,
                  .weight = step->weight * weight / (real)step->ball.images->count,
                  .output = pass_output(pass),
                  .gradient = pass_output_gradient(pass),
                  .labels = step->labels,
                  .totals = step->loss_totals};
}

// `alone`: the output must have no gradient yet.
static void add_loss(Step *step, Pass *pass, Loss loss, bool alone) {
    pass_accept_loss(pass, loss.kind, alone);
    pass_require(pass, loss.reference || (loss.kind != LOSS_DIVERGENCE && loss.kind != LOSS_FUSED),
                 "this loss compares two outputs; use step_add_divergence");
    if (pass_require(pass, loss.output->count == step->ball.images->count,
                     "sets of the method's own must have the `count` of step->ball.images"))
        step->backend->add_loss(&loss);
}

void step_add_loss(Step *step, Pass *pass, LossKind kind, real weight) {
    add_loss(step, pass, step_loss(step, pass, kind, weight), false);
}

void step_add_divergence(Step *step, Pass *reference, Pass *pass, real weight) {
    Loss loss = step_loss(step, pass, LOSS_DIVERGENCE, weight);
    loss.reference = pass_output(reference);
    loss.reference_gradient = pass_output_gradient(reference);
    pass_has_output(reference);
    pass_require(pass, reference != pass, "step_add_divergence needs two passes");
    add_loss(step, pass, loss, false);
}

void step_train(Step *step, Pass *pass, const Sets *input, LossKind kind, real weight) {
    pass_forward(pass, input, PASS_TRAINING);
    step_add_loss(step, pass, kind, weight);
    pass_backward(pass);
}

void step_forward_points_and_ball(Step *step, const Sets *points) {
    pass_forward(step->set_pass, step_box(step, step->ball.images, 1), PASS_TRAINING);
    pass_forward(step->point_pass, points, (PassMode){.statistics_of = step->set_pass});
}

void step_backward_points_and_ball(Step *step) {
    pass_backward(step->point_pass);
    pass_backward(step->set_pass);
}

void step_train_points_and_ball(Step *step, const Sets *points, real share) {
    step_forward_points_and_ball(step, points);
    step_add_loss(step, step->point_pass, LOSS_CROSS_ENTROPY, 1 - share);
    step_add_loss(step, step->set_pass, LOSS_WORST_CASE, share);
    step_backward_points_and_ball(step);
}

void step_add_plane(Step *step, Sets *to, int to_plane, const Sets *from, int from_plane,
                    real weight) {
    bool fits = to_plane >= 0 && to_plane < sets_planes(to) && from_plane >= 0 &&
                from_plane < sets_planes(from) && sets_have_same_layout(to, from);
    if (!model_require(step->model, fits,
                       "step_add_plane takes planes that the sets have, and of one shape"))
        return;
    AddScaled sum = {sets_plane(to, to_plane).data, sets_plane(from, from_plane).data, weight};
    step->backend->map_list(&(ListJob){LIST_ADD_SCALED, .add_scaled = sum}, to->stride);
}

SetForm interval_form(const MethodOptions *options, const int *labels) {
    (void)options;
    return (SetForm){.box = true, .enclosure = ENCLOSURE_INTERVAL, .margin_labels = labels};
}

Pass *step_create_pass(Step *step, SetForm form) {
    form.shrinking = step->shared.shrinking;
    if (step->shared.secant_boxes && form.enclosure == ENCLOSURE_INTERVAL)
        form.enclosure = ENCLOSURE_OURS;
    return pass_create(step->model, form, step->capacity);
}

real *step_create_lists(Step *step, int lists) {
    return model_array(step->model, (size_t)lists * step->capacity, sizeof(real));
}

LossProduct step_create_product(Step *step) {
    LossProduct product = {.slopes = model_array(step->model, 2, sizeof(real))};
    product.a = step_create_lists(step, 1);
    product.b = step_create_lists(step, 1);
    return product;
}

void step_measure_loss(Step *step, real *losses, Pass *pass, LossKind kind) {
    Loss loss = step_loss(step, pass, kind, 1);
    loss.weight = 1;
    loss.totals = losses;
    step->backend->zero(losses, step->capacity * sizeof(real));
    add_loss(step, pass, loss, true);
    pass_clear_output_gradient(pass);
}

void step_multiply(Step *step, const LossProduct *product, real p, real q) {
    ProductLoss job = {product->a, product->b,      step->ball.images->count, p,
                       q,          product->slopes, step->loss_totals,        step->weight};
    step->backend->map_list(&(ListJob){LIST_PRODUCT_LOSS, .product_loss = job}, 1);
}

void step_add_factor(Step *step, Pass *pass, LossKind kind, const real *slope) {
    Loss loss = step_loss(step, pass, kind, 1);
    loss.factor = slope;
    loss.totals = NULL;
    add_loss(step, pass, loss, false);
}
