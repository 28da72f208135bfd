// The options of a run, but for those that a method declares.
// A row with no preset takes the paper's value for the data set.
#include "harness/options/config.h"

#include "verify/measures/measure.h"
#include "verify/verifiers/verifier.h"

#include <limits.h>

enum { MAX_EPOCHS = 100000 };

#define CHOICES(function, ...)                                                                     \
    static const char *function(int index) {                                                       \
        static const char *const names[] = {__VA_ARGS__, NULL};                                    \
        return names[index];                                                                       \
    }

CHOICES(backend_name, "auto", "cpu", "cuda", "reference", "cpu-avx512", "cpu-avx2", "cpu-portable")
CHOICES(dataset_name, "mnist", "fashion-mnist", "cifar10", "svhn", "tinyimagenet")
CHOICES(arch_name, "cnn3", "cnn6", "cnn7", "nn-med")
CHOICES(attack_name, "paper", "strong")

static const char *method_name(int index) {
    return methods[index] ? methods[index]->name : NULL;
}

static const char *verifier_name(int index) {
    return verifiers[index] ? verifiers[index]->name : NULL;
}

static const char *measure_name(int index) {
    return measures[index] ? measures[index]->name : NULL;
}

#define AT(member) offsetof(Config, member)

// clang-format off
static const Option of_runs[] = {
    {"data", OPTION_PATH, AT(data), "DIR",
     "the folder that holds mnist/, cifar10/ and so on; else $SETBENCH_DATA, else the cache",
     .group = GROUP_MACHINE},
    {"backend", OPTION_TEXT, AT(backend), "NAME", "where to compute",
     "auto", .choice = backend_name, .group = GROUP_MACHINE},
    {"threads", OPTION_INTEGER, AT(threads), "N",
     "CPU threads; 0 takes $OMP_NUM_THREADS, else all that the process may use",
     "0", 0, 1024, .group = GROUP_MACHINE},
    {"verify-on-host", OPTION_SWITCH, AT(verify_on_host), NULL,
     "beside a GPU, run the zonotope on the CPU, whose sparse form may be faster",
     "no", .group = GROUP_MACHINE},

    {"dataset", OPTION_TEXT, AT(dataset), "NAME", "a data set, or the path of your own",
     "mnist", .choice = dataset_name, .group = GROUP_PROBLEM},
    {"eps", OPTION_NUMBER, AT(eps), "X",
     "the radius, as a share of a pixel's range: 0.1 or 2/255. Or a list or file with a radius for each feature, in the data's units",
     NULL, 0, 1, .group = GROUP_PROBLEM, .list_offset = AT(radii.text)},
    {"data-range", OPTION_TEXT, AT(data_range.text), "LOW,HIGH",
     "the least and largest value in your arrays or CSV: one pair, or a list or file with a pair for each channel or feature",
     "none", .group = GROUP_PROBLEM},
    {"seed", OPTION_INTEGER, AT(seed), "N", "the seed of all random numbers",
     "1", 0, INT_MAX, .group = GROUP_PROBLEM},
    {"validation", OPTION_INTEGER, AT(validation), "N",
     "hold out the last N training samples, and evaluate on them in place of the test set",
     "0", 0, INT_MAX, .group = GROUP_PROBLEM},

    {"arch", OPTION_TEXT, AT(arch), "NETWORK",
     "a network, or hidden layers such as \"Conv 5 4x4+2, Fc 100\"",
     "cnn6", .choice = arch_name, .group = GROUP_TRAINING},
    {"activation", OPTION_CHOICE, AT(activation), "NAME", "the hidden layers' activation",
     "relu", .choice = hidden_activation_name, .group = GROUP_TRAINING},
    {"method", OPTION_CHOICE, AT(method), "NAME", "the training method",
     "set", .choice = method_name, .group = GROUP_TRAINING},
    {"epochs", OPTION_INTEGER, AT(epochs), "N", "passes over the training samples",
     NULL, 1, MAX_EPOCHS, .group = GROUP_TRAINING},
    {"warm-up", OPTION_INTEGER, AT(warm_up), "EPOCH", "the radius is 0 to the end of this epoch",
     NULL, 0, MAX_EPOCHS, .group = GROUP_TRAINING},
    {"ramp-up", OPTION_INTEGER, AT(ramp_up), "EPOCH", "the radius is full at the end of this epoch",
     NULL, 0, MAX_EPOCHS, .group = GROUP_TRAINING},
    {"decay", OPTION_INTEGERS, AT(decay), "EPOCHS",
     "the learning rate is multiplied by 0.2 after each of these: 50,60 or none",
     NULL, 1, MAX_EPOCHS, .group = GROUP_TRAINING},
    {"lr", OPTION_NUMBER, AT(lr), "X", "Adam's learning rate at the start",
     "0.0005", 0, 1e38, .group = GROUP_TRAINING},
    {"batch-size", OPTION_INTEGER, AT(batch_size), "N", "samples in a training step",
     NULL, 1, 1 << 20, .group = GROUP_TRAINING},
    {"clip-norm", OPTION_NUMBER, AT(clip_norm), "X", "a longer gradient is scaled down to this norm",
     "10", 1e-9, 1e30, .group = GROUP_TRAINING},
    {"l1", OPTION_NUMBER, AT(l1), "X", "the weight of a penalty on the sum of |weights|",
     "0", 0, 1e6, .group = GROUP_TRAINING},
    {"train-eps-factor", OPTION_NUMBER, AT(train_eps_factor), "X",
     "the training radius over the test radius",
     "1", 0, 1000, .group = GROUP_TRAINING},
    {"train-limit", OPTION_INTEGER, AT(train_limit), "N", "train on the first N samples; 0 is all",
     "0", 0, INT_MAX, .group = GROUP_TRAINING},
    {"augment", OPTION_SWITCH, AT(augment), NULL, "train on random crops and flips",
     .group = GROUP_TRAINING},
    {"recompute-batch-norm", OPTION_SWITCH, AT(recompute_batch_norm), NULL,
     "after the last epoch, take batch norm's statistics over all training samples",
     "no", .group = GROUP_TRAINING},
    {"tf32", OPTION_SWITCH, AT(tf32), NULL, "let a GPU train in TF32; evaluation never does",
     "no", .group = GROUP_TRAINING},

    {"smooth-ramp", OPTION_SWITCH, AT(smooth_ramp), NULL,
     "let the radius start as a fourth power, for a quarter of the ramp",
     "no", .group = GROUP_TRAINING},
    {"regularisers", OPTION_NUMBER, AT(regularisers), "X",
     "the weight of Shi's warm-up regularisers, which fades along the ramp; theirs is 0.5",
     "0", 0, 1e6, .group = GROUP_TRAINING},
    {"clean-weight", OPTION_NUMBER, AT(clean_weight), "X",
     "the share of the clean loss beside the method's",
     "0", 0, 1, .group = GROUP_TRAINING},
    {"train-attack-factor", OPTION_NUMBER, AT(train_attack_factor), "X",
     "the training attack's radius over the training radius, unless 0",
     "0", 0, 1000, .group = GROUP_TRAINING},
    {"train-attack-steps", OPTION_INTEGER, AT(train_attack_steps), "N",
     "equal steps of the training attack; 0 takes the paper's 8 shrinking ones",
     "0", 0, 1000, .group = GROUP_TRAINING},
    {"relu-shrinking", OPTION_NUMBER, AT(relu_shrinking), "X",
     "the share that the interval of a ReLU loses in training where it crosses 0",
     "0", 0, 1, .group = GROUP_TRAINING},
    {"secant-boxes", OPTION_SWITCH, AT(secant_boxes), NULL,
     "let boxes pass an activation along its secant, as the zonotope verifier's sets do",
     "no", .group = GROUP_TRAINING},
    {"average-from", OPTION_INTEGER, AT(average_from), "EPOCH",
     "end with the mean of the weights from this epoch on, unless 0",
     "0", 0, MAX_EPOCHS, .group = GROUP_TRAINING},
    {"teacher", OPTION_PATH, AT(teacher), "MODEL", "a network whose outputs to learn, at the attack",
     "none", .group = GROUP_TRAINING},
    {"teacher-weight", OPTION_NUMBER, AT(teacher_weight), "X", "the weight of that divergence",
     "1", 0, 1e6, .group = GROUP_TRAINING},
    {"teacher-checksum", OPTION_TEXT, AT(teacher_checksum), "CRC",
     "by which a run knows its teacher; none takes the file's",
     "none", .group = GROUP_TRAINING},
    {"init", OPTION_PATH, AT(init), "MODEL",
     "start from this network's layers and weights, in place of random ones",
     "none", .group = GROUP_TRAINING},
    {"init-checksum", OPTION_TEXT, AT(init_checksum), "CRC",
     "the checksum that the initial model must have; none takes that of its file",
     "none", .group = GROUP_TRAINING},
    {"tag", OPTION_TEXT, AT(tag), "WORD", "keeps these runs apart from equal ones of other code",
     "none", .group = GROUP_TRAINING},
    {0},
};

