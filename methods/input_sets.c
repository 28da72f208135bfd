#include "methods/input_sets.h"

#include "base/random.h"
#include "methods/step.h"

const char *const enclosure_names[] = {"ours", "singh", "ibp", "min-slope", NULL};
const char *const input_set_names[] = {"fgsm", "fgsm-box", "linf", "linf-dense", NULL};

bool input_set_has_pixel_generators(InputSet input_set) {
    return input_set == INPUT_SET_LINF || input_set == INPUT_SET_LINF_DENSE;
}

SetForm input_set_form(const MethodOptions *options) {
    Enclosure enclosure = (Enclosure)method_option(options, "enclosure");
    InputSet input_set = (InputSet)method_option(options, "input-set");
    if (enclosure == ENCLOSURE_INTERVAL)
        return (SetForm){.box = true, .enclosure = ENCLOSURE_INTERVAL};
    return (SetForm){.generators = (int)method_option(options, "generators"),
                     .box = input_set == INPUT_SET_FGSM_BOX,
                     .pixels = input_set_has_pixel_generators(input_set),
                     .dense_pixels = input_set == INPUT_SET_LINF_DENSE,
                     .enclosure = enclosure,
                     .errors_as_generators = method_option(options, "errors") != 0};
}

// Each generator starts as one signed step of size eps from a random point of the ball.
static void build_from_attacks(Step *step) {
    if (!pass_require(step->set_pass,
                      step->sets.generators > 0 && !pass_form(step->set_pass).pixels,
                      "input_set_build needs the form that input_set_form gives"))
        return;
    pass_note_overwritten(step->set_pass, &step->sets);
    for (int plane = 1; plane <= step->sets.generators; plane++) {
        Attack attack = {.loss = LOSS_CROSS_ENTROPY,
                         .steps = 1,
                         .step_size = step->ball.eps,
                         .key = random_key(step->key, plane)};
        Sets points = sets_plane(&step->sets, plane);
        attack_run(&step->attacker, &attack, &points, step->ball, step->labels);
    }
    step->backend->ball_attack_hull(&step->sets, step->ball);
}

const Sets *input_set_build(Step *step) {
    if (step_option(step, "enclosure") == ENCLOSURE_INTERVAL)
        return step_box(step, step->ball.images, 1);
    if (input_set_has_pixel_generators((InputSet)step_option(step, "input-set")))
        pass_fill_pixels(step->set_pass, &step->sets, step->ball);
    else
        build_from_attacks(step);
    return &step->sets;
}
