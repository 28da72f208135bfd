// TAPS (Mao et al. 2023): intervals through the front of the network, and from that latent box an
// attack on each margin through the back. The loss is CE(those margins) CE(worst-case margins), of
// the two batch means; during the ramp it is the second alone. Its gradient is declared: the first
// factor's is weighted, and reaches the box through connect_to_box.
#include "methods/taps.h"

#include "base/random.h"

static const Option options[] = {
    {"taps-split", OPTION_INTEGER,
     .help = "the number of hidden layers that intervals pass before the attack begins; 0 takes "
             "all convolutions, or else one layer",
     .preset = "0", .most = NETWORK_MAX_LAYERS},
    {"taps-steps", OPTION_INTEGER,
     .help = "the number of steps of each attack within those intervals", .preset = "5", .least = 1,
     .most = 1000},
    {"taps-weight", OPTION_NUMBER,
     .help = "the weight of the gradient of the loss at those attacks", .preset = "4", .most = 1e6},
    {0}};

typedef struct {
    int latent; // the front's last layer
    int rivals;
    Pass *back;
    Sets points;             // the attack's iterate, then the best point of each rival
    real *margins;           // [rivals][capacity]
    real *values, *improved; // of the iterate
    LossProduct product;
} Taps;

static Status find_latent_layer(int *latent, const Network *network, int split) {
    int first = network_first_hidden(network);
    int hidden = network->layer_count - 1 - first;
    if (split > hidden)
        return fail_usage("--taps-split %d: the network has %d hidden layers; give at most that",
                          split, hidden);
    *latent = split ? first + split - 1 : first;
    while (!split && network->layers[*latent + 1].geometry.kind == LINEAR_CONV)
        ++*latent;
    return STATUS_OK;
}

void *taps_prepare(Step *step) {
    Model *model = step->model;
    const Network *network = model->network;
    Taps *taps = model_host_array(model, 1, sizeof *taps);
    if (taps)
        model->status =
            find_latent_layer(&taps->latent, network, (int)step_option(step, "taps-split"));
    if (!taps || model->status != STATUS_OK)
        return NULL;
    taps->rivals = shape_size(network_output(network)) - 1;
    taps->back = step_create_pass(step, (SetForm){.first_layer = taps->latent + 1});
    taps->points = model_sets(model, network->layers[taps->latent].geometry.out, step->capacity,
                              taps->rivals, false);
    taps->margins = step_create_lists(step, taps->rivals);
    taps->values = step_create_lists(step, 1);
    taps->improved = step_create_lists(step, 1);
    taps->product = step_create_product(step);
    pass_allow_box_gradients(step->set_pass);
    return taps;
}

// Rivals count from 1, as Loss.rival_offset does.
static real *margins_to(const Step *step, int rival) {
    return ((const Taps *)step->own)->margins + (size_t)(rival - 1) * step->capacity;
}

// As a share of the box's width.
static real step_size(int index, int steps) {
    real size = real_max((real)0.2, 2 / (real)steps);
    return steps >= 10 && 10 * index >= 7 * steps ? size / 5 : size;
}

static void attack_margin(Step *step, int rival) {
    Taps *taps = step->own;
    const Backend *backend = step->backend;
    int steps = (int)step_option(step, "taps-steps");
    Sets point = sets_plane(&taps->points, 0);
    NeuronMap map = pass_boxes(step->set_pass, taps->latent);
    map.planes[2] = point.data;
    map.key = random_key(step->key, rival);
    backend->map_neurons(FORMULA_draw_in_box, &map);

    map.planes[4] = sets_plane(&taps->points, rival).data;
    map.of_sample = taps->improved;
    for (int i = 0; i <= steps; i++) {
        const Sets *output = pass_forward(
            taps->back, &point, (PassMode){.frozen = true, .statistics_of = step->set_pass});
        backend->add_loss(&(Loss){LOSS_MARGIN, 1, output, pass_output_gradient(taps->back),
                                  step->labels, taps->values, .rival_offset = rival});
        KeepBest keep = {taps->values, margins_to(step, rival), taps->improved, i == 0};
        backend->map_list(&(ListJob){LIST_KEEP_BEST, .keep_best = keep}, point.count);
        // The last iterate is only kept, or not.
        map.planes[3] = i < steps ? pass_backward_to_input(taps->back)->data : map.planes[0];
        map.amount = i < steps ? step_size(i, steps) : 0;
        backend->map_neurons(FORMULA_climb_in_box, &map);
    }
}

// By now the rival's margins have given way to their gradient.
static void add_margin_gradient(Step *step, int rival) {
    Taps *taps = step->own;
    Sets point = sets_plane(&taps->points, rival);
    pass_forward(taps->back, &point, (PassMode){.statistics_of = step->set_pass});
    Loss loss = step_loss(step, taps->back, LOSS_MARGIN, step_option(step, "taps-weight"));
    loss.rival_offset = rival;
    loss.factor = &taps->product.slopes[0];
    loss.sample_factors = margins_to(step, rival);
    loss.totals = NULL;
    step->backend->add_loss(&loss);
    pass_backward(taps->back);

    NeuronMap map = pass_boxes(step->set_pass, taps->latent);
    map.planes[2] = point.data;
    map.planes[3] = pass_input_gradient(taps->back)->data;
    pass_add_box_gradient(step->set_pass, taps->latent, &map.planes[4]);
    step->backend->map_neurons(FORMULA_connect_to_box, &map);
}

void taps_train(Step *step, const Sets *boxes) {
    if (step->ramp < 1) {
        step_train(step, step->set_pass, boxes, LOSS_WORST_CASE, 1);
        return;
    }
    Taps *taps = step->own;
    taps->points.count = boxes->count;
    pass_forward(step->set_pass, boxes, PASS_TRAINING);
    for (int rival = 1; rival <= taps->rivals; rival++)
        attack_margin(step, rival);

    MarginsLoss attacked = {taps->margins, taps->product.a, taps->rivals, step->capacity};
    step->backend->map_list(&(ListJob){LIST_MARGINS_LOSS, .margins_loss = attacked}, boxes->count);
    step_measure_loss(step, taps->product.b, step->set_pass, LOSS_WORST_CASE);
    step_multiply(step, &taps->product, 1, 1);

    for (int rival = 1; rival <= taps->rivals; rival++)
        add_margin_gradient(step, rival);
    step_add_factor(step, step->set_pass, LOSS_WORST_CASE, &taps->product.slopes[1]);
    pass_backward(step->set_pass);
}

static void add_gradient(Step *step) {
    taps_train(step, step_box(step, step->ball.images, 1));
}

const Method taps_method = {"taps",
                            "interval bounds through the front, attacks through the back",
                            interval_form,
                            add_gradient,
                            .label = "TAPS",
                            .options = options,
                            .prepare = taps_prepare};
