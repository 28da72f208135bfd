// Sampling at constant places: GridSample, AffineGrid, which makes its grid, and RoiAlign.
#include "net/onnx/operators/layout/pick.h"
#include "net/onnx/operators/linear/taps.h"

typedef enum { OUTSIDE_ZEROS, OUTSIDE_BORDER, OUTSIDE_REFLECTION } Outside;

typedef struct {
    int interpolation, outside;
    bool align_corners; // -1 and 1 are the centres of the outer pixels, and not their edges
} Sampler;

static const double GRID_CUBIC_A = -0.75;

// A tool that computes in float may fall on either side of a tie that is this near.
static const double NEAR_TIE = 1e-6;

static Status read_sampler(const Node *node, Sampler *sampler) {
    static const char *const modes[] = {"linear", "nearest", "cubic", "bilinear", "bicubic", NULL};
    static const Interpolation meanings[] = {INTERPOLATE_LINEAR, INTERPOLATE_NEAREST,
                                             INTERPOLATE_CUBIC, INTERPOLATE_LINEAR,
                                             INTERPOLATE_CUBIC};
    int mode = 0;
    TRY(node_choice(node, &mode, "mode", modes));
    *sampler =
        (Sampler){meanings[mode], .align_corners = node_integer(node, "align_corners", 0) != 0};
    return node_choice(node, &sampler->outside, "padding_mode",
                       (const char *[]){"zeros", "border", "reflection", NULL});
}

// The element that stands for a whole position, or PADDING for a zero.
static int element_at(const Sampler *sampler, double position, int length) {
    if (sampler->outside == OUTSIDE_ZEROS)
        return position >= 0 && position < length ? (int)position : PADDING;
    if (sampler->outside == OUTSIDE_BORDER || length == 1)
        return (int)fmin(fmax(position, 0), length - 1);
    double period = 2.0 * (sampler->align_corners ? length - 1 : length);
    position -= period * floor(position / period);
    return (int)(position < length ? position : period - position - !sampler->align_corners);
}

// `place` is -1 at the start of the axis, and 1 at its end.
static Status sample_axis(Taps *taps, const Sampler *sampler, double place, int length) {
    double source =
        sampler->align_corners ? (place + 1) / 2 * (length - 1) : ((place + 1) * length - 1) / 2;
    if (!(fabs(source) <= TENSOR_MAX_SIZE))
        return fail("its grid holds %g", place);
    if (sampler->interpolation == INTERPOLATE_NEAREST) {
        double from_tie = fabs(source - floor(source) - 0.5);
        bool is_plain_tie = from_tie == 0 && source > -1 && source < length;
        if (from_tie < NEAR_TIE * (length + fabs(source)) && !is_plain_tie)
            return fail("which input is nearest to %g depends on how a tool rounds", place);
        source = nearbyint(source);
    }
    int reach = interpolation_reach(sampler->interpolation);
    taps->count = 0;
    for (int k = 1 - reach; k <= reach; k++) {
        double position = floor(source) + k;
        double weight =
            interpolation_weight(sampler->interpolation, position - source, GRID_CUBIC_A);
        int element = element_at(sampler, position, length);
        if (weight != 0 && element != PADDING) {
            taps->positions[taps->count] = element;
            taps->weights[taps->count++] = weight;
        }
    }
    return STATUS_OK;
}

// The grid is [batch][the output's spatial axes][a place for each, from the last to the first].
static Status grid_sample(Node *node) {
    const Tensor *x = node->in[0], *grid = node->in[1];
    int axes = x->rank - 2;
    Sampler sampler;
    TRY(read_sampler(node, &sampler));
    if (axes < 1 || x->size == 0 || grid->rank != x->rank || grid->dims[0] != x->dims[0] ||
        grid->dims[axes + 1] != axes || !data_type_is_real(x->type))
        return fail("its grid does not fit its input");
    if (sampler.interpolation == INTERPOLATE_NEAREST)
        TRY(node_require_exact(node));
    double dims[ONNX_MAX_RANK] = {x->dims[0], x->dims[1]};
    for (int i = 0; i < axes; i++)
        dims[2 + i] = grid->dims[1 + i];
    TRY(tensor_set_dims(&node->out, x->rank, dims));
    int most_taps = 2 * interpolation_reach(sampler.interpolation);
    int area = tensor_span(grid, 1, axes + 1), sample = 0, channel = 0;
    double one = 1;
    Taps taps[ONNX_MAX_RANK] = {{1, &sample, &one}, {1, &channel, &one}};
    for (int i = 0; i < axes; i++)
        TRY(taps_allocate(node->pool, &taps[2 + i], most_taps));
    Sums sums;
    TRY(sums_begin(&sums, node, node->out.size * pow(most_taps, axes), STORE_SPARSE));
    for (int i = 0; i < node->out.size; i++) {
        sample = i / area / x->dims[1];
        channel = i / area % x->dims[1];
        const double *places = grid->values + (sample * area + i % area) * axes;
        for (int a = 0; a < axes; a++)
            TRY(sample_axis(&taps[2 + a], &sampler, places[axes - 1 - a], x->dims[2 + a]));
        sums_add_taps(&sums, i, x, taps);
    }
    return sums_end(&sums);
}

