#include "kernels/verify/packed_map.h"

#include "base/integers.h"
#include "base/memory.h"

enum {
    CACHE_LINE = 64,
    OVERREAD = 16 // a kernel's last vector may reach past the last weight
};

// An odd number of cache lines a channel, so that the channels spread over the cache's sets.
static Status allocate_weights(PackedMap *map, int channels, size_t per_channel) {
    size_t size = precision_size(map->precision), line = CACHE_LINE / size;
    map->pitch = per_channel < line ? per_channel : (((per_channel + line - 1) / line) | 1) * line;
    map->weights = allocate(channels * map->pitch + OVERREAD, size);
    return map->weights ? STATUS_OK : STATUS_FAILED;
}

static Status pack_scales(PackedMap *map, const double *scales) {
    int channels = map->geometry.in.channels;
    TRY(allocate_weights(map, channels, 1));
    for (int c = 0; c < channels; c++)
        set_number(map->weights, map->precision, c, scales[c]);
    return STATUS_OK;
}

static Status pack_dense(PackedMap *map, const float *weights, const double *scales) {
    Shape in = map->geometry.in, out = map->geometry.out;
    int inputs = shape_size(in), outputs = shape_size(out), area = out.height * out.width;
    TRY(allocate_weights(map, inputs, outputs));
    // A transpose, in tiles of one cache line.
    for (int tile = 0; tile < outputs; tile += 16) {
        int count = least(16, outputs - tile), packed[16];
        double scale[16];
        for (int k = 0; k < count; k++) {
            packed[k] = channels_last_index(out, tile + k);
            scale[k] = scales[(tile + k) / area];
        }
        for (int i = 0; i < inputs; i++) {
            size_t row = channels_last_index(in, i) * map->pitch;
            for (int k = 0; k < count; k++)
                set_number(map->weights, map->precision, row + packed[k],
                           scale[k] * weights[(size_t)(tile + k) * inputs + i]);
        }
    }
    return STATUS_OK;
}

static Reach *list_reaches(int inputs, int outputs, int kernel, int stride, int pad) {
    Reach *reaches = allocate(inputs, sizeof(Reach));
    int taps = (kernel + stride - 1) / stride;
    for (int i = 0; reaches && i < inputs; i++) {
        int at = i + pad;
        reaches[i].first = at < kernel ? 0 : (at - kernel) / stride + 1;
        reaches[i].end = least(outputs, at / stride + 1);
        reaches[i].tap = at % stride * taps + taps - 1 - at / stride;
    }
    return reaches;
}

static Status pack_convolution(PackedMap *map, const float *weights, const double *scales) {
    const Geometry *g = &map->geometry;
    int width = g->kernel_width, stride = g->stride_x, taps = (width + stride - 1) / stride;
    int channels = g->out.channels;
    map->columns = least(stride, width) * taps;
    map->offsets = allocate((size_t)width * g->in.channels, sizeof(size_t));
    map->reach_y =
        list_reaches(g->in.height, g->out.height, g->kernel_height, g->stride_y, g->pad_top);
    map->reach_x = list_reaches(g->in.width, g->out.width, width, stride, g->pad_left);
    if (!map->offsets || !map->reach_y || !map->reach_x)
        return STATUS_FAILED;
    TRY(allocate_weights(map, g->in.channels, (size_t)g->kernel_height * map->columns * channels));
    for (int x = 0; x < width; x++) {
        size_t column = x % stride * taps + taps - 1 - x / stride;
        for (int i = 0; i < g->in.channels; i++)
            map->offsets[x * g->in.channels + i] = i * map->pitch + column * channels;
    }
    for (int o = 0; o < channels; o++)
        for (int i = 0; i < g->in.channels; i++)
            for (int y = 0; y < g->kernel_height; y++)
                for (int x = 0; x < width; x++) {
                    size_t row = (size_t)y * map->columns * channels;
                    set_number(map->weights, map->precision,
                               row + map->offsets[x * g->in.channels + i] + o,
                               scales[o] * *weights++);
                }
    return STATUS_OK;
}

static void widen(Reach *reach, int position) {
    bool empty = reach->first == reach->end;
    reach->first = empty ? position : least(reach->first, position);
    reach->end = most(reach->end, position + 1);
}

static Status pack_sparse(PackedMap *map, const Geometry *g, const float *weights,
                          const double *scales) {
    const SparseMap *terms = &map->by_input;
    int positions = g->out.height * g->out.width;
    TRY(sparse_map_create(&map->by_input, g,
                          (SparseOrder){.transposed = true, .channels_last = true}));
    TRY(allocate_weights(map, 1, geometry_weights(g)));
    map->reach_y = allocate(positions, sizeof(Reach));
    map->reach_x = allocate(positions, sizeof(Reach));
    if (!map->reach_y || !map->reach_x)
        return STATUS_FAILED;
    for (int i = 0; i < terms->rows; i++)
        for (int k = terms->starts[i]; k < terms->starts[i + 1]; k++) {
            int output = terms->columns[k], position = output / g->out.channels;
            set_number(map->weights, map->precision, k,
                       scales[output % g->out.channels] * weights[terms->terms[k]]);
            widen(&map->reach_y[position], i / g->in.channels / g->in.width);
            widen(&map->reach_x[position], i / g->in.channels % g->in.width);
        }
    return STATUS_OK;
}

Status packed_map_create(PackedMap *map, const Geometry *geometry, const float *weights,
                         const double *scales, Precision precision) {
    *map = (PackedMap){.geometry = *geometry, .precision = precision};
    map->geometry.pattern = NULL; // the map may outlive it
    switch (geometry->kind) {
    case LINEAR_CONV:
        return pack_convolution(map, weights, scales);
    case LINEAR_DENSE:
        return pack_dense(map, weights, scales);
    case LINEAR_SPARSE:
        return pack_sparse(map, geometry, weights, scales);
    case LINEAR_NONE:
        break;
    }
    return pack_scales(map, scales);
}

void packed_map_free(PackedMap *map) {
    free(map->weights);
    free(map->offsets);
    free(map->reach_y);
    free(map->reach_x);
    sparse_map_free(&map->by_input);
    *map = (PackedMap){0};
}
