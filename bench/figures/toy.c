#include "bench/figures/toy.h"

#include "net/architecture.h"
#include "net/attack.h"

#include <string.h>

static void scale_weights(Network *network, real gain) {
    for (size_t i = 0; i < network->parameter_count; i++)
        network->parameters[i] *= gain;
}

static void place_output(Toy *toy, const ToySetup *setup) {
    Point output = setup->input;
    toy_evaluate(toy, &output, 1);
    Network *network = &toy->network;
    real *bias = network->parameters + network->layers[network->layer_count - 1].bias;
    bias[0] += setup->output.x - output.x;
    bias[1] += setup->output.y - output.y;
    model_load(&toy->model, network);
}

static Status build(Toy *toy, const ToySetup *setup) {
    TRY(architecture_build(&toy->network, &(Architecture){.description = setup->layers,
                                                          .activation = setup->activation,
                                                          .input = {2, 1, 1},
                                                          .classes = 2}));
    network_initialise(&toy->network, setup->seed);
    if (setup->parameters)
        memcpy(toy->network.parameters, setup->parameters,
               toy->network.parameter_count * sizeof(real));
    if (setup->gain != 0)
        scale_weights(&toy->network, setup->gain);
    TRY(model_create(&toy->model, toy->backend, &toy->network));
    toy->point_pass = pass_create(&toy->model, (SetForm){0}, TOY_BATCH);
    TRY(toy->model.status);
    toy->points = pass_allocate_input(toy->point_pass);
    TRY(toy->model.status);
    if (setup->gain != 0)
        place_output(toy, setup);
    return STATUS_OK;
}

Status toy_run(const ToySetup *setup, Status (*use)(Toy *toy, void *context), void *context) {
    Toy toy = {0};
    TRY(backend_open(&toy.backend, setup->backend, &(BackendOptions){.threads = 1}));
    Status status = build(&toy, setup);
    if (status == STATUS_OK)
        status = use(&toy, context);
    if (status == STATUS_OK)
        status = toy.backend->finish();
    model_destroy(&toy.model);
    network_free(&toy.network);
    toy.backend->close();
    return status;
}

void toy_evaluate(Toy *toy, Point *points, int count) {
    real values[TOY_BATCH][2] = {0};
    for (int i = 0; i < count; i++) {
        values[i][0] = points[i].x;
        values[i][1] = points[i].y;
    }
    toy->points.count = count;
    toy->backend->write_plane(&toy->points, 0, (real *)values);
    const Sets *outputs = pass_forward(toy->point_pass, &toy->points, PASS_FROZEN);
    toy->backend->read_plane((real *)values, outputs, 0);
    for (int i = 0; i < count; i++)
        points[i] = (Point){values[i][0], values[i][1]};
}

static PlaneSet read_set(const Backend *backend, const Sets *sets) {
    PlaneSet set = {0};
    backend->read_plane(set.planes[0], sets, 0);
    real values[2];
    for (int plane = 1; plane <= sets->generators; plane++) {
        backend->read_plane(values, sets, plane);
        plane_add_generator(&set, values[0], values[1]);
    }
    if (sets->box) {
        backend->read_plane(values, sets, sets_box_plane(sets));
        plane_add_generator(&set, values[0], 0);
        plane_add_generator(&set, 0, values[1]);
    }
    return set;
}

Status toy_enclose(PlaneSet *output, Toy *toy, Enclosure enclosure, Point centre, real radius) {
    bool box = enclosure == ENCLOSURE_INTERVAL;
    SetForm form = {.generators = box ? 0 : 2,
                    .box = box,
                    .enclosure = enclosure,
                    .errors_as_generators = !box};
    Pass *pass = pass_create(&toy->model, form, 1);
    TRY(toy->model.status);
    Sets input = pass_allocate_input(pass);
    TRY(toy->model.status);
    input.count = 1;
    PlaneSet square = plane_square(centre, radius);
    for (int plane = 0; plane <= input.generators; plane++)
        toy->backend->write_plane(&input, plane, square.planes[plane]);
    if (box)
        toy->backend->write_plane(&input, sets_box_plane(&input), (real[]){radius, radius});
    *output = read_set(toy->backend, pass_forward(pass, &input, PASS_FROZEN));
    return STATUS_OK;
}

Status toy_attack(Ball *ball, Toy *toy, Point centre, real radius, uint64_t key) {
    Model *model = &toy->model;
    toy->attacked = model_sets(model, network_input(&toy->network), TOY_BATCH, 0, false);
    const int *label = model_array(model, TOY_BATCH, sizeof(int));
    Attacker attacker = attacker_create(model, toy->point_pass, TOY_BATCH);
    TRY(model->status);
    toy->attacked.count = toy->points.count = 1;
    toy->backend->write_plane(&toy->attacked, 0, (real[]){centre.x, centre.y});
    *ball = (Ball){&toy->attacked, radius};
    Attack attack = training_attack(radius, key);
    attack_run(&attacker, &attack, &toy->points, *ball, label);
    return STATUS_OK;
}

void toy_draw_outputs(Plot *drawing, const char *part, Toy *toy, Point centre, real radius) {
    enum { STEPS = 4 * 60 }; // so that the corners are among them
    PlaneSet square = plane_square(centre, radius);
    Point points[STEPS + 1];
    for (int i = 0; i <= STEPS; i++)
        points[i] = plane_boundary(&square, (double)i / STEPS);
    toy_evaluate(toy, points, STEPS + 1);
    for (int i = 0; i <= STEPS; i++)
        draw_point(drawing, part, points[i]);
}
