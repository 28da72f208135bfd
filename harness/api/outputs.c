// A network's outputs at points, and bounds on them over boxes.
#include "base/integers.h"
#include "base/memory.h"
#include "harness/api/call.h"
#include "harness/api/network.h"
#include "harness/evaluation/batch_sizes.h"
#include "net/tester.h"
#include "verify/ball.h"

static Status count_samples(int *samples, const setbench_network *network, size_t input_count) {
    size_t inputs = setbench_network_inputs(network);
    if (input_count % inputs != 0)
        return fail_usage("%s takes %zu values for each sample, and %zu are no whole number of "
                          "samples",
                          network->name, inputs, input_count);
    if (input_count / inputs > DATASET_MAX_COUNT)
        return fail_usage("a call takes at most %d samples; give fewer", DATASET_MAX_COUNT);
    *samples = (int)(input_count / inputs);
    return STATUS_OK;
}

// The place of a sample's value among the inputs of the first layer.
static size_t input_place(const setbench_network *network, size_t value) {
    const int *order = network->function.input_order;
    return order ? (size_t)order[value] : value;
}

static Status compute_batches(Model *model, const Backend *backend, const setbench_network *network,
                              const float *inputs, float *outputs, int samples) {
    BatchSizes sizes;
    Tester *tester = NULL;
    EvaluationLoad load = {.backend = backend, .network = layers_of(network), .count = samples};
    TRY(batch_sizes_choose(&sizes, load));
    TRY(model_create(model, backend, load.network));
    TRY(tester_create(&tester, model, sizes.capacity));
    size_t in = setbench_network_inputs(network), out = setbench_network_outputs(network);
    float *batch = model_host_array(model, sizes.capacity, in * sizeof *batch);
    TRY(model->status);
    for (int first = 0; first < samples; first += sizes.capacity) {
        TRY(listener_check_wanted());
        int count = least(sizes.capacity, samples - first);
        for (int sample = 0; sample < count; sample++)
            for (size_t i = 0; i < in; i++)
                batch[sample * in + input_place(network, i)] = inputs[(first + sample) * in + i];
        TRY(tester_logits(tester, outputs + first * out, batch, count));
    }
    return STATUS_OK;
}

// On the CPU, because a GPU takes seconds to open.
static Status compute(Call *call, const setbench_network *network, const float *inputs,
                      size_t input_count, float *outputs, size_t output_count,
                      const char *const *options) {
    REQUIRE(network);
    int samples = 0;
    TRY(count_samples(&samples, network, input_count));
    TRY(check_array(inputs, input_count, input_count, "inputs"));
    TRY(check_array(outputs, output_count, samples * setbench_network_outputs(network), "outputs"));
    Settings settings = settings_default();
    TRY(settings_parse(&settings, FUNCTION_OUTPUTS, options));
    TRY(config_set(&settings.config, "backend", "cpu"));
    if (samples == 0)
        return STATUS_OK;
    call_allow_abandoning(call);
    const Backend *backend = NULL;
    TRY(machine_open(&backend, &settings.config));
    Model model = {0};
    Status status = compute_batches(&model, backend, network, inputs, outputs, samples);
    model_destroy(&model);
    backend->close();
    return status;
}

setbench_status setbench_outputs(const setbench_network *network, const float *inputs,
                                 size_t input_count, float *outputs, size_t output_count,
                                 const char *const *options) {
    Call call;
    return AS_CALL(&call,
                   compute(&call, network, inputs, input_count, outputs, output_count, options));
}

// A verifier gives the tightest bounds of its methods. CROWN is never worse than intervals.
typedef struct {
    const char *name;
    BoundsMethod methods[2];
    int method_count;
} BoxVerifier;

static const BoxVerifier box_verifiers[] = {{"interval", {BOUNDS_INTERVAL}, 1},
                                            {"zonotope", {BOUNDS_ZONOTOPE}, 1},
                                            {"crown", {BOUNDS_CROWN}, 1},
                                            {"rigorous", {BOUNDS_ZONOTOPE, BOUNDS_CROWN}, 2}};

typedef struct {
    const setbench_network *network;
    const BoxVerifier *verifier;
    const double *input_lower, *input_upper;
    double *output_lower, *output_upper;
} Boxes;

