#include "harness/options/schedule.h"

#include "base/random.h"

#define DECAY_FACTOR 0.2

uint64_t schedule_key(const Config *config, KeyPurpose purpose, int epoch) {
    return random_key(random_key(config->seed, purpose), epoch);
}

// A fourth power joins a line with the same slope, after a quarter of the steps (Gowal et al.
// 2019).
static double smoothed(double taken, double steps) {
    double s = taken / steps, joint = floor(steps / 4) / steps;
    double line_at_end = joint + 4 * (1 - joint);
    if (s < joint)
        return s * pow(s / joint, 3) / line_at_end;
    return (joint + 4 * (s - joint)) / line_at_end;
}

// The last step of the ramp-up epoch is the first at 1.
static double ramp_at(const Config *config, Position position, int steps_per_epoch) {
    if (position.epoch < config->warm_up)
        return 0;
    if (position.epoch >= config->ramp_up)
        return 1;
    double taken = (double)(position.epoch - config->warm_up) * steps_per_epoch + position.step + 1;
    double steps = (double)(config->ramp_up - config->warm_up) * steps_per_epoch;
    return config->smooth_ramp ? smoothed(taken, steps) : taken / steps;
}

StepSchedule schedule_at(const Config *config, Position position, int steps_per_epoch) {
    double ramp = ramp_at(config, position, steps_per_epoch), rate = config->lr;
    for (int i = 0; i < config->decay.count; i++)
        rate *= position.epoch >= config->decay.items[i] ? DECAY_FACTOR : 1;
    return (StepSchedule){
        .eps = (real)(ramp * config->eps * config->train_eps_factor),
        .ramp = (real)ramp,
        .learning_rate = (real)rate,
        .key = random_key(schedule_key(config, KEY_STEP, position.epoch), position.step)};
}
