#include "verify/device/generators.h"

#include "base/integers.h"

// Chunks of one size need one plan for each layer. Larger ones would waste more on the rows that
// each layer's last chunk leaves empty.
enum { MOST_CHUNK_BUNDLES = 64 };

// A chunk takes at most this share of the budget. Two are always needed.
enum { LEAST_CHUNKS_IN_BUDGET = 8 };

static int divide_up(int a, int b) {
    return (a + b - 1) / b;
}

// For one sample: of the pixels, or of the errors of the layer before.
static int most_bundles(const Generators *g, int layer) {
    if (layer > 0 && g->owner->network->layers[layer - 1].activation == ACTIVATION_NONE)
        return 0;
    return divide_up(shape_size(g->layers[layer].geometry.in), BUNDLE_ROWS);
}

static size_t bundle_bytes(int size) {
    return (size_t)BUNDLE_ROWS * size * sizeof(real);
}

static void measure_layers(Generators *g) {
    const Network *network = g->owner->network;
    Shape output = network_output(network);
    for (int k = g->layer_count; k >= 0; k--) {
        DeviceLayer *layer = &g->layers[k];
        layer->geometry = k < g->layer_count ? network->layers[k].geometry
                                             : (Geometry){LINEAR_NONE, .in = output, .out = output};
        g->widest = most(g->widest, shape_size(layer->geometry.out));
        layer->widest = g->widest;
    }
    g->widest = most(g->widest, shape_size(network_input(network)));
}

// Both are halved, and not fitted, so that a little more or less memory changes no rounding.
static void choose_sizes(Generators *g, int most_samples) {
    size_t chunk_room = g->budget / LEAST_CHUNKS_IN_BUDGET;
    double sample_bytes = 0, kept_room = (double)(g->budget - 2 * chunk_room);
    for (int k = 0; k <= g->layer_count; k++)
        sample_bytes += (double)most_bundles(g, k) * (double)bundle_bytes(g->layers[k].widest);
    g->samples = most_samples;
    while (g->samples > 1 && g->samples * sample_bytes > kept_room)
        g->samples /= 2;

    g->chunk_bundles = least(MOST_CHUNK_BUNDLES, g->samples * most_bundles(g, 0));
    while (g->chunk_bundles > 1 && g->chunk_bundles * bundle_bytes(g->widest) > chunk_room)
        g->chunk_bundles /= 2;
}

static Status create_layer(Generators *g, int k) {
    Model *owner = g->owner;
    DeviceLayer *layer = &g->layers[k];
    int bundles = g->samples * most_bundles(g, k);
    layer->born = model_array(owner, (size_t)bundles * BUNDLE_ROWS, sizeof(AxisGenerator));
    layer->born_samples = model_array(owner, bundles, sizeof(int));
    layer->chunks = model_host_array(owner, bundles / g->chunk_bundles + 1, sizeof(GeneratorChunk));
    layer->gains = model_array(owner, g->samples, shape_size(layer->geometry.out) * sizeof(real));
    if (!geometry_has_weights(&layer->geometry))
        return owner->status;

    const Network *network = owner->network;
    size_t count = geometry_weights(&layer->geometry);
    layer->weights = model_array(owner, count, sizeof(real));
    TRY(owner->status);
    owner->backend->upload(layer->weights, network->parameters + network->layers[k].weights,
                           count * sizeof(real));
    layer->map =
        owner->backend->zonotope->map_create(&layer->geometry, g->chunk_bundles * BUNDLE_ROWS);
    return layer->map ? STATUS_OK : STATUS_FAILED;
}

Status generators_create(Generators *g, Model *owner, int most_samples, size_t budget) {
    *g = (Generators){.owner = owner, .budget = budget, .layer_count = owner->network->layer_count};
    g->layers = model_host_array(owner, g->layer_count + 1, sizeof(DeviceLayer));
    TRY(owner->status);
    measure_layers(g);
    choose_sizes(g, most_samples);
    for (int k = 0; k <= g->layer_count; k++)
        TRY(create_layer(g, k));

    size_t bundles = (size_t)g->samples * divide_up(g->widest, BUNDLE_ROWS);
    g->scaled = model_array(owner, g->chunk_bundles, bundle_bytes(g->widest));
    g->passing = model_array(owner, g->chunk_bundles, bundle_bytes(g->widest));
    g->spreads = model_array(owner, g->samples, g->widest * sizeof(double));
    g->scratch = model_array(owner, g->chunk_bundles, g->widest * sizeof(double));
    g->host_born = model_host_array(owner, bundles * BUNDLE_ROWS, sizeof(AxisGenerator));
    g->host_samples = model_host_array(owner, bundles, sizeof(int));
    return owner->status;
}

