#include "net/onnx/import/terms.h"

#include "base/integers.h"

#include <assert.h>

// A dense layer's kernels are about so much faster for each weight.
enum { DENSE_ADVANTAGE = 4, ALWAYS_DENSE = 64 };

enum { DROPPED = -1, KEPT = 0 }; // in Chain.carried_to, before the places are chosen

static int area_of(Shape shape) {
    return shape.height * shape.width;
}

// For each neuron of the last stage.
static Status mark_kept(const Chain *chain, int **marks, int *count) {
    int size = shape_size(chain_shape(chain));
    *count = 0;
    *marks = pool_array(chain->pool, chain->kept_count ? size : 0, sizeof(int));
    TRY(chain->pool->status);
    for (int i = 0; chain->kept_count && i < size; i++)
        (*marks)[i] = DROPPED;
    for (int k = 0; k < chain->kept_count; k++)
        for (int i = 0; i < chain->kept[k]->size; i++) {
            int neuron = (int)chain->kept[k]->values[i];
            if (neuron != PADDING && (*marks)[neuron] == DROPPED) {
                (*marks)[neuron] = KEPT;
                ++*count;
            }
        }
    return STATUS_OK;
}

static int nearest_position(Shape from, int neuron, Shape to) {
    long y = neuron / from.width % from.height, x = neuron % from.width;
    return (int)(y * to.height / from.height * to.width + x * to.width / from.width);
}

// A carried neuron stays near its place in the image, so that a verifier's windows stay small.
// Where that would leave the new channels mostly empty, they fill up in order.
static Status place_carried(Chain *chain, Shape *shape, int carried) {
    Shape from = chain_shape(chain);
    int *to = chain->carried_to, area = area_of(*shape), own = shape_size(*shape), deepest = 0;
    int *depths = pool_array(chain->pool, area, sizeof(int));
    TRY(chain->pool->status);
    for (int i = 0; i < shape_size(from); i++)
        if (to[i] != DROPPED) {
            to[i] = depths[nearest_position(from, i, *shape)]++;
            deepest = most(deepest, to[i] + 1);
        }
    bool stays_near = (double)(deepest - 1) * area <= 2.0 * carried;
    for (int i = 0, next = own; i < shape_size(from); i++)
        if (to[i] != DROPPED)
            to[i] = stays_near ? own + to[i] * area + nearest_position(from, i, *shape) : next++;
    shape->channels += stays_near ? deepest : (carried + area - 1) / area;
    return STATUS_OK;
}

static Status append_sparse(Chain *chain, Shape shape, double terms) {
    TRY(chain_count_weights(chain, terms));
    SparsePattern *pattern = pool_array(chain->pool, 1, sizeof *pattern);
    if (terms > chain->term_capacity) {
        chain->terms = chain_weight_array(chain, (size_t)terms, sizeof(ChainTerm));
        chain->term_capacity = (int)terms;
    }
    if (!pattern || !chain->terms ||
        !(pattern->starts = pool_array(chain->pool, shape_size(shape) + 2, sizeof(int))))
        return STATUS_FAILED;
    chain->open_pattern = pattern;
    pattern->count = chain->sizing ? (int)terms : 0;
    return chain_append(chain, (Geometry){.kind = LINEAR_SPARSE, .out = shape, .pattern = pattern});
}

Status chain_begin(Chain *chain, Shape own, double terms, Storage storage) {
    int inputs = shape_size(chain_shape(chain)), carried = 0;
    if (shape_size(own) == 0 || shape_size(own) > NETWORK_MAX_NEURONS)
        return fail("it gives %d values; a layer must have 1 to %d", shape_size(own),
                    NETWORK_MAX_NEURONS);
    TRY(mark_kept(chain, &chain->carried_to, &carried));
    double dense_weights = ((double)shape_size(own) + carried) * inputs;
    bool dense = storage == STORE_DENSE_IF_FULL &&
                 dense_weights <= DENSE_ADVANTAGE * (terms + carried) + ALWAYS_DENSE;
    Shape shape = own;
    if (carried > 0)
        TRY(place_carried(chain, &shape, carried));
    TRY(dense ? chain_append(chain, (Geometry){.kind = LINEAR_DENSE, .out = shape})
              : append_sparse(chain, shape, terms + carried + 1));
    for (int i = 0; carried > 0 && i < inputs; i++)
        if (chain->carried_to[i] != DROPPED)
            chain_add_weight(chain, chain->carried_to[i], i, 1);
    return STATUS_OK;
}

