#include "base/memory.h"
#include "bench/cli/command.h"
#include "tests/bench/settings.h"

static void check_settings(const char *given, const char *expected) {
    Config actual = settings(given), wanted = settings(expected);
    for (const Option *option = config_options; option->name; option++) {
        OptionText a, b;
        option_format(a, option, &actual);
        option_format(b, option, &wanted);
        check(!config_given(&wanted, option->name) || strcmp(a, b) == 0, "%s: %s is %s, not %s",
              given, option->name, a, b);
    }
}

static void defaults_are_the_papers(void **state) {
    (void)state;
    check_settings("", "lr=5e-4 eps=0.1 tau=0.1 batch-size=256 epochs=70 warm-up=1 ramp-up=20 "
                       "decay=50,60 sabr-lambda=0.4 augment=no input-set=fgsm kappa=0.5 "
                       "trades-beta=6 clip-norm=10 attack-steps=40 attack-step-size=0.01");
    check_settings("dataset=CIFAR10", "eps=2/255 tau=0.005 batch-size=128 epochs=160 warm-up=40 "
                                      "ramp-up=120 decay=120,140 sabr-lambda=0.1 augment=yes");
    check_settings("dataset=svhn", "eps=0.01 tau=0.01 batch-size=128 epochs=70 warm-up=20 "
                                   "ramp-up=50 decay=50,60 sabr-lambda=0.4 augment=no");
    check_settings("dataset=tinyimagenet", "eps=1/255 tau=0.1 batch-size=64 epochs=70 warm-up=20 "
                                           "ramp-up=50 decay=50,60 sabr-lambda=0.4 augment=yes");
}

static void fewer_epochs_shrink_only_the_defaults(void **state) {
    (void)state;
    check_settings("epochs=10", "warm-up=1 ramp-up=3 decay=7,9");
    check_settings("epochs=2", "warm-up=1 ramp-up=2 decay=1");
    check_settings("epochs=1", "warm-up=0 ramp-up=1 decay=none");
    check_settings("dataset=cifar10 epochs=16", "warm-up=4 ramp-up=12 decay=12,14");
    check_settings("epochs=10 ramp-up=5", "warm-up=1 ramp-up=5");
    check_settings("epochs=10 warm-up=6", "ramp-up=7");
    check_settings("ramp-up=0", "warm-up=0");
    check_settings("epochs=100", "warm-up=1 ramp-up=20 decay=50,60");

    Config config = settings("epochs=1");
    check_ok(config_set(&config, "epochs", "70"));
    check_ok(config_resolve(&config));
    assert_int_equal(config.ramp_up, 20);
    config = settings("warm-up=5");
    check_ok(config_set(&config, "ramp-up", "3"));
    check_fails(config_resolve(&config), "lies before");
}

static void secant_boxes_cannot_be_shrunk(void **state) {
    (void)state;
    Config config = settings("method=sabr secant-boxes=yes");
    check_ok(config_set(&config, "relu-shrinking", "0.2"));
    check_fails(config_resolve(&config), "give only one of them");
}

static bool same_run(const char *a, const char *b) {
    Config first = settings(a), second = settings(b);
    bool same = strcmp(config_identity(&first, GROUPS_OF_RUN, 7).text,
                       config_identity(&second, GROUPS_OF_RUN, 7).text) == 0;
    assert_int_equal(same, !config_difference(&first, &second, GROUPS_OF_RUN));
    return same;
}

static void identity_follows_what_changes_the_result(void **state) {
    (void)state;
    assert_true(same_run("", "eps=1/10 arch=CNN6 decay=60,50 threads=3 data=x test-limit=5"));
    assert_true(same_run("method=ibp", "method=ibp tau=0.3 generators=2"));
    assert_true(same_run("input-set=linf", "input-set=linf generators=2"));
    assert_true(same_run("dataset=here/own", "dataset=there/own"));
    assert_true(same_run("method=point", "method=point eps=0.3 train-attack-steps=3"));
    assert_false(same_run("method=point regularisers=1", "method=point regularisers=1 eps=0.3"));
    assert_true(same_run("epochs=9 decay=5", "epochs=9 decay=5,9 train-attack-factor=1"));
    const char *changes[] = {"eps=0.3",
                             "tag=0",
                             "tau=0.3",
                             "seed=2",
                             "method=ibp",
                             "validation=5",
                             "generators=2",
                             "decay=50",
                             "dataset=fashion-mnist",
                             "augment=yes",
                             "secant-boxes=yes",
                             "train-limit=9"};
    for (int i = 0; i < COUNT_OF(changes); i++)
        check(!same_run("", changes[i]), "%s", changes[i]);
    Config config = settings("");
    assert_string_not_equal(config_identity(&config, GROUPS_OF_RUN, 1).text,
                            config_identity(&config, GROUPS_OF_RUN, 2).text);
}

