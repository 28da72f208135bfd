// For the outside check: print_outputs MODEL INPUTS OUTPUTS COUNT [CHANNELS HEIGHT WIDTH]
// INPUTS and OUTPUTS hold COUNT rows of raw floats. With a shape, the model is read as `eval` reads
// it, and the rows are images in our order. Without one they are in the graph's order.
#include "base/memory.h"
#include "harness/models/load.h"
#include "net/tester.h"

#include <string.h>

static Status run_network(const Network *network, const real *inputs, int count, const char *path) {
    const Backend *backend = NULL;
    TRY(backend_open(&backend, "cpu", &(BackendOptions){.threads = 1}));
    size_t size = (size_t)count * shape_size(network_output(network));
    Model model;
    Tester *tester = NULL;
    Status status = model_create(&model, backend, network);
    real *outputs = model_host_array(&model, size, sizeof(real));
    if (status == STATUS_OK)
        status = tester_create(&tester, &model, count);
    if (status == STATUS_OK)
        status = tester_logits(tester, outputs, inputs, count);
    if (status == STATUS_OK)
        status = file_write(path, outputs, size * sizeof(real));
    model_destroy(&model);
    backend->close();
    return status;
}

static Status reorder_and_run(const OnnxModel *model, Bytes rows, int count, const char *path) {
    size_t inputs = shape_size(network_input(&model->network));
    if (rows.size != count * inputs * sizeof(real))
        return fail("the inputs do not fit the model");
    real *ordered = allocate(rows.size, 1);
    if (!ordered)
        return STATUS_FAILED;
    for (size_t i = 0; i < count * inputs; i++) {
        size_t to = model->input_order ? i - i % inputs + model->input_order[i % inputs] : i;
        memcpy(ordered + to, rows.data + i * sizeof(real), sizeof(real));
    }
    Status status = run_network(&model->network, ordered, count, path);
    free(ordered);
    return status;
}

static int number(const char *text) {
    return (int)strtol(text, NULL, 10);
}

static Status load(OnnxModel *model, char **words, bool with_shape, int inputs) {
    if (!with_shape)
        return model_read(model, words[1], &(ModelOptions){0}, &(OnnxOptions){.inputs = inputs});
    Shape image = {number(words[5]), number(words[6]), number(words[7])};
    TRY(onnx_read(model, words[1], &(OnnxOptions){.image = image}));
    free(model->input_order);
    model->input_order = NULL;
    return STATUS_OK;
}

int main(int word_count, char **words) {
    if ((word_count != 5 && word_count != 8) || number(words[4]) < 1)
        return STATUS_USAGE;
    int count = number(words[4]);
    OnnxModel model = {0};
    Bytes rows;
    Status status = file_read(&rows, words[2], ONNX_MAX_FILE_BYTES);
    if (status == STATUS_OK)
        status = load(&model, words, word_count == 8, (int)(rows.size / sizeof(real) / count));
    if (status == STATUS_OK)
        status = reorder_and_run(&model, rows, count, words[3]);
    if (status != STATUS_OK)
        fprintf(stderr, "%s\n", error_message());
    onnx_model_free(&model);
    free(rows.data);
    return status;
}
