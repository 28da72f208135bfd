// For the outside checks. A request is MODEL INPUTS COUNT [CHANNELS HEIGHT WIDTH], and INPUTS holds
// COUNT rows of raw floats. With a shape, the model is read as `eval` reads it, and the rows are
// images in our order. Without one they are in the graph's order. The answer has a line of outputs
// for each row.
#include "base/memory.h"
#include "harness/models/load.h"
#include "net/tester.h"
#include "tests/net/onnx/requests.h"

static void print_rows(const real *values, int rows, int columns) {
    for (int i = 0; i < rows * columns; i++)
        printf("%.9g%c", values[i], i % columns == columns - 1 ? '\n' : ' ');
}

static Status run_network(const Network *network, const real *inputs, int count) {
    const Backend *backend = NULL;
    TRY(backend_open(&backend, "cpu", &(BackendOptions){.threads = 1}));
    int size = shape_size(network_output(network));
    Model model;
    Tester *tester = NULL;
    Status status = model_create(&model, backend, network);
    real *outputs = model_host_array(&model, (size_t)count * size, sizeof(real));
    if (status == STATUS_OK)
        status = tester_create(&tester, &model, count);
    if (status == STATUS_OK)
        status = tester_logits(tester, outputs, inputs, count);
    if (status == STATUS_OK)
        print_rows(outputs, count, size);
    model_destroy(&model);
    backend->close();
    return status;
}

static Status reorder_and_run(const OnnxModel *model, Bytes rows, int count) {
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
    Status status = run_network(&model->network, ordered, count);
    free(ordered);
    return status;
}

static int number(const char *text) {
    return (int)strtol(text, NULL, 10);
}

static Status load(OnnxModel *model, char **words, bool with_shape, int inputs) {
    if (!with_shape)
        return model_read(model, words[0], &(ModelOptions){0},
                          &(OnnxOptions){.inputs = inputs, .takes_bytes = true});
    Shape image = {number(words[3]), number(words[4]), number(words[5])};
    TRY(onnx_read(model, words[0], &(OnnxOptions){.image = image}));
    free(model->input_order);
    model->input_order = NULL;
    return STATUS_OK;
}

static Status answer(int word_count, char **words) {
    if ((word_count != 3 && word_count != 6) || number(words[2]) < 1)
        return fail("the request is malformed");
    int count = number(words[2]);
    OnnxModel model = {0};
    Bytes rows;
    TRY(file_read(&rows, words[1], ONNX_MAX_FILE_BYTES));
    Status status = load(&model, words, word_count == 6, (int)(rows.size / sizeof(real) / count));
    if (status == STATUS_OK)
        status = reorder_and_run(&model, rows, count);
    onnx_model_free(&model);
    free(rows.data);
    return status;
}

int main(void) {
    return serve_requests(answer);
}
