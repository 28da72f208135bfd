#include "bench/exchange/instances.h"

#include "base/text.h"
#include "net/onnx/onnx.h"
#include "verify/ball.h"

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

static Status write_properties(Pool *pool, const char *folder, const Dataset *data, float eps) {
    float *image = pool_array(pool, shape_size(data->shape), sizeof(float));
    for (int i = 0; image && i < data->count; i++) {
        int label = 0;
        dataset_batch(data, &i, 1, image, &label);
        AtomicFile file;
        TRY(atomic_open(&file, pool_text(pool, "%s/" PROPERTY_NAME, folder, i)));
        print_property(file.stream, data, image, label, eps);
        TRY(atomic_commit(&file));
    }
    return pool->status;
}

// The list comes last, so that it never names a file that is missing.
Status instances_write(Pool *pool, const char *folder, const Network *network, const Dataset *data,
                       float eps, double timeout) {
    TRY(make_folders(pool_text(pool, "%s/onnx", folder)));
    TRY(make_folders(pool_text(pool, "%s/vnnlib", folder)));
    TRY(onnx_write(network, pool_text(pool, "%s/" NETWORK_NAME, folder)));
    TRY(write_properties(pool, folder, data, eps));

    AtomicFile list;
    TRY(atomic_open(&list, pool_text(pool, "%s/instances.csv", folder)));
    for (int i = 0; i < data->count; i++)
        fprintf(list.stream, NETWORK_NAME "," PROPERTY_NAME ",%s\n", i,
                text_from_number(timeout).text);
    return atomic_commit(&list);
}
