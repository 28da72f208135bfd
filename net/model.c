#include "net/model.h"

#include "base/memory.h"

typedef enum { OWNED_ARRAY, OWNED_HOST_ARRAY, OWNED_LINEAR } OwnedKind;

struct Owned {
    OwnedKind kind;
    void *item;
    struct Owned *next;
};

static void release(const Backend *backend, OwnedKind kind, void *item) {
    if (kind == OWNED_ARRAY)
        backend->release(item);
    else if (kind == OWNED_LINEAR)
        backend->linear_destroy(item);
    else
        free(item);
}

static void *own(Model *model, OwnedKind kind, void *item) {
    struct Owned *owned = item ? allocate(1, sizeof *owned) : NULL;
    if (!owned) {
        if (item)
            release(model->backend, kind, item);
        model->status = STATUS_FAILED;
        return NULL;
    }
    *owned = (struct Owned){kind, item, model->owned};
    model->owned = owned;
    return item;
}

// Saturates, so that an absurd request stays too large rather than wrapping round.
static size_t count_bytes(Model *model, size_t count, size_t size) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes))
        bytes = SIZE_MAX;
    model->bytes = bytes > SIZE_MAX - model->bytes ? SIZE_MAX : model->bytes + bytes;
    return bytes;
}

void *model_array(Model *model, size_t count, size_t size) {
    size_t bytes = count_bytes(model, count, size);
    if (model->status != STATUS_OK || model->measuring)
        return NULL;
    return own(model, OWNED_ARRAY, model->backend->allocate(bytes ? bytes : 1));
}

void *model_host_array(Model *model, size_t count, size_t size) {
    return model->status == STATUS_OK ? own(model, OWNED_HOST_ARRAY, allocate(count, size)) : NULL;
}

Sets model_sets(Model *model, Shape shape, int capacity, int generators, bool box) {
    Sets sets = {.stride = model->backend->plane_size(shape, capacity),
                 .shape = shape,
                 .count = capacity,
                 .capacity = capacity,
                 .generators = generators,
                 .box = box};
    sets.data = model_array(model, sets.stride, sets_planes(&sets) * sizeof(real));
    return sets;
}

static real limit_of(Feature feature, int plane) {
    return (real)(plane == LIMIT_RADIUS ? feature.radius
                  : plane == LIMIT_LOW  ? feature.low
                                        : feature.high);
}

Sets model_images(Model *model, int capacity) {
    const Feature *features = model->network->features;
    Shape shape = network_input(model->network);
    Sets images = model_sets(model, shape, capacity, 0, false);
    if (!features)
        return images;
    Sets limits = model_sets(model, shape, capacity, LIMIT_PLANES - 1, false);
    size_t size = shape_size(shape);
    real *host = limits.data ? model_host_array(model, capacity, size * sizeof(real)) : NULL;
    for (int plane = 0; host && plane < LIMIT_PLANES; plane++) {
        for (size_t i = 0; i < capacity * size; i++)
            host[i] = limit_of(features[i % size], plane);
        model->backend->write_plane(&limits, plane, host);
    }
    images.limits = limits.data;
    return images;
}

Linear *model_linear(Model *model, const LinearSpec *spec) {
    // A back end keeps about two rearranged copies of the weights, and as many for a box.
    count_bytes(model, geometry_weights(&spec->geometry), (spec->box ? 4 : 2) * sizeof(real));
    if (model->status != STATUS_OK || model->measuring)
        return NULL;
    return own(model, OWNED_LINEAR, model->backend->linear_create(spec));
}

static void start(Model *model, const Backend *backend, const Network *network, bool measuring) {
    *model = (Model){.backend = backend, .network = network, .measuring = measuring};
    model->parameters = model_array(model, network->parameter_count, sizeof(real));
    model->gradient = model_array(model, network->parameter_count, sizeof(real));
    model->constants = model_array(model, network->constant_count, sizeof(real));
}

Status model_create(Model *model, const Backend *backend, const Network *network) {
    start(model, backend, network, false);
    if (model->status == STATUS_OK)
        model_load(model, network);
    return model->status;
}

void model_create_measuring(Model *model, const Backend *backend, const Network *network) {
    start(model, backend, network, true);
}

void model_destroy(Model *model) {
    while (model->owned) {
        struct Owned *owned = model->owned;
        model->owned = owned->next;
        release(model->backend, owned->kind, owned->item);
        free(owned);
    }
    *model = (Model){0};
}

bool model_require(Model *model, bool holds, const char *rule) {
    if (!holds && model->status == STATUS_OK)
        model->status = fail("%s", rule);
    return model->status == STATUS_OK;
}

void model_load(Model *model, const Network *network) {
    const Backend *backend = model->backend;
    backend->upload(model->parameters, network->parameters,
                    network->parameter_count * sizeof(real));
    backend->upload(model->constants, network->constants, network->constant_count * sizeof(real));
    model->revision++;
}

Status model_store(const Model *model, Network *network) {
    const Backend *backend = model->backend;
    backend->download(network->parameters, model->parameters,
                      network->parameter_count * sizeof(real));
    backend->download(network->constants, model->constants, network->constant_count * sizeof(real));
    return backend->finish();
}
