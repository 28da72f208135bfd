// The method of docs/tutorial.md, and two in the ways of earlier releases, in a registry of their
// own.
#include "methods/step.h"
#include "tests/bench/settings.h"
#include "tests/support/small_training.h"

extern const Method point_method, trades_method, ibp_method, sabr_method, set_method,
    mtl_ibp_method, noise_box_method, undeclared_method, offset_method;

const Method *const methods[] = {
    &point_method,   &trades_method,    &ibp_method,        &sabr_method,   &set_method,
    &mtl_ibp_method, &noise_box_method, &undeclared_method, &offset_method, NULL};

static Identity identity_of(const char *options) {
    Config config = settings(options);
    return config_name(&config, GROUPS_OF_RUN, 0x4937a6e9);
}

static double loss_with(const char *options) {
    Config config = settings(options);
    Network network = small_network("Fc 5", ACTIVATION_RELU, 1);
    const Backend *backend = NULL;
    Model model;
    Trainer *trainer = NULL;
    SmallData data;
    double loss = 0;
    check_ok(backend_open(&backend, "reference", &(BackendOptions){0}));
    check_ok(model_create(&model, backend, &network));
    check_ok(trainer_create(
        &trainer, &model,
        &(TrainerSetup){methods[config.method], config.method_options, .batch_size = 4}));
    trainer_add_gradient(trainer, small_batch(&data, 4, 1), (StepSchedule){.eps = 0.1F, .ramp = 1});
    check_ok(trainer_take_loss(trainer, &loss));
    model_destroy(&model);
    network_free(&network);
    return loss;
}

static void the_option_reaches_the_loss_and_the_identity_of_its_method_alone(void **state) {
    (void)state;
    assert_true(loss_with("method=noise-box noise-share=0.9") > loss_with("method=noise-box"));
    assert_string_not_equal(identity_of("method=noise-box noise-share=0.9").text,
                            identity_of("method=noise-box").text);
    assert_string_equal(identity_of("method=noise-box kappa=0.9").text,
                        identity_of("method=noise-box").text);
    assert_string_equal(identity_of("method=ibp noise-share=0.9").text,
                        identity_of("method=ibp").text);
    assert_string_equal(option_find(config_options, "noise-share")->help,
                        "noise-box: the box's share of the radius");
}

// The first identity is the one that commit 4b46633 gives to such a method.
static void a_method_that_declares_nothing_keeps_its_runs(void **state) {
    (void)state;
    assert_string_equal(identity_of("method=undeclared arch=cnn3").text, "42e11e7040515d4f");
    assert_string_not_equal(identity_of("method=undeclared kappa=0.9").text,
                            identity_of("method=undeclared").text);
    assert_true(loss_with("method=undeclared") == loss_with("method=noise-box"));
}

static void an_option_with_an_offset_reaches_its_member(void **state) {
    (void)state;
    assert_true(loss_with("method=offset old-share=0.9") ==
                loss_with("method=noise-box noise-share=0.9"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_option_reaches_the_loss_and_the_identity_of_its_method_alone),
        cmocka_unit_test(a_method_that_declares_nothing_keeps_its_runs),
        cmocka_unit_test(an_option_with_an_offset_reaches_its_member)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
