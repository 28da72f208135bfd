// Set-based training (Koller, Ladner and Althoff 2025):
//     (1 - tau) CE(the output set's centre) + tau / eps * its F-radius
// With an interval weight w, not in the paper: (1 - w) that + w CE(worst-case margins over the
// ball)
#include "base/words.h"
#include "methods/input_sets.h"
#include "methods/step.h"

static const char *enclosure_name(int index) {
    return enclosure_names[index];
}

static const char *input_set_name(int index) {
    return input_set_names[index];
}

static const char *errors_name(int index) {
    static const char *const names[] = {"box", "generators", NULL};
    return names[index];
}

static const Option options[] = {
    {"tau", OPTION_NUMBER,
     .help = "the share of the loss that is the size of the output set; 0.5 by default with a list "
             "of radii",
     .most = 1},
    {"enclosure", OPTION_CHOICE, .help = "the rule that bounds an activation on a set",
     .preset = "ours", .choice = enclosure_name},
    {"input-set", OPTION_CHOICE,
     .help = "the set round each sample, which is spanned by attacks or is the whole ball",
     .preset = "fgsm", .choice = input_set_name},
    {"generators", OPTION_INTEGER, .help = "the number of attacks that span an fgsm input set",
     .preset = "4", .least = 1, .most = 4096},
    {"errors", OPTION_CHOICE, .help = "how the errors of bounding an activation are carried on",
     .preset = "box", .choice = errors_name},
    {"interval-weight", OPTION_NUMBER,
     .help = "the share of the loss that is IBP's, on the whole ball", .preset = "0", .most = 1},
    {0}};

static bool ignores(const MethodOptions *values, const char *name) {
    if (method_option(values, "enclosure") == ENCLOSURE_INTERVAL)
        return words_contain("input-set generators errors", name);
    return input_set_has_pixel_generators((InputSet)method_option(values, "input-set")) &&
           words_contain("generators", name);
}

static SetForm form(const MethodOptions *values, const int *labels) {
    (void)labels;
    return input_set_form(values);
}

typedef struct {
    Pass *pass;
    Sets boxes;
} IntervalTerm;

static void *prepare(Step *step) {
    if (step_option(step, "interval-weight") == 0)
        return NULL;
    IntervalTerm *term = model_host_array(step->model, 1, sizeof *term);
    if (term && (term->pass = step_create_pass(step, interval_form(step->options, step->labels))))
        term->boxes = pass_allocate_input(term->pass);
    return term;
}

static void add_interval_term(Step *step, IntervalTerm *term, real weight) {
    term->boxes.count = step->ball.images->count;
    step->backend->ball_box(&term->boxes, step->ball, step->ball.images, 1);
    pass_forward(term->pass, &term->boxes, (PassMode){.statistics_of = step->set_pass});
    step_add_loss(step, term->pass, LOSS_WORST_CASE, weight);
    pass_backward(term->pass);
}

static void add_gradient(Step *step) {
    real tau = step_option(step, "tau"), interval_weight = step_option(step, "interval-weight");
    real share = 1 - interval_weight;
    Pass *pass = step->set_pass;
    pass_forward(pass, input_set_build(step), PASS_TRAINING);
    step_add_loss(step, pass, LOSS_CROSS_ENTROPY, share * (1 - tau));
    step_add_loss(step, pass, LOSS_F_RADIUS, share * tau / step->ball.eps);
    if (step->own)
        add_interval_term(step, step->own, interval_weight);
    pass_backward(pass);
}

const Method set_method = {"set",
                           "the centre's loss, plus the size of the output zonotope",
                           form,
                           add_gradient,
                           .label = "Set",
                           .options = options,
                           .ignores = ignores,
                           .prepare = prepare};
