#include "verify/property/gradients.h"

#include "base/memory.h"
#include "net/pass.h"

#include <string.h>

enum { MOST_DROPPED = 3 }; // layers' activations; a Clip takes two

// The network without some of its last activations. It shares all but the list of layers.
typedef struct {
    Network network;
    Model model;
    Pass *pass;
    Sets input;
} View;

struct Gradients {
    const Backend *backend;
    const Network *network;
    int count, inputs, outputs;
    View views[1 + MOST_DROPPED]; // by the number dropped; each is made when it is first needed
    int view_count, most_dropped;
    real *spare; // [count][inputs]
};

static Status add_view(Gradients *g) {
    int left_to_drop = g->view_count, depth = g->network->layer_count;
    Layer *layers = allocate(depth, sizeof(Layer));
    if (!layers)
        return STATUS_FAILED;
    for (int k = depth - 1; k >= 0; k--) {
        layers[k] = g->network->layers[k];
        if (layers[k].activation != ACTIVATION_NONE && left_to_drop-- > 0) {
            layers[k].activation = ACTIVATION_NONE;
            layers[k].passed = 0;
        }
    }
    View *view = &g->views[g->view_count++];
    view->network = *g->network;
    view->network.layers = layers;
    TRY(model_create(&view->model, g->backend, &view->network));
    view->pass = pass_create(&view->model, (SetForm){0}, g->count);
    TRY(view->model.status);
    view->input = pass_allocate_input(view->pass);
    view->input.count = g->count;
    return view->model.status;
}

Status gradients_create(Gradients **gradients, const Backend *backend, const Network *network,
                        int count) {
    Gradients *g = *gradients = allocate(1, sizeof *g);
    if (!g)
        return STATUS_FAILED;
    *g = (Gradients){backend, network, count, .inputs = shape_size(network_input(network)),
                     .outputs = shape_size(network_output(network))};
    for (int k = 0; k < network->layer_count && g->most_dropped < MOST_DROPPED; k++)
        g->most_dropped += network->layers[k].activation != ACTIVATION_NONE;
    g->spare = allocate((size_t)count * g->inputs, sizeof(real));
    return g->spare ? add_view(g) : STATUS_FAILED;
}

void gradients_free(Gradients *gradients) {
    if (!gradients)
        return;
    for (int v = 0; v < gradients->view_count; v++) {
        model_destroy(&gradients->views[v].model);
        free(gradients->views[v].network.layers);
    }
    free(gradients->spare);
    free(gradients);
}

static const Sets *forward(View *view, const real *points) {
    view->model.backend->write_plane(&view->input, 0, points);
    return pass_forward(view->pass, &view->input, PASS_FROZEN);
}

static void backward(View *view, real *directions, const real *rows) {
    view->model.backend->write_plane(pass_output_gradient(view->pass), 0, rows);
    view->model.backend->read_plane(directions, pass_backward_to_input(view->pass), 0);
}

void gradients_forward(Gradients *gradients, real *outputs, const real *points) {
    gradients->backend->read_plane(outputs, forward(gradients->views, points), 0);
}

void gradients_backward(Gradients *gradients, real *directions, const real *rows) {
    backward(gradients->views, directions, rows);
}

static bool is_zero(const real *values, int count) {
    for (int i = 0; i < count; i++)
        if (values[i] != 0)
            return false;
    return true;
}

static bool is_blind(const Gradients *g, const real *directions, const real *rows, size_t point) {
    return is_zero(directions + point * g->inputs, g->inputs) &&
           !is_zero(rows + point * g->outputs, g->outputs);
}

Status gradients_see_through(Gradients *gradients, real *directions, const real *rows,
                             const real *points) {
    Gradients *g = gradients;
    size_t count = g->count, first = 0;
    for (int dropped = 1; dropped <= g->most_dropped; dropped++) {
        while (first < count && !is_blind(g, directions, rows, first))
            first++;
        if (first == count)
            break;
        if (dropped == g->view_count)
            TRY(add_view(g));
        forward(&g->views[dropped], points);
        backward(&g->views[dropped], g->spare, rows);
        for (size_t point = first; point < count; point++)
            if (is_blind(g, directions, rows, point))
                memcpy(directions + point * g->inputs, g->spare + point * g->inputs,
                       g->inputs * sizeof(real));
    }
    return STATUS_OK;
}