static void tighten(double *lower, double *upper, BallWorker *worker, BoundsMethod method) {
    bounds_enclose(worker->workspace, method, worker->box, NULL);
    for (int first = 0; first < worker->outputs; first += BALL_ROWS / 2) {
        int count = least(BALL_ROWS / 2, worker->outputs - first);
        OutputDifference rows[BALL_ROWS]; // the outputs, then their negatives
        double maxima[BALL_ROWS];
        for (int i = 0; i < count; i++) {
            rows[i] = (OutputDifference){first + i, NO_OUTPUT};
            rows[count + i] = (OutputDifference){NO_OUTPUT, first + i};
        }
        bounds_maximise_differences(worker->workspace, rows, 2 * count, maxima);
        for (int i = 0; i < count; i++) {
            upper[first + i] = fmin(upper[first + i], maxima[i]);
            lower[first + i] = fmax(lower[first + i], -maxima[count + i]);
        }
    }
}

static Status bound_box(BallWorker *worker, int sample, const void *context) {
    const Boxes *boxes = context;
    size_t first_input = (size_t)sample * worker->inputs;
    for (int i = 0; i < worker->inputs; i++)
        worker->box[input_place(boxes->network, i)] =
            (Interval){boxes->input_lower[first_input + i], boxes->input_upper[first_input + i]};
    double *lower = boxes->output_lower + (size_t)sample * worker->outputs;
    double *upper = boxes->output_upper + (size_t)sample * worker->outputs;
    for (int i = 0; i < worker->outputs; i++) {
        lower[i] = -INFINITY;
        upper[i] = INFINITY;
    }
    for (int m = 0; m < boxes->verifier->method_count; m++)
        tighten(lower, upper, worker, boxes->verifier->methods[m]);
    return STATUS_OK;
}

static Status find_verifier(const BoxVerifier **found, const char *verifier) {
    REQUIRE(verifier);
    for (int i = 0; i < COUNT_OF(box_verifiers); i++) {
        *found = &box_verifiers[i];
        if (strcmp(box_verifiers[i].name, verifier) == 0)
            return STATUS_OK;
    }
    return fail_usage("the verifier \"%.40s\" gives no bounds; use interval, zonotope, crown or "
                      "rigorous",
                      verifier);
}

static Status check_boxes(const Boxes *boxes, size_t input_count) {
    TRY(check_array(boxes->input_lower, input_count, input_count, "input_lower"));
    TRY(check_array(boxes->input_upper, input_count, input_count, "input_upper"));
    size_t inputs = setbench_network_inputs(boxes->network);
    for (size_t i = 0; i < input_count; i++) {
        double lower = boxes->input_lower[i], upper = boxes->input_upper[i];
        if (!isfinite(lower) || !isfinite(upper) || lower > upper)
            return fail_usage("input %zu of sample %zu has the bounds %g and %g; they must be "
                              "finite, and the lower one must not lie above the upper",
                              i % inputs, i / inputs, lower, upper);
    }
    return STATUS_OK;
}

static Status bound(Call *call, Boxes boxes, const char *verifier, size_t input_count,
                    size_t output_count, const char *const *options) {
    const setbench_network *network = boxes.network;
    REQUIRE(network);
    TRY(find_verifier(&boxes.verifier, verifier));
    Samples samples = {0};
    TRY(count_samples(&samples.count, network, input_count));
    TRY(check_boxes(&boxes, input_count));
    size_t needed = samples.count * setbench_network_outputs(network);
    TRY(check_array(boxes.output_lower, output_count, needed, "output_lower"));
    TRY(check_array(boxes.output_upper, output_count, needed, "output_upper"));
    Settings settings = settings_default();
    TRY(settings_parse(&settings, FUNCTION_BOUNDS, options));
    machine_set_threads(&settings.config);
    call_allow_abandoning(call);
    return ball_visit_each(layers_of(network), samples, BOUNDS_RIGOROUS, bound_box, &boxes);
}

setbench_status setbench_bounds(const setbench_network *network, const char *verifier,
                                const double *input_lower, const double *input_upper,
                                size_t input_count, double *output_lower, double *output_upper,
                                size_t output_count, const char *const *options) {
    Boxes boxes = {.network = network, .input_lower = input_lower, .input_upper = input_upper};
    boxes.output_lower = output_lower;
    boxes.output_upper = output_upper;
    Call call;
    return AS_CALL(&call, bound(&call, boxes, verifier, input_count, output_count, options));
}
