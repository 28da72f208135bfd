#include "net/zonotope/loss.h"

#include "base/integers.h"
#include "net/zonotope/sample.h"

#include <omp.h>
#include <string.h>

typedef struct {
    SampleZonotope zonotope;
    real *margins, *d_margins; // [classes]
} LossWorker;

struct ZonotopeLoss {
    FoldedNetwork network;
    LossWorker *workers;
    int worker_count, pixels, classes;

    Sets boxes;     // the ball
    real *uploaded; // the losses, on the back end

    // On the host.
    real *centres, *radii, *losses;
    int *labels;
};

ZonotopeLoss *zonotope_loss_create(Model *model, int capacity) {
    ZonotopeLoss *loss = model_host_array(model, 1, sizeof *loss);
    if (!loss)
        return NULL;
    loss->network = folded_create(model);
    loss->pixels = shape_size(network_input(model->network));
    loss->classes = shape_size(network_output(model->network));
    loss->boxes = model_sets(model, network_input(model->network), capacity, 0, true);
    loss->centres = model_host_array(model, capacity, loss->pixels * sizeof(real));
    loss->radii = model_host_array(model, capacity, loss->pixels * sizeof(real));
    loss->losses = model_host_array(model, capacity, sizeof(real));
    loss->labels = model_host_array(model, capacity, sizeof(int));
    loss->uploaded = model_array(model, capacity, sizeof(real));
    loss->worker_count = least(capacity, omp_get_max_threads());
    loss->workers = model_host_array(model, loss->worker_count, sizeof(LossWorker));
    for (int i = 0; loss->workers && i < loss->worker_count; i++) {
        loss->workers[i].zonotope = zonotope_create(&loss->network);
        loss->workers[i].margins = model_host_array(model, loss->classes, sizeof(real));
        loss->workers[i].d_margins = model_host_array(model, loss->classes, sizeof(real));
    }
    return model->status == STATUS_OK ? loss : NULL;
}

// Returns the sample's loss, before its weight.
static real add_sample(const ZonotopeLoss *loss, LossWorker *worker, const ZonotopeBatch *batch,
                       int sample) {
    size_t first = (size_t)sample * loss->pixels;
    int label = loss->labels[sample];
    zonotope_forward(&worker->zonotope, worker->margins, loss->centres + first, loss->radii + first,
                     label);
    memset(worker->d_margins, 0, loss->classes * sizeof(real));
    Logits margins = {worker->margins, worker->d_margins, .class_stride = 1,
                      .classes = loss->classes, .planes = 1};
    real value = cross_entropy(margins, label, 0, 1);
    if (value <= batch->floor)
        return batch->floor;
    for (int k = 0; k < loss->classes; k++)
        worker->d_margins[k] *= batch->weight;
    zonotope_backward(&worker->zonotope, worker->d_margins);
    return value;
}

// Returns the sum of the workers' gradients, by the folded values.
static const real *add_samples(ZonotopeLoss *loss, const ZonotopeBatch *batch) {
    int workers = loss->worker_count;
    size_t size = loss->network.size;
#pragma omp parallel for num_threads(workers)
    for (int i = 0; i < workers; i++) {
        LossWorker *worker = &loss->workers[i];
        memset(worker->zonotope.gradient, 0, size * sizeof(real));
        for (int sample = i; sample < batch->ball.images->count; sample += workers)
            loss->losses[sample] = add_sample(loss, worker, batch, sample);
    }
    real *sum = loss->workers[0].zonotope.gradient;
    for (int i = 1; i < workers; i++)
        for (size_t j = 0; j < size; j++)
            sum[j] += loss->workers[i].zonotope.gradient[j];
    return sum;
}

void zonotope_loss_add(ZonotopeLoss *loss, const ZonotopeBatch *batch) {
    if (!pass_has_output(batch->statistics_of))
        return;
    const Backend *backend = loss->network.model->backend;
    int count = batch->ball.images->count;
    loss->boxes.count = count;
    backend->ball_box(&loss->boxes, batch->ball, batch->ball.images, 1);
    backend->read_plane(loss->centres, &loss->boxes, 0);
    backend->read_plane(loss->radii, &loss->boxes, sets_box_plane(&loss->boxes));
    backend->download(loss->labels, batch->labels, count * sizeof(int));
    folded_load(&loss->network, batch->statistics_of);
    folded_add_gradient(&loss->network, batch->statistics_of, add_samples(loss, batch));
    backend->upload(loss->uploaded, loss->losses, count * sizeof(real));
    AddScaled sum = {batch->totals, loss->uploaded, batch->weight};
    backend->map_list(&(ListJob){LIST_ADD_SCALED, .add_scaled = sum}, count);
}
