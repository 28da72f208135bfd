// Our side of verifiers.py. Exports the network and the first COUNT test samples into FOLDER,
// runs each verifier on them, and prints its name and its seconds.
#include "base/clock.h"
#include "base/memory.h"
#include "data/dataset.h"
#include "net/formats/model_file.h"
#include "net/onnx/onnx.h"
#include "verify/robustness.h"

#include <stdio.h>
#include <unistd.h>

static Status run_verifiers(const Network *network, Samples samples, float eps, double *margins) {
    static const char *const names[] = {"zonotope", "interval", "crown", "rigorous"};
    size_t size = shape_size(network_input(network)), count = samples.count;
    TRY(onnx_write(network, "network.onnx"));
    TRY(file_write("images", samples.images, count * size * sizeof(float)));
    TRY(file_write("labels", samples.labels, count * sizeof(int)));
    for (int verifier = 0; verifier < COUNT_OF(names); verifier++) {
        double start = clock_seconds();
        TRY(robustness_margins(margins, network, verifier, samples, eps));
        printf("%s %.6f\n", names[verifier], clock_seconds() - start);
        TRY(file_write(names[verifier], margins, count * sizeof(double)));
    }
    return STATUS_OK;
}

static Status run(const Network *network, const Dataset *data, float eps) {
    if (data->count < 1 || !shape_equal(data->shape, network_input(network)))
        return fail("%s has no samples that the network takes; choose another", data->name);
    size_t size = shape_size(data->shape);
    float *images = allocate(data->count, size * sizeof(float));
    int *labels = allocate(data->count, sizeof(int));
    double *margins = allocate(data->count, sizeof(double));
    Status status = STATUS_FAILED;
    if (images && labels && margins) {
        for (int i = 0; i < data->count; i++)
            dataset_batch(data, &i, 1, images + i * size, labels + i);
        status = run_verifiers(network, (Samples){images, labels, data->count}, eps, margins);
    }
    free(images);
    free(labels);
    free(margins);
    return status;
}

int main(int argc, char **argv) {
    Network network = {0};
    Dataset data = {0};
    Status status = argc == 6 ? model_file_read(&network, argv[1])
                              : fail_usage("usage: our_margins MODEL DATASET EPS COUNT FOLDER");
    if (status == STATUS_OK)
        status = dataset_load(&data, argv[2], NULL, SPLIT_TEST);
    if (status == STATUS_OK && chdir(argv[5]) != 0)
        status = fail("cannot enter the folder %s; create it first", argv[5]);
    if (status == STATUS_OK) {
        dataset_keep(&data, 0, (int)strtol(argv[4], NULL, 10));
        status = run(&network, &data, strtof(argv[3], NULL));
    }
    if (status != STATUS_OK)
        fprintf(stderr, "our_margins: %s\n", error_message());
    dataset_free(&data);
    network_free(&network);
    return status;
}
