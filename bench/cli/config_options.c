// The one table of options. A row with no preset takes the paper's value for the data set.
#include "bench/cli/config.h"

#include "methods/method.h"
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
CHOICES(arch_name, "cnn3", "cnn6", "nn-med")
CHOICES(errors_name, "box", "generators")
CHOICES(attack_name, "paper", "strong")
CHOICES(measure_name, "output-size", "lipschitz", "max-eps")

static const char *activation_name(int index) {
    return activation_names[ACTIVATION_RELU + index];
}

static const char *method_name(int index) {
    return methods[index] ? methods[index]->name : NULL;
}

static const char *verifier_name(int index) {
    return verifiers[index] ? verifiers[index]->name : NULL;
}

static const char *enclosure_name(int index) {
    return enclosure_names[index];
}

static const char *input_set_name(int index) {
    return input_set_names[index];
}

#define AT(member) offsetof(Config, member)

// clang-format off
const Option config_options[] = {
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
    {"eps", OPTION_NUMBER, AT(eps), "X", "the test radius, for pixels in [0, 1]: 0.1 or 2/255",
     NULL, 0, 1, .group = GROUP_PROBLEM},
    {"seed", OPTION_INTEGER, AT(seed), "N", "the seed of all random numbers",
     "1", 0, INT_MAX, .group = GROUP_PROBLEM},
    {"validation", OPTION_INTEGER, AT(validation), "N",
     "hold out the last N training samples, and evaluate on them in place of the test set",
     "0", 0, INT_MAX, .group = GROUP_PROBLEM},

    {"arch", OPTION_TEXT, AT(arch), "NETWORK",
     "a network, or hidden layers such as \"Conv 5 4x4+2, Fc 100\"",
     "cnn6", .choice = arch_name, .group = GROUP_TRAINING},
    {"activation", OPTION_CHOICE, AT(activation), "NAME", "the hidden layers' activation",
     "relu", .choice = activation_name, .group = GROUP_TRAINING},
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

    {"tau", OPTION_NUMBER, AT(tau), "X", "set: the F-radius's share of the loss",
     NULL, 0, 1, .group = GROUP_METHOD},
    {"enclosure", OPTION_CHOICE, AT(enclosure), "NAME", "set: how an activation is enclosed",
     "ours", .choice = enclosure_name, .group = GROUP_METHOD},
    {"input-set", OPTION_CHOICE, AT(input_set), "NAME", "set: the set round each image",
     "fgsm", .choice = input_set_name, .group = GROUP_METHOD},
    {"generators", OPTION_INTEGER, AT(generators), "N", "set: attacks in the fgsm input sets",
     "4", 1, 4096, .group = GROUP_METHOD},
    {"errors", OPTION_CHOICE, AT(errors), "NAME", "set: what approximation errors become",
     "box", .choice = errors_name, .group = GROUP_METHOD},
    {"interval-weight", OPTION_NUMBER, AT(interval_weight), "X",
     "set: the share of an interval loss on the whole ball",
     "0", 0, 1, .group = GROUP_METHOD},
    {"kappa", OPTION_NUMBER, AT(kappa), "X", "ibp: the clean loss's share at the end of the ramp",
     "0.5", 0, 1, .group = GROUP_METHOD},
    {"trades-beta", OPTION_NUMBER, AT(trades_beta), "X", "trades: the weight of the divergence",
     "6", 0, 1e6, .group = GROUP_METHOD},
    {"sabr-lambda", OPTION_NUMBER, AT(sabr_lambda), "X", "sabr: the box's share of the radius",
     NULL, 0, 1, .group = GROUP_METHOD},
    {"mtl-alpha", OPTION_NUMBER, AT(mtl_alpha), "X", "mtl-ibp: the interval loss's share",
     "0.5", 0, 1, .group = GROUP_METHOD},

    {"test-limit", OPTION_INTEGER, AT(test_limit), "N", "evaluate the first N samples; 0 is all",
     "0", 0, INT_MAX, .group = GROUP_SAMPLES},

    {"verifiers", OPTION_CHOICES, AT(verifiers), "LIST", "the verifiers to run, or all, or none",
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
     "take output-size and max-eps over the first N samples",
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

_Static_assert(sizeof config_options / sizeof *config_options <= 64, "Config.given is too narrow");
