// The order and the forms that a pass needs. Breaking a rule would corrupt memory, or give a wrong
// gradient with no sign of it. Each check is a few comparisons on the host.
#include "net/stage.h"

bool pass_require(const Pass *pass, bool holds, const char *rule) {
    return model_require(pass->model, !pass->absence, pass->absence) &&
           model_require(pass->model, holds, rule);
}

bool sets_have_same_layout(const Sets *a, const Sets *b) {
    return a->stride == b->stride && a->capacity == b->capacity &&
           shape_size(a->shape) == shape_size(b->shape) && a->count <= a->capacity;
}

bool pass_takes(const Pass *pass, const Sets *input) {
    const Sets *form = &pass->stages[0].in;
    return pass_require(pass,
                        sets_have_same_layout(input, form) &&
                            input->generators == form->generators && input->box == form->box,
                        "a pass takes sets of its own form only; pass_allocate_input makes them");
}

bool pass_has_output(const Pass *pass) {
    return pass_require(pass, pass->loaded_revision == pass->model->revision,
                        "a pass must go forward in this step before its output is used");
}

bool pass_may_go_forward(const Pass *pass, const Sets *input, PassMode mode) {
    const Pass *lender = mode.statistics_of;
    if (lender && pass_has_output(lender))
        pass_require(pass,
                     lender != pass && !lender->mode.statistics_of && !lender->form.first_layer,
                     "statistics_of must be another, whole pass that has statistics of its own");
    pass_require(pass, !pass->has_loss && !pass->has_lent,
                 "a pass that has a loss, or has lent its statistics to one, must go backward "
                 "before it goes forward or attacks again");
    return pass_takes(pass, input);
}

static bool is_ready_to_train(const Pass *pass) {
    return pass->has_values && !pass->mode.frozen;
}

bool pass_may_go_backward(const Pass *pass) {
    const Pass *lender = pass->mode.statistics_of;
    pass_require(pass, is_ready_to_train(pass),
                 "each pass_backward needs a forward run that is not frozen; an attack overwrites "
                 "the run of point_pass, so attack first");
    pass_require(pass, !pass->lost_input,
                 "a pass's input must last until it has gone backward, and step_box or step_attack "
                 "has overwritten it");
    pass_require(pass, !lender || is_ready_to_train(lender),
                 "a pass must go backward before its statistics_of does, and that is not frozen");
    return pass_has_output(pass);
}

void pass_note_overwritten(Pass *pass, const Sets *sets) {
    pass->lost_input |= pass->stages[0].in.data == sets->data;
}

bool pass_accept_loss(Pass *pass, LossKind kind, bool alone) {
    const Sets *output = pass_output(pass);
    bool bounds_margins = pass->form.margin_labels && output->box && !output->generators;
    pass_require(pass, kind != LOSS_WORST_CASE || bounds_margins,
                 "LOSS_WORST_CASE needs a form with a box, margin_labels and no generators, such "
                 "as interval_form");
    pass_require(pass, kind != LOSS_F_RADIUS || sets_planes(output) > 1,
                 "LOSS_F_RADIUS needs a form with generators or a box");
    pass_require(pass, !alone || !pass->has_loss,
                 "step_measure_loss clears the output's gradient, so it comes before other losses");
    pass->has_loss = true;
    return pass_has_output(pass);
}
