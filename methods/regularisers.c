#include "methods/regularisers.h"

#include "base/integers.h"

// While the radius is 0. The terms depend only on ratios of radii, and at the authors' 1e-6 a float
// loses the centre's gradient beside the radius's.
#define LEAST_RADIUS ((real)1e-4)

Regularisers regularisers_create(Step *step, bool method_has_boxes) {
    Model *model = step->model;
    Regularisers made = {step->set_pass, step->sets};
    if (!method_has_boxes)
        made.pass = step_create_pass(step, interval_form(step->options, step->labels));
    if (model->status != STATUS_OK)
        return made;
    if (!method_has_boxes)
        made.boxes = pass_allocate_input(made.pass);
    pass_allow_box_gradients(made.pass);
    int channels = network_input(model->network).channels;
    for (int k = 0; k < model->network->layer_count; k++)
        channels = most(channels, model->network->layers[k].geometry.out.channels);
    made.input_sums = model_array(model, channels, SUM_ROWS * sizeof(real));
    made.layer_sums = model_array(model, channels, SUM_ROWS * sizeof(real));
    made.penalty = model_array(model, 1, sizeof(BoxPenalty));
    return made;
}

static BoxCensus take_census(const Backend *backend, real *sums, NeuronMap map, int rows) {
    int channels = map.shape.channels;
    backend->zero(sums, (size_t)rows * channels * sizeof(real));
    for (int pair = 0; 2 * pair < rows; pair++) {
        map.first_sums = sums + 2 * pair * channels;
        map.second_sums = map.first_sums + channels;
        map.amount = (real)(pair - 1);
        backend->map_neurons(pair == 0 ? FORMULA_measure_box : FORMULA_count_stable, &map);
    }
    return (BoxCensus){sums, channels, (real)map.count * (real)shape_size(map.shape)};
}

void regularisers_add(const Regularisers *regularisers, Step *step, real weight) {
    const Backend *backend = step->backend;
    const Network *network = step->model->network;
    Pass *pass = regularisers->pass;
    int first = network_first_hidden(network);
    int last = network->layer_count - 2;
    LayerRegulariser job = {.weight = weight / (real)(last - first + 1),
                            .penalty = regularisers->penalty,
                            .total = step->loss_totals};
    job.input = take_census(backend, regularisers->input_sums,
                            first ? pass_boxes(pass, 0) : pass_input_boxes(pass), SUM_COUNTS);
    for (int k = first; k <= last; k++) {
        NeuronMap map = pass_boxes(pass, k);
        job.layer = take_census(backend, regularisers->layer_sums, map, SUM_ROWS);
        backend->map_list(&(ListJob){LIST_REGULARISER, .regulariser = job}, 1);
        map.penalty = regularisers->penalty;
        pass_add_box_gradient(pass, k, &map.planes[2]);
        backend->map_neurons(FORMULA_regularise_box, &map);
    }
}

void regularisers_train(Regularisers *regularisers, Step *step, real weight) {
    Ball ball = {step->ball.images, real_max(LEAST_RADIUS, step->ball.eps)};
    regularisers->boxes.count = ball.images->count;
    step->backend->ball_box(&regularisers->boxes, ball, ball.images, 1);
    pass_forward(regularisers->pass, &regularisers->boxes, (PassMode){.batch_statistics = true});
    regularisers_add(regularisers, step, weight);
    pass_backward(regularisers->pass);
}
