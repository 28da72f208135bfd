// A method with a mistake fails with its name and the rule, and changes no weight.
#include "base/memory.h"
#include "methods/trainer.h"
#include "tests/methods/mistaken_methods.h"
#include "tests/support/check.h"
#include "tests/support/small_training.h"

#include <stdio.h>

extern const Method sabr_method, set_method;
static Method tried = {"tried"};
const Method *const methods[] = {&point_method, &sabr_method, &set_method, &tried, NULL};

static void try_method(SetForm (*form)(const MethodOptions *, const int *),
                       void (*add_gradient)(Step *)) {
    tried = (Method){"tried",
                     "",
                     form,
                     add_gradient,
                     .label = "Tried",
                     .borrowed = "enclosure input-set generators errors"};
}

// Three steps on short batches.
static Status train(const char *backend_name, ExtraOptions extras) {
    Network network = small_network("Fc 5", ACTIVATION_RELU, 1);
    const Backend *backend = NULL;
    Model model;
    check_ok(backend_open(&backend, backend_name, &(BackendOptions){.threads = 1}));
    check_ok(model_create(&model, backend, &network));
    TrainerSetup setup = {&tried, .batch_size = 5, .largest_gradient_norm = 10, .extras = extras};
    options_preset(method_options(), &setup.options);
    Trainer *trainer = NULL;
    Status status = trainer_create(&trainer, &model, &setup);
    for (int i = 0; trainer && status == STATUS_OK && i < 3; i++) {
        SmallData data;
        long revision = model.revision;
        trainer_step(trainer, small_batch(&data, 4, i), (StepSchedule){0.1F, 1, 0.01F, i});
        assert_int_equal(model.revision, revision + (model.status == STATUS_OK));
    }
    double loss = 0;
    if (status == STATUS_OK)
        status = trainer_take_loss(trainer, &loss);
    model_destroy(&model);
    network_free(&network);
    backend->close();
    return status;
}

static void check_refused(Status status, const char *rule) {
    const char *message = status == STATUS_OK ? "no failure" : error_message();
    const char *name = "method tried: ";
    bool names_it_once = strstr(message, name) == message && !strstr(message + 1, name);
    check(names_it_once && strstr(message, rule), "wanted \"%s\", got \"%s\"", rule, message);
}

static void each_misuse_fails_with_its_rule(void **state) {
    (void)state;
    for (int i = 0; i < COUNT_OF(mistakes); i++) {
        try_method(mistakes[i].form, mistakes[i].add_gradient);
        check_refused(train("reference", (ExtraOptions){0}), mistakes[i].rule);
        check_refused(train("cpu", (ExtraOptions){0}), mistakes[i].rule);
    }
}

static void statistics_alone(Step *step) {
    forward_images(step, step->point_pass);
    train_ball(step);
}

static void detached_reference(Step *step) {
    pass_forward(step->set_pass, step_attack(step, LOSS_DIVERGENCE), PASS_TRAINING);
    forward_images(step, step->point_pass);
    step_add_divergence(step, step->point_pass, step->set_pass, 1);
    pass_backward(step->set_pass);
}

static void train_own_pass(Step *step) {
    Pass *own = step_create_pass(step, (SetForm){0});
    step_train(step, own, step->ball.images, LOSS_CROSS_ENTROPY, 1);
}

static void a_forward_run_with_no_loss_needs_no_backward_run(void **state) {
    (void)state;
    try_method(interval_form, statistics_alone);
    check_ok(train("cpu", (ExtraOptions){0}));
    try_method(of_points, detached_reference);
    check_ok(train("cpu", (ExtraOptions){0}));
}

static void added_terms_are_never_dropped(void **state) {
    (void)state;
    try_method(NULL, train_own_pass);
    check_ok(train("cpu", (ExtraOptions){0}));
    check_refused(train("cpu", (ExtraOptions){.clean_weight = 0.5F}), "--clean-weight");
}

static void points_outlast_the_teacher(Step *step) {
    real before[SMALL_MAX_BATCH * SMALL_PIXELS] = {0}, after[COUNT_OF(before)] = {0};
    step->backend->ball_random(&step->points, step->ball, step->key, 0);
    step->backend->read_plane(before, &step->points, 0);
    step_train(step, step->point_pass, &step->points, LOSS_CROSS_ENTROPY, 1);
    step->backend->read_plane(after, &step->points, 0);
    assert_memory_equal(before, after, sizeof before);
}

static void the_teachers_attack_leaves_the_methods_points_alone(void **state) {
    (void)state;
    Network network = small_network("Fc 5", ACTIVATION_RELU, 2);
    const Backend *backend = NULL;
    Model teacher;
    check_ok(backend_open(&backend, "reference", &(BackendOptions){0}));
    check_ok(model_create(&teacher, backend, &network));
    try_method(NULL, points_outlast_the_teacher);
    check_ok(train("reference", (ExtraOptions){.teacher = &teacher, .teacher_weight = 1}));
    model_destroy(&teacher);
    network_free(&network);
}

static void a_mistake_in_a_declaration_is_an_error(void **state) {
    (void)state;
    static const struct {
        Option table[2];
        const char *rule;
    } declarations[] = {{{{"tau", OPTION_NUMBER}}, "--tau: it is declared twice"},
                        {{{"file", OPTION_PATH}}, "--file: make it a number"},
                        {{{"kind", OPTION_CHOICE}}, "a choice that has `choice`"},
                        {{{"share", OPTION_NUMBER, .preset = "0.5"}},
                         "its `preset` is wrong: 0.5 is out of range"}};
    try_method(interval_form, train_ball);
    check_ok(methods_check());
    for (int i = 0; i < COUNT_OF(declarations); i++) {
        tried.options = declarations[i].table;
        check_refused(train("reference", (ExtraOptions){0}), declarations[i].rule);
    }

    static Option many[MAX_FURTHER_OPTIONS + 2];
    static char names[MAX_FURTHER_OPTIONS + 1][8];
    for (int i = 0; i <= MAX_FURTHER_OPTIONS; i++) {
        snprintf(names[i], sizeof names[i], "o%d", i);
        many[i] = (Option){names[i], OPTION_SWITCH, .help = ""};
    }
    tried.options = many;
    check_refused(methods_check(), "--o64: it is one too many");

    try_method(NULL, NULL);
    check_refused(methods_check(), "`add_gradient`");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_misuse_fails_with_its_rule),
        cmocka_unit_test(a_forward_run_with_no_loss_needs_no_backward_run),
        cmocka_unit_test(added_terms_are_never_dropped),
        cmocka_unit_test(the_teachers_attack_leaves_the_methods_points_alone),
        cmocka_unit_test(a_mistake_in_a_declaration_is_an_error)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
