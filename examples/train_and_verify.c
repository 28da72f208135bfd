// Trains a small network on MNIST, and proves on test images that it keeps its answer.
//
//     cc train_and_verify.c $(pkg-config --cflags --libs setbench) -o train_and_verify
//     ./train_and_verify [OPTION VALUE ...]    # more options of the training, such as: epochs 20
#include <setbench.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void check(setbench_status status) {
    if (status != SETBENCH_OK) {
        fprintf(stderr, "%s\n", setbench_error());
        exit(EXIT_FAILURE);
    }
}

static void hear(void *context, setbench_news kind, const char *text) {
    (void)context;
    if (kind != SETBENCH_PROGRESS)
        fprintf(stderr, "%s\n", text);
}

int main(int count, char **arguments) {
    enum { DEFAULTS = 8, MOST_WORDS = 64 };
    const char *options[MOST_WORDS] = {"dataset", "mnist", "arch",   "cnn3",
                                       "method",  "set",   "epochs", "5"};
    if (DEFAULTS + count > MOST_WORDS) {
        fputs("too many options\n", stderr);
        return EXIT_FAILURE;
    }
    for (int i = 1; i < count; i++) // a later value replaces an earlier one
        options[DEFAULTS + i - 1] = arguments[i];
    setbench_listen(hear, NULL, NULL);

    setbench_network *network = NULL;
    check(setbench_train(&network, NULL, NULL, options, NULL, NULL));

    // The network remembers its data set and its radius.
    setbench_result *result = NULL;
    check(setbench_evaluate(&result, network, NULL, (const char *[]){"test-limit", "1000", NULL}));
    const char *name = NULL;
    double value = 0;
    for (size_t i = 0; (name = setbench_result_figure(result, i, &value)); i++) {
        if (strcmp(name, "clean") == 0 || strcmp(name, "verified") == 0)
            printf("%s %.2f\n", name, value);
    }

    check(setbench_network_save(network, "model.safetensors", "safetensors"));
    setbench_result_free(result);
    setbench_network_free(network);
    return EXIT_SUCCESS;
}
