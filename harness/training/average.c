#include "harness/training/average.h"

#include <string.h>

static void move_towards(real *mean, const real *values, size_t count, long samples) {
    for (size_t i = 0; i < count; i++)
        mean[i] += (values[i] - mean[i]) / (real)samples;
}

static long samples_in(int steps) {
    return (steps + STEPS_BETWEEN_AVERAGES - 1) / STEPS_BETWEEN_AVERAGES;
}

// The count follows from the position, so a checkpoint needs only the mean.
Status average_take(Learner *learner, const Config *config, Position next, int steps_per_epoch) {
    int whole_epochs = next.epoch + 1 - config->average_from;
    bool is_due = next.step % STEPS_BETWEEN_AVERAGES == 0 || next.step == steps_per_epoch;
    if (!learner->average || whole_epochs < 0 || !is_due)
        return STATUS_OK;
    Network *network = &learner->network;
    TRY(model_store(&learner->model, network));
    long samples = whole_epochs * samples_in(steps_per_epoch) + samples_in(next.step);
    move_towards(learner->average, network->parameters, network->parameter_count, samples);
    move_towards(learner->average + network->parameter_count, network->constants,
                 network->constant_count, samples);
    return STATUS_OK;
}

void average_adopt(Learner *learner) {
    Network *network = &learner->network;
    if (!learner->average)
        return;
    memcpy(network->parameters, learner->average, network->parameter_count * sizeof(real));
    memcpy(network->constants, learner->average + network->parameter_count,
           network->constant_count * sizeof(real));
    model_load(&learner->model, network);
}
