#include "methods/step.h"

const Sets *step_attack(Step *step, LossKind loss) {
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

void step_add_loss(Step *step, Pass *pass, LossKind kind, real weight) {
    Loss loss = step_loss(step, pass, kind, weight);
    step->backend->add_loss(&loss);
}

void step_add_divergence(Step *step, Pass *reference, Pass *pass, real weight) {
    Loss loss = step_loss(step, pass, LOSS_DIVERGENCE, weight);
    loss.reference = pass_output(reference);
    loss.reference_gradient = pass_output_gradient(reference);
    step->backend->add_loss(&loss);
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
    step->backend->add_loss(&loss);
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
    step->backend->add_loss(&loss);
}