// Each point of an even grid from -1 to 1, under the affine map of its sample.
static Status affine_grid(Node *node) {
    const Tensor *theta = node->in[0], *size = node->in[1];
    int axes = size->size - 2;
    if (axes < 2 || axes > 3 || theta->rank != 3 || theta->dims[0] != size->values[0] ||
        theta->dims[1] != axes || theta->dims[2] != axes + 1)
        return fail("its matrices do not fit its size");
    bool align_corners = node_integer(node, "align_corners", 0) != 0;
    double dims[ONNX_MAX_RANK] = {theta->dims[0]};
    for (int a = 0; a < axes; a++) {
        dims[1 + a] = size->values[2 + a];
        if (align_corners && dims[1 + a] == 1)
            return fail("tools disagree on align_corners for an axis of length 1");
    }
    dims[axes + 1] = axes;
    TRY(node_new_constant(node, theta->type, axes + 2, dims));
    for (int i = 0, position[ONNX_MAX_RANK]; i < node->out.size; i++) {
        tensor_position(&node->out, i, position);
        const double *row = theta->values + (position[0] * axes + position[axes + 1]) * (axes + 1);
        node->out.values[i] = row[axes];
        for (int a = 0; a < axes; a++) {
            double twice = 2.0 * position[1 + a], length = dims[1 + a];
            double place = (align_corners ? twice / (length - 1) : (twice + 1) / length) - 1;
            node->out.values[i] += row[axes - 1 - a] * place;
        }
    }
    node->approximate = true;
    return STATUS_OK;
}

// One axis of a region: the mean of linear interpolations at even steps through bin `bin`.
static Status sample_bin(Node *node, Taps *taps, const double *ends, int bins, int bin,
                         int length) {
    bool centred = node_attribute(node, "coordinate_transformation_mode")
                       ? node_text_is(node, "coordinate_transformation_mode", "half_pixel")
                       : node->import->opset >= 16;
    double scale = node_float(node, "spatial_scale", 1), shift = centred ? 0.5 : 0;
    double start = data_type_round(TYPE_FLOAT, ends[0] * scale) - shift;
    double extent = data_type_round(TYPE_FLOAT, ends[2] * scale) - shift - start;
    double width = (centred ? extent : fmax(extent, 1)) / bins;
    double count = node_integer(node, "sampling_ratio", 0);
    bool is_unsure =
        count <= 0 && width != round(width) && fabs(width - round(width)) < NEAR_TIE * length;
    count = count > 0 ? count : ceil(width);
    if (!(width >= 0 && count <= length + bins && isfinite(start + width)))
        return fail("one of its regions is turned round, or is sampled too finely");
    TRY(taps_allocate(node->pool, taps, 2 * count));
    for (int k = 0; k < (int)count; k++) {
        double source = start + width * (bin + (k + 0.5) / count);
        is_unsure |= fmin(fabs(source + 1), fabs(source - length)) < NEAR_TIE * length;
        if (source < -1 || source > length)
            continue;
        source = fmin(fmax(source, 0), length - 1);
        for (int position = (int)source; position < source + 1; position++) {
            taps->positions[taps->count] = position;
            taps->weights[taps->count++] = (1 - fabs(position - source)) / count;
        }
    }
    return is_unsure ? fail("where it samples a region depends on how a tool rounds") : STATUS_OK;
}

// A region is x and y of its start, then of its end.
static Status align_regions(Node *node) {
    const Tensor *x = node->in[0], *regions = node->in[1], *samples = node->in[2];
    int mode = 0;
    TRY(node_require_exact(node));
    TRY(node_choice(node, &mode, "mode", (const char *[]){"avg", NULL}));
    if (x->rank != 4 || x->size == 0 || regions->size != 4.0 * samples->size)
        return fail("its regions do not fit its input");
    TRY(tensor_set_dims(&node->out, 4,
                        (double[]){samples->size, x->dims[1],
                                   node_integer(node, "output_height", 1),
                                   node_integer(node, "output_width", 1)}));
    if (node->out.size == 0)
        return fail("it gives no values");
    int rows = node->out.dims[2], columns = node->out.dims[3], bins = rows + columns;
    Taps *lines = pool_array(node->pool, (size_t)samples->size * bins, sizeof(Taps));
    TRY(node->pool->status);
    double terms = 0;
    for (int region = 0; region < samples->size; region++) {
        const double *ends = regions->values + 4 * region;
        double row_taps = 0, column_taps = 0;
        for (int bin = 0; bin < bins; bin++) {
            Taps *line = &lines[(size_t)region * bins + bin];
            TRY(bin < rows ? sample_bin(node, line, ends + 1, rows, bin, x->dims[2])
                           : sample_bin(node, line, ends, columns, bin - rows, x->dims[3]));
            *(bin < rows ? &row_taps : &column_taps) += line->count;
        }
        terms += x->dims[1] * row_taps * column_taps;
    }
    Sums sums;
    TRY(sums_begin(&sums, node, terms, STORE_SPARSE));
    for (int i = 0, at[4], sample = 0; i < node->out.size; i++) {
        tensor_position(&node->out, i, at);
        TRY(resolve_index(&sample, samples->values[at[0]], x->dims[0]));
        const Taps *own = &lines[(size_t)at[0] * bins];
        double one = 1;
        sums_add_taps(
            &sums, i, x,
            (Taps[]){{1, &sample, &one}, {1, &at[1], &one}, own[at[2]], own[rows + at[3]]});
    }
    return sums_end(&sums);
}

const Operator sampling_operators[] = {
    {"AffineGrid", affine_grid, 2, 2, TAKES_CONSTANTS, " align_corners "},
    {"GridSample", grid_sample, 2, 2, TAKES_FIRST, " align_corners mode padding_mode "},
    {"RoiAlign", align_regions, 3, 3, TAKES_FIRST,
     " coordinate_transformation_mode mode output_height output_width sampling_ratio "
     "spatial_scale "},
    {0},
};
