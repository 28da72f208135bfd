#include "harness/models/logits.h"

#include "net/classifier.h"
#include "net/one_output.h"

#define EXPORT_THE_LOGIT "export it so that it gives a logit, which is above 0 for class 1"

// The weights of a mean are rounded, and need not add up to 1.
static bool is_probability(OutputRange range) {
    const double slack = 1e-6;
    return range.low >= -slack && range.high <= 1 + slack;
}

static Status read_as_binary(OnnxModel *model, const char *name) {
    if (model->final == FINAL_SOFTMAX || model->final == FINAL_LOG_SOFTMAX)
        return fail("%s ends in a Softmax of one output, which is the same for every input; %s",
                    name, EXPORT_THE_LOGIT);
    OutputRange range = {0};
    TRY(one_output_range(&range, &model->network));
    double threshold = is_probability(range) ? 0.5 : 0;
    // A final ReLU has both classes, as it rests at 0; a Sigmoid only comes near its ends.
    bool ends_in_relu = range.low == 0 && isinf(range.high);
    bool has_both_classes = ends_in_relu || (range.low < threshold && threshold < range.high);
    const char *where = model->final == FINAL_RISING ? " before its last operator" : "";
    if (!is_probability(range) && !has_both_classes)
        return fail("%s has one output, which lies between %g and %g%s, so it is neither a logit "
                    "nor a probability; %s",
                    name, range.low, range.high, where, EXPORT_THE_LOGIT);
    warning("%s has one output, which is read as a %s: class 1 where it is above %g%s", name,
            is_probability(range) ? "probability" : "logit", threshold, where);
    if (!has_both_classes)
        warning("%s: that output lies between %g and %g for every input, so it never crosses %g",
                name, range.low, range.high, threshold);
    return one_output_to_logits(&model->network, threshold, &model->rounded);
}

Status logits_from_outputs(OnnxModel *model, const char *name, int classes) {
    if (shape_size(network_output(&model->network)) == 1)
        return classes > 2 ? STATUS_OK : read_as_binary(model, name);
    bool was_squashed = classifier_drop_final_squashing(&model->network);
    if (was_squashed || model->final == FINAL_RISING)
        warning("%s: its final map is left out, so where that would round two outputs to the same "
                "float, the logits before it decide the class",
                name);
    return STATUS_OK;
}