static bool same_network(const char *a, const char *b) {
    Config first = settings(""), second = first;
    check_ok(config_set(&first, "arch", a));
    check_ok(config_set(&second, "arch", b));
    return identities_equal(config_identity(&first, GROUPS_OF_RUN, 7),
                            config_identity(&second, GROUPS_OF_RUN, 7));
}

static void a_network_is_known_by_its_layers(void **state) {
    (void)state;
    assert_true(same_network("cnn3", "CONV5 4×4+2; conv 010  4 x 4 pad 0,Fc100,"));
    assert_true(same_network("Fc 10, no-bn", "fc10 NO-BN"));
    assert_false(same_network("Fc 10", "Fc 10, no-bn"));
    assert_false(same_network("Fc 10", "Fc 10, nonsense"));
    assert_false(same_network("Conv 2 3x2", "Conv 2 2x3"));
    assert_false(same_network("Conv 2 3x3+2", "Conv 2 3x3 pad 2"));
    assert_false(same_network("Conv 1 23x3", "Conv 12 3x3"));
}

// These name the folders of stored experiments. If this fails, users would train them again.
static void names_stay_as_released(void **state) {
    (void)state;
    Config config = settings("generators=10");
    assert_string_equal(config_name(&config, GROUPS_OF_RUN, 7).text, "88b49edba05afe4c");
    assert_string_equal(config_name(&config, GROUPS_OF_RESULT, 7).text, "421cc365fe2caad1");
}

static void every_option_is_written_and_read_back(void **state) {
    (void)state;
    Config config = settings("dataset=cifar10 decay=none verifiers=all data=a;b"),
           read = config_default();
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    config_write(stream, &config, GROUPS_ALL);
    fclose(stream);
    IniFile file;
    check_ok(ini_file_parse(&file, text, "f"));
    check_ok(config_apply(&read, &file));
    assert_null(config_difference(&config, &read, GROUPS_ALL));
    assert_true(read.eps == 2.0 / 255 && read.verifiers == 31);
    ini_file_free(&file);
    free(text);
}

typedef struct {
    TextList vary;
    int jobs;
} Flags;

static Status parse(Invocation *invocation, Flags *flags, char *const *arguments) {
    static const Option options[] = {
        {"vary", OPTION_REPEATED, offsetof(Flags, vary), "X", .help = ""},
        {"jobs", OPTION_INTEGER, offsetof(Flags, jobs), "N", "", "3", .least = 1, .most = 4},
        {0}};
    Command command = {.name = "try",
                       .usage = "",
                       .most_operands = 1,
                       .groups = GROUPS_OF_RUN,
                       .options = options};
    *flags = (Flags){0};
    return command_parse(invocation, flags, &command, arguments);
}

#define PARSE(...) parse(&invocation, &flags, (char *const[]){__VA_ARGS__, NULL})

static void flags_in_every_form(void **state) {
    (void)state;
    Invocation invocation;
    Flags flags;
    check_ok(PARSE("--tau=0.5", "--vary", "a=1", "--tf32", "--vary=b=2", "--no-augment",
                   "--recompute-batch-norm", "no", "--", "--file"));
    const Config *config = &invocation.config;
    assert_true(config->method_options.tau == 0.5 && config->tf32 && !config->recompute_batch_norm);
    assert_true(config_given(config, "augment") && !config->augment && flags.jobs == 3);
    assert_string_equal(flags.vary.items[1], "b=2");
    assert_string_equal(invocation.operands[0], "--file");

    check_fails(PARSE("--tua", "1"), "did you mean --tau?");
    check_fails(PARSE("--tau", "--seed", "1"), "--tau needs a value");
    check_fails(PARSE("--tau", "-1"), "--tau: -1 is out of range");
    check_fails(PARSE("--jobs", "5"), "from 1 to 4");
    check_fails(PARSE("--method", "sbar"), "did you mean sabr?");
    check_fails(PARSE("--no-tau"), "unknown option");
    check_fails(PARSE("--threads", "1"), "does not apply to try");
    check_fails(PARSE("a", "b"), "unexpected argument \"b\"");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(defaults_are_the_papers),
        cmocka_unit_test(fewer_epochs_shrink_only_the_defaults),
        cmocka_unit_test(secant_boxes_cannot_be_shrunk),
        cmocka_unit_test(identity_follows_what_changes_the_result),
        cmocka_unit_test(a_network_is_known_by_its_layers),
        cmocka_unit_test(names_stay_as_released),
        cmocka_unit_test(every_option_is_written_and_read_back),
        cmocka_unit_test(flags_in_every_form),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