void generators_destroy(Generators *g) {
    for (int k = 0; g->layers && k <= g->layer_count; k++)
        g->owner->backend->zonotope->map_destroy(g->layers[k].map);
    *g = (Generators){0};
}

// Fills the last bundle up with zeros. Returns the number of bundles, or -1 for a radius that is
// not finite.
static int list_generators(AxisGenerator *born, const real *radii, Shape shape) {
    int count = 0;
    for (int i = 0; i < shape_size(shape); i++) {
        if (radii[i] == 0)
            continue;
        if (!isfinite(radii[i]))
            return -1;
        int line = i / shape.width;
        born[count++] =
            (AxisGenerator){line / shape.height, line % shape.height, i % shape.width, radii[i]};
    }
    while (count % BUNDLE_ROWS != 0)
        born[count++] = (AxisGenerator){0};
    return count / BUNDLE_ROWS;
}

// A chunk's memory is taken when a pass first needs it, and serves the later passes too. If
// another program has taken it meanwhile, no more chunks are kept.
static void keep_if_possible(Generators *g, GeneratorChunk *chunk, int widest) {
    Model *owner = g->owner;
    size_t bytes = g->chunk_bundles * bundle_bytes(widest);
    if (chunk->values || owner->bytes + bytes > g->budget)
        return;
    chunk->values = model_array(owner, 1, bytes);
    if (!chunk->values) {
        g->budget = 0;
        owner->status = STATUS_OK;
    }
}

void generators_set(Generators *g, int k, const real *host_radii, bool *failed, int count) {
    DeviceLayer *layer = &g->layers[k];
    Shape shape = layer->geometry.in;
    layer->bundles = 0;
    for (int n = 0; n < count; n++) {
        int bundles = list_generators(g->host_born + (size_t)layer->bundles * BUNDLE_ROWS,
                                      host_radii + (size_t)n * shape_size(shape), shape);
        failed[n] = failed[n] || bundles < 0 || bundles > most_bundles(g, k);
        for (int b = 0; !failed[n] && b < bundles; b++)
            g->host_samples[layer->bundles++] = n;
    }
    const Backend *backend = g->owner->backend;
    backend->upload(layer->born, g->host_born,
                    (size_t)layer->bundles * BUNDLE_ROWS * sizeof(AxisGenerator));
    backend->upload(layer->born_samples, g->host_samples, layer->bundles * sizeof(int));
    for (int c = 0; c < divide_up(layer->bundles, g->chunk_bundles); c++) {
        layer->chunks[c].reached = -1;
        keep_if_possible(g, &layer->chunks[c], layer->widest);
    }
}

// From after the weights of layer k - 1 to after those of layer k.
static void advance(const Generators *g, GeneratorRows *rows, int k) {
    const ZonotopeKernels *kernels = g->owner->backend->zonotope;
    const DeviceLayer *layer = &g->layers[k];
    kernels->scale(layer->map ? g->scaled : rows->values, *rows, g->layers[k - 1].gains);
    if (layer->map)
        kernels->map_forward(layer->map, rows->values, g->scaled, layer->weights);
    rows->size = shape_size(layer->geometry.out);
}

// Chunk `index` of those born at layer `birth`, after the weights of layer `goal`.
static GeneratorRows bring_chunk(Generators *g, int birth, int index, int goal) {
    const DeviceLayer *layer = &g->layers[birth];
    GeneratorChunk *chunk = &layer->chunks[index];
    bool is_new = !chunk->values || chunk->reached < 0;
    int first = index * g->chunk_bundles, reached = is_new ? birth : chunk->reached;
    GeneratorRows rows = {.values = chunk->values ? chunk->values : g->passing,
                          .bundles = least(g->chunk_bundles, layer->bundles - first),
                          .size = shape_size(g->layers[reached].geometry.out),
                          .samples = layer->born_samples + first};
    if (is_new)
        g->owner->backend->zonotope->fill(rows, layer->born + (size_t)first * BUNDLE_ROWS,
                                          &layer->geometry, layer->weights);
    for (int k = reached + 1; k <= goal; k++)
        advance(g, &rows, k);
    chunk->reached = goal;
    return rows;
}

void generators_spread(Generators *g, int layer, const int *origins) {
    const Backend *backend = g->owner->backend;
    size_t size = shape_size(g->layers[layer].geometry.out);
    SpreadSums sums = {g->spreads, g->scratch, origins};
    backend->zero(g->spreads, g->samples * size * sizeof(double));
    for (int birth = 0; birth <= layer; birth++)
        for (int c = 0; c < divide_up(g->layers[birth].bundles, g->chunk_bundles); c++)
            backend->zonotope->add_spreads(sums, bring_chunk(g, birth, c, layer));
}
