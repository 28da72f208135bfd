// A method that gives its option's offset, as the second release's did. It must go on building.
#include "methods/step.h"

static const Option options[] = {{"old-share", OPTION_NUMBER,
                                  offsetof(MethodOptions, interval_weight),
                                  .help = "the box's share", .preset = "0", .most = 1},
                                 {0}};

static void add_gradient(Step *step) {
    step->backend->ball_random(&step->points, step->ball, step->key, 0);
    const Sets *boxes = step_box(step, &step->points, step->options->interval_weight);
    step_train(step, step->set_pass, boxes, LOSS_WORST_CASE, 1);
}

const Method offset_method = {"offset",          "interval bounds round noise",
                              interval_form,     add_gradient,
                              .label = "Offset", .options = options};
