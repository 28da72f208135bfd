// For the outside checks. A request is MODEL BOX, and BOX holds a lower and an upper end for each
// input of the graph, as raw doubles. Each line of the answer has a verifier, and then a lower and
// an upper bound on each output.
#include "base/memory.h"
#include "net/onnx/onnx.h"
#include "tests/net/onnx/requests.h"
#include "verify/tuner.h"

enum { TUNING_STEPS = 10 };

static double upper_bound(BoundsWorkspace *workspace, Tuner *tuner, const double *row) {
    double bound = 0;
    if (tuner)
        return tuner_maximise(tuner, &(TunerQuery){.row = row, .steps = TUNING_STEPS});
    bounds_maximise(workspace, row, 1, &bound, NULL);
    return bound;
}

static Status print_line(const char *name, BoundsWorkspace *workspace, Tuner *tuner, int outputs) {
    double *row = allocate(outputs, sizeof(double));
    if (!row)
        return STATUS_FAILED;
    printf("%s", name);
    for (int k = 0; k < outputs; k++) {
        for (int sign = -1; sign <= 1; sign += 2) {
            row[k] = sign;
            printf(" %.17g", sign * upper_bound(workspace, tuner, row));
        }
        row[k] = 0;
    }
    puts("");
    free(row);
    return STATUS_OK;
}

static Status print_methods(BoundsWorkspace *workspace, const Interval *box, int outputs) {
    static const char *const names[] = {"interval", "zonotope", "crown"};
    for (BoundsMethod method = BOUNDS_INTERVAL; method <= BOUNDS_CROWN; method++) {
        bounds_enclose(workspace, method, box, NULL);
        TRY(print_line(names[method], workspace, NULL, outputs));
    }
    Tuner *tuner = NULL;
    TRY(tuner_create(&tuner, workspace));
    tuner_start(tuner);
    Status status = print_line("tuned", workspace, tuner, outputs);
    tuner_free(tuner);
    return status;
}

static Status print_all(const OnnxModel *model, Bytes given) {
    int inputs = shape_size(network_input(&model->network));
    Interval *box = given.size == inputs * sizeof(Interval) ? allocate(given.size, 1) : NULL;
    Status status = box ? STATUS_OK : fail("the box does not fit the model");
    for (int i = 0; box && i < inputs; i++)
        memcpy(&box[model->input_order[i]], given.data + i * sizeof(Interval), sizeof(Interval));
    for (BoundsArithmetic each = BOUNDS_FAST; each <= BOUNDS_RIGOROUS && !status; each++) {
        BoundsNetwork *prepared = NULL;
        BoundsWorkspace *workspace = NULL;
        status = bounds_prepare(&prepared, &model->network, each);
        if (status == STATUS_OK)
            status = bounds_workspace_create(&workspace, prepared);
        if (status == STATUS_OK)
            status = print_methods(workspace, box, shape_size(network_output(&model->network)));
        bounds_workspace_free(workspace);
        bounds_network_free(prepared);
    }
    free(box);
    return status;
}

static Status answer(int word_count, char **words) {
    if (word_count != 2)
        return fail("the request is malformed");
    OnnxModel model = {0};
    Bytes box;
    TRY(file_read(&box, words[1], ONNX_MAX_FILE_BYTES));
    Status status = onnx_read(&model, words[0], &(OnnxOptions){.takes_bytes = true});
    if (status == STATUS_OK)
        status = print_all(&model, box);
    onnx_model_free(&model);
    free(box.data);
    return status;
}

int main(void) {
    return serve_requests(answer);
}
