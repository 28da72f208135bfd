#include "methods/extras.h"

// At radius 0 the method's loss is the clean one already.
static real clean_weight(const Extras *extras) {
    return extras->step->ball.eps > 0 ? extras->options.clean_weight : 0;
}

static real regularisers_weight(const Extras *extras) {
    return extras->options.regularisers * (1 - extras->step->ramp);
}

static void add_teacher(Extras *extras, Step *step, Pass *leader) {
    const Sets *points = step->ball.eps > 0 ? &step->points : step->ball.images;
    if (step->ball.eps > 0 && !step->has_attacked) {
        step->attacker = extras->attacker; // the method's points and their pass may be in use
        step->points.data = extras->attacks.data;
        step_attack(step, LOSS_CROSS_ENTROPY);
    }
    pass_forward(extras->points, points, (PassMode){.statistics_of = leader});
    Loss loss = step_loss(step, extras->points, LOSS_DIVERGENCE, extras->options.teacher_weight);
    loss.reference = pass_forward(extras->teacher, points, PASS_FROZEN);
    step->backend->add_loss(&loss);
    pass_backward(extras->points);
}

static void add_point_terms(Extras *extras, Pass *leader) {
    Step step = *extras->step;
    step.weight = 1;
    if (clean_weight(extras) > 0) {
        pass_forward(extras->points, step.ball.images, (PassMode){.statistics_of = leader});
        step_add_loss(&step, extras->points, LOSS_CROSS_ENTROPY, clean_weight(extras));
        pass_backward(extras->points);
    }
    if (extras->teacher)
        add_teacher(extras, &step, leader);
}

static void before_backward(void *context, Pass *pass) {
    Extras *extras = context;
    if (extras->points_are_due)
        add_point_terms(extras, pass);
    extras->points_are_due = false;
    if (extras->regularisers_are_due && pass == extras->regularisers.pass) {
        regularisers_add(&extras->regularisers, extras->step, regularisers_weight(extras));
        extras->regularisers_are_due = false;
    }
}

void extras_create(Extras *extras, Step *step, ExtraOptions options, bool method_has_boxes) {
    *extras = (Extras){options, step};
    if (options.clean_weight > 0 || options.teacher)
        extras->points = step_create_pass(step, (SetForm){0});
    if (options.teacher) {
        extras->teacher = pass_create(options.teacher, (SetForm){0}, step->capacity);
        extras->attacker = attacker_create(step->model, extras->points, step->capacity);
        extras->attacks = model_sets(step->model, step->points.shape, step->capacity, 0, false);
    }
    if (options.regularisers > 0)
        extras->regularisers = regularisers_create(step, method_has_boxes);
    pass_hook_backward(step->point_pass, before_backward, extras);
    pass_hook_backward(step->set_pass, before_backward, extras);
}

void extras_add_gradient(Extras *extras, const Method *method) {
    Step *step = extras->step;
    step->weight = 1 - clean_weight(extras);
    step->has_attacked = false;
    extras->points_are_due = true;
    extras->regularisers_are_due = regularisers_weight(extras) > 0;
    method->add_gradient(step);
    model_require(step->model, !extras->points || !extras->points_are_due,
                  "--clean-weight and --teacher need point_pass or set_pass to go backward with "
                  "statistics of its own");
    if (!extras->regularisers_are_due || step->model->status != STATUS_OK)
        return;
    extras->regularisers_are_due = false;
    regularisers_train(&extras->regularisers, step, regularisers_weight(extras));
}
