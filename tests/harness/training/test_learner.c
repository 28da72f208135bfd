#include "base/memory.h"
#include "base/random.h"
#include "harness/options/machine.h"
#include "harness/options/schedule.h"
#include "harness/training/estimate.h"
#include "harness/training/learner.h"
#include "tests/bench/settings.h"

#include <zlib.h>

static const Dataset tiny = {.shape = {1, 4, 4}, .classes = 3, .count = 6, .mean = {0}, .std = {1}};

static void radius_and_rate_follow_the_schedule(void **state) {
    (void)state;
    Config config =
        settings("eps=0.1 train-eps-factor=2 epochs=6 warm-up=1 ramp-up=3 decay=3,5 lr=1");
    check_near(schedule_at(&config, (Position){0, 9}, 10).eps, 0, 0);
    for (int step = 0; step < 20; step++) {
        StepSchedule at = schedule_at(&config, (Position){1 + step / 10, step % 10}, 10);
        check_near(at.ramp, (step + 1) / 20.0, 1e-7);
        check_near(at.eps, 0.2 * at.ramp, 1e-7);
    }
    const double rates[] = {1, 1, 1, 0.2, 0.2, 0.04};
    for (int epoch = 0; epoch < 6; epoch++)
        check_near(schedule_at(&config, (Position){epoch, 0}, 10).learning_rate, rates[epoch],
                   1e-7);
    assert_true(schedule_at(&config, (Position){0, 1}, 10).key !=
                schedule_at(&config, (Position){1, 0}, 10).key);

    config = settings("warm-up=0 ramp-up=0");
    check_near(schedule_at(&config, (Position){0, 0}, 10).eps, 0.1F, 0);
}

static void the_smooth_ramp_is_a_fourth_power_and_then_a_line(void **state) {
    (void)state;
    Config config = settings("warm-up=0 ramp-up=1 smooth-ramp=yes");
    for (int step = 0; step < 40; step++) {
        double s = (step + 1) / 40.0;
        check_near(schedule_at(&config, (Position){0, step}, 40).ramp,
                   s < 0.25 ? 256 * pow(s, 4) / 13 : (16 * s - 3) / 13, 1e-6);
    }
    check_near(schedule_at(&config, (Position){0, 0}, 2).ramp, 0.5, 1e-6); // no step for the power
}

// A checksum of the weights after three steps.
static uLong trained(Config config, const Backend *backend) {
    check_ok(config_set(&config, "arch", "Fc 5, Fc 4, Fc 4, Fc 3"));
    Learner learner;
    check_ok(learner_begin(&learner, &config, &tiny));
    check_ok(learner_place(&learner, &config, backend));
    Random random = random_stream(1);
    for (int i = 0; i < tiny.count * shape_size(tiny.shape); i++)
        learner.images[i] = (real)random_uniform(&random, 0, 1);
    learner.labels[0] = 1;
    for (int step = 0; step < 3; step++)
        trainer_step(learner.trainer, (Batch){learner.images, learner.labels, tiny.count},
                     schedule_at(&config, (Position){config.ramp_up, step}, 3));
    check_ok(model_store(&learner.model, &learner.network));
    uLong sum = crc32_z(0, (const Bytef *)learner.network.parameters,
                        learner.network.parameter_count * sizeof(real));
    learner_free(&learner);
    return sum;
}

// An option that the identity leaves out must change nothing, or two runs would pass for one.
static void check_method_options(Config base, const Backend *backend, bool *effective) {
    uLong before = trained(base, backend);
    for (const Option *option = config_options; option->name; option++) {
        if (option->group != GROUP_METHOD)
            continue;
        Config changed = base;
        const char *value = option->kind == OPTION_CHOICE    ? option->choice(1)
                            : option->kind == OPTION_INTEGER ? "3"
                            : option->most >= 10             ? "9.77"
                                                             : "0.77";
        check_ok(config_set(&changed, option->name, value));
        if (trained(changed, backend) == before)
            continue;
        check(config_uses(&base, option), "%s reads %s: declare it in the method's file",
              methods[base.method]->name, option->name);
        effective[option - config_options] = true;
    }
}

static void identity_leaves_out_only_idle_options(void **state) {
    bool effective[MAX_CONFIG_OPTIONS] = {false};
    for (int method = 0; methods[method]; method++) {
        Config config = settings("");
        config.method = method;
        check_method_options(config, *state, effective);
    }
    check_method_options(settings("enclosure=ibp"), *state, effective);
    check_method_options(settings("input-set=linf"), *state, effective);
    for (int i = 0; config_options[i].name; i++)
        check(config_options[i].group != GROUP_METHOD || effective[i], "--%s reaches no method",
              config_options[i].name);
}

static void secant_boxes_replace_interval_arithmetic_only(void **state) {
    const struct {
        const char *settings;
        bool changes;
    } cases[] = {{"method=ibp", true},          {"method=sabr", true}, {"method=mtl-ibp", true},
                 {"interval-weight=0.5", true}, {"method=set", false}, {"method=pgd", false}};
    for (int i = 0; i < COUNT_OF(cases); i++) {
        Config config = settings(cases[i].settings);
        uLong by_intervals = trained(config, *state);
        check_ok(config_set(&config, "secant-boxes", "yes"));
        check((trained(config, *state) != by_intervals) == cases[i].changes, "%s",
              cases[i].settings);
    }
}

static void estimate_needs_no_files(void **state) {
    Config config = settings("arch=Fc5 epochs=4 warm-up=0 batch-size=32 validation=10000");
    Dataset data = tiny;
    data.count = 60000;
    Estimate estimate;
    check_ok(estimate_run(&estimate, &config, &data, *state));
    assert_true(estimate.fits && estimate.epoch_seconds > 0);
    check_near(estimate.total_seconds / estimate.epoch_seconds, 4, 1e-9);

    Learner learner;
    check_ok(learner_begin(&learner, &config, &data));
    check_ok(learner_place(&learner, &config, *state));
    assert_int_equal(estimate.backend_bytes, learner.model.bytes);
    learner_free(&learner);

    config = settings("arch=Fc10000 input-set=fgsm generators=4096 batch-size=60000");
    check_ok(estimate_run(&estimate, &config, &data, *state));
    assert_true(!estimate.fits && isnan(estimate.epoch_seconds));
}

static int open_backend(void **state) {
    Config config = settings("backend=reference threads=1");
    return machine_open((const Backend **)state, &config);
}

static int close_backend(void **state) {
    ((const Backend *)*state)->close();
    return 0;
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(radius_and_rate_follow_the_schedule),
        cmocka_unit_test(the_smooth_ramp_is_a_fourth_power_and_then_a_line),
        cmocka_unit_test(identity_leaves_out_only_idle_options),
        cmocka_unit_test(secant_boxes_replace_interval_arithmetic_only),
        cmocka_unit_test(estimate_needs_no_files),
    };
    return cmocka_run_group_tests(tests, open_backend, close_backend);
}