void chain_add_weight(Chain *chain, int row, double neuron, double weight) {
    if (neuron == PADDING || chain->sizing)
        return;
    if (chain->open_pattern) {
        assert(chain->open_pattern->count < chain->term_capacity);
        chain->terms[chain->open_pattern->count++] =
            (ChainTerm){row, (int)neuron, chain_round(chain, weight)};
        return;
    }
    ChainStage *stage = chain_last(chain);
    real *slot = stage->weights + (size_t)row * shape_size(stage->layer.geometry.in) + (int)neuron;
    *slot = chain_round(chain, *slot + weight);
}

// By counting: starts[r + 2] counts row r, and starts[r + 1] is then where its next term goes.
static Status sort_terms(Chain *chain) {
    SparsePattern *pattern = chain->open_pattern;
    ChainStage *stage = chain_last(chain);
    if (pattern->count == 0) // no layer is without weights
        chain_add_weight(chain, 0, 0, 0);
    pattern->inputs = chain_weight_array(chain, pattern->count, sizeof(int));
    stage->weights = chain_weight_array(chain, pattern->count, sizeof(real));
    TRY(chain->pool->status);
    chain->open_pattern = NULL;
    if (chain->sizing)
        return STATUS_OK;
    for (int k = 0; k < pattern->count; k++)
        pattern->starts[chain->terms[k].row + 2]++;
    for (int row = 0; row < shape_size(stage->layer.geometry.out); row++)
        pattern->starts[row + 2] += pattern->starts[row + 1];
    for (int k = 0; k < pattern->count; k++) {
        int place = pattern->starts[chain->terms[k].row + 1]++;
        pattern->inputs[place] = chain->terms[k].input;
        stage->weights[place] = chain->terms[k].weight;
    }
    return STATUS_OK;
}

Status chain_end(Chain *chain, Tensor *x) {
    if (chain->open_pattern)
        TRY(sort_terms(chain));
    for (int k = 0; k < chain->kept_count; k++) {
        Tensor *kept = chain->kept[k];
        const double *before = kept->values;
        TRY(tensor_allocate(chain->pool, kept));
        for (int i = 0; i < kept->size; i++)
            kept->values[i] = before[i] == PADDING ? PADDING : chain->carried_to[(int)before[i]];
    }
    return chain_output(chain, x);
}

static bool has_kept_neuron(const int *marks, int channel, int area) {
    for (int i = channel * area; i < (channel + 1) * area; i++)
        if (marks[i] != DROPPED)
            return true;
    return false;
}

static Status mark_kept_channels(const Chain *chain, int **marks, int *count) {
    Shape shape = chain_shape(chain);
    int neurons = 0;
    TRY(mark_kept(chain, marks, &neurons));
    *count = 0;
    for (int c = 0; neurons > 0 && c < shape.channels; c++)
        *count += has_kept_neuron(*marks, c, area_of(shape));
    return STATUS_OK;
}

Status chain_count_kept_channels(const Chain *chain, int *count) {
    int *marks = NULL;
    return mark_kept_channels(chain, &marks, count);
}

Status chain_begin_convolution(Chain *chain, Geometry own) {
    Geometry g = own;
    int carried = 0, area = area_of(own.out), inputs = chain_shape(chain).channels;
    TRY(mark_kept_channels(chain, &chain->carried_to, &carried));
    g.out.channels += carried;
    TRY(chain_append(chain, g));
    for (int c = 0, next = own.out.channels; carried > 0 && c < inputs; c++) {
        if (!has_kept_neuron(chain->carried_to, c, area))
            continue;
        size_t kernel_line = ((size_t)next * inputs + c) * g.kernel_height + g.pad_top;
        if (!chain->sizing)
            chain_last(chain)->weights[kernel_line * g.kernel_width + g.pad_left] = 1;
        for (int p = 0; p < area; p++)
            chain->carried_to[c * area + p] = next * area + p;
        next++;
    }
    return STATUS_OK;
}
