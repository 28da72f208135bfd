#include "bench/exchange/instances.h"

#include "base/memory.h"
#include "base/text.h"
#include "net/onnx/onnx.h"
#include "verify/ball.h"

#include <limits.h>

#define NETWORK_NAME "onnx/network.onnx"
#define PROPERTY_NAME "vnnlib/image_%d.vnnlib"

// The ends are computed in double, and printed with the digits that read back as the same double.
static void print_property(FILE *stream, const Dataset *data, const float *image, int label,
                           double eps) {
    int pixels = shape_size(data->shape);
    fprintf(stream, "; Label %d, radius %s\n\n", label,
            data->features ? "by feature" : text_from_number(eps).text);
    for (int i = 0; i < pixels; i++)
        fprintf(stream, "(declare-const X_%d Real)\n", i);
    for (int k = 0; k < data->classes; k++)
        fprintf(stream, "(declare-const Y_%d Real)\n", k);
    fputs("\n; The pixels, channel by channel and row by row\n", stream);
    for (int i = 0; i < pixels; i++) {
        Interval range = ball_input_range(data->features, i, image[i], eps, 0);
        fprintf(stream, "(assert (<= X_%d %s))\n", i, text_from_number(range.upper).text);
        fprintf(stream, "(assert (>= X_%d %s))\n", i, text_from_number(range.lower).text);
    }
    fputs("\n; Another class is at least as likely\n(assert (or\n", stream);
    for (int k = 0; k < data->classes; k++)
        if (k != label)
            fprintf(stream, "    (and (>= Y_%d Y_%d))\n", k, label);
    fputs("))\n", stream);
}

static Status write_properties(const char *folder, const Dataset *data, float *image, float eps) {
    for (int i = 0; i < data->count; i++) {
        char path[PATH_MAX + 64];
        snprintf(path, sizeof path, "%.*s/" PROPERTY_NAME, PATH_MAX, folder, i);
        int label = 0;
        dataset_batch(data, &i, 1, image, &label);
        AtomicFile file;
        TRY(atomic_open(&file, path));
        print_property(file.stream, data, image, label, eps);
        TRY(atomic_commit(&file));
    }
    return STATUS_OK;
}

static const char *inside(char *path, const char *folder, const char *name) {
    snprintf(path, PATH_MAX + 64, "%.*s/%.60s", PATH_MAX, folder, name);
    return path;
}

// The list comes last, so that it never names a file that is missing.
Status instances_write(const char *folder, const Network *network, const Dataset *data, float eps,
                       double timeout) {
    char path[PATH_MAX + 64];
    TRY(make_folders(inside(path, folder, "onnx")));
    TRY(make_folders(inside(path, folder, "vnnlib")));
    TRY(onnx_write(network, inside(path, folder, NETWORK_NAME)));
    float *image = allocate(shape_size(data->shape), sizeof(float));
    Status status = image ? write_properties(folder, data, image, eps) : STATUS_FAILED;
    free(image);
    TRY(status);

    AtomicFile list;
    TRY(atomic_open(&list, inside(path, folder, "instances.csv")));
    for (int i = 0; i < data->count; i++)
        fprintf(list.stream, NETWORK_NAME "," PROPERTY_NAME ",%s\n", i,
                text_from_number(timeout).text);
    return atomic_commit(&list);
}