static const Option of_evaluations[] = {
    {"test-limit", OPTION_INTEGER, AT(test_limit), "N", "evaluate the first N samples; 0 is all",
     "0", 0, INT_MAX, .group = GROUP_SAMPLES},

    {"verifiers", OPTION_CHOICES, AT(verifiers), "LIST", "the verifiers to run, or all, or none; +LIST adds to the default",
     "zonotope,interval,crown", .choice = verifier_name, .group = GROUP_EVALUATION},
    {"attack", OPTION_CHOICE, AT(attack), "NAME",
     "PGD on the cross-entropy, or also on the margin and towards each other class",
     "paper", .choice = attack_name, .group = GROUP_EVALUATION},
    {"attack-steps", OPTION_INTEGER, AT(attack_steps), "N", "steps of each attack",
     "40", 1, 100000, .group = GROUP_EVALUATION},
    {"attack-step-size", OPTION_NUMBER, AT(attack_step_size), "X", "their size, in pixel units",
     "0.01", 0, 1, .group = GROUP_EVALUATION},
    {"attack-restarts", OPTION_INTEGER, AT(attack_restarts), "N", "random starts of each attack",
     "1", 1, 1000, .group = GROUP_EVALUATION},
    {"measure", OPTION_CHOICES, AT(measure), "LIST", "more to measure, or all, or none",
     "none", .choice = measure_name, .group = GROUP_EVALUATION},
    {"measure-limit", OPTION_INTEGER, AT(measure_limit), "N",
     "take the measures of single samples over the first N",
     "1000", 1, INT_MAX, .group = GROUP_EVALUATION},
    {"verify-budget", OPTION_NUMBER, AT(verify_budget), "X",
     "complete: the work for a sample, in billions of multiplications",
     "10", 0.001, 1e9, .group = GROUP_EVALUATION},
    {"verify-seconds", OPTION_NUMBER, AT(verify_seconds), "X",
     "complete: the time for a sample in place of that, unless 0; such a result does not repeat",
     "0", 0, 1e9, .group = GROUP_EVALUATION},
    {0},
};
// clang-format on

static Option gathered[MAX_CONFIG_OPTIONS + 1]; // written once, before main
const Option *const config_options = gathered;

static const char *left_out; // the name of an option that the table could not take

static Option *append(Option *end, const Option *table, size_t offset, unsigned group) {
    for (; table->name; table++) {
        if (option_find(config_options, table->name) ||
            end == config_options + MAX_CONFIG_OPTIONS) {
            left_out = table->name;
            continue;
        }
        *end = *table;
        end->offset += offset;
        end->group |= group;
        end++;
    }
    return end;
}

__attribute__((constructor)) static void gather_options(void) {
    Option *end = append(gathered, of_runs, 0, 0);
    end = append(end, method_options(), AT(method_options), GROUP_METHOD);
    append(end, of_evaluations, 0, 0);
}

Status config_options_check(void) {
    if (left_out)
        return fail(
            "the option --%s is declared twice, or is one too many; rename it in its method",
            left_out);
    Config config = {0};
    TRY(options_preset(config_options, &config));
    return methods_check();
}
