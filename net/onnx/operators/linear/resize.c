// Resize, and Upsample before it.
#include "net/onnx/operators/linear/taps.h"

// Where an output lies among the inputs.
typedef enum {
    HALF_PIXEL,
    HALF_PIXEL_SYMMETRIC,
    PYTORCH_HALF_PIXEL,
    ALIGN_CORNERS,
    ASYMMETRIC,
    TF_HALF_PIXEL
} Placing;

typedef enum { HALF_DOWN, HALF_UP, FLOOR, CEIL } Rounding;

typedef struct {
    int interpolation, placing, rounding;
    bool antialias, exclude_outside;
    double cubic_a;
} Method;

// The scale is a fraction, so that a position that is whole comes out whole.
typedef struct {
    double in, out, scale_above, scale_below;
} Axis;

static double scale_of(Axis axis) {
    return axis.scale_above / axis.scale_below;
}

static Status read_method(const Node *node, Method *method) {
    static const char *const placings[] = {"half_pixel",
                                           "half_pixel_symmetric",
                                           "pytorch_half_pixel",
                                           "align_corners",
                                           "asymmetric",
                                           "tf_half_pixel_for_nn",
                                           NULL};
    static const char *const roundings[] = {"round_prefer_floor", "round_prefer_ceil", "floor",
                                            "ceil", NULL};
    *method = (Method){.antialias = node_integer(node, "antialias", 0) != 0,
                       .exclude_outside = node_integer(node, "exclude_outside", 0) != 0,
                       .cubic_a = node_float(node, "cubic_coeff_a", -0.75)};
    TRY(node_choice(node, &method->interpolation, "mode",
                    (const char *[]){"nearest", "linear", "cubic", NULL}));
    TRY(node_choice(node, &method->placing, "coordinate_transformation_mode", placings));
    return node_choice(node, &method->rounding, "nearest_mode", roundings);
}

static bool is_old_form(const Node *node) {
    return node_is(node, "Upsample") || node->import->opset < 11;
}

// With a policy, all chosen axes get one scale: the least or the greatest that `sizes` imply.
static Status apply_sizes(const Node *node, Axis *axes, const int *chosen, const Tensor *sizes) {
    enum { STRETCH, NOT_LARGER, NOT_SMALLER };
    int policy = STRETCH;
    TRY(node_choice(node, &policy, "keep_aspect_ratio_policy",
                    (const char *[]){"stretch", "not_larger", "not_smaller", NULL}));
    Axis common = {0};
    for (int i = 0; i < sizes->size; i++) {
        Axis *axis = &axes[chosen[i]];
        axis->out = axis->scale_above = sizes->values[i];
        axis->scale_below = axis->in;
        if (i == 0 || (scale_of(*axis) < scale_of(common)) == (policy == NOT_LARGER))
            common = *axis;
    }
    for (int i = 0; policy != STRETCH && i < sizes->size; i++) {
        Axis *axis = &axes[chosen[i]];
        *axis = (Axis){axis->in, round(axis->in * common.out / common.in), common.out, common.in};
    }
    return STATUS_OK;
}

static Status read_axes(const Node *node, Axis *axes) {
    const Tensor *x = node->in[0], *sizes = node->in[3];
    const Tensor *scales = node->in[is_old_form(node) ? 1 : 2];
    Tensor listed;
    TRY(node_floats(node, &listed, "scales"));
    scales = scales ? scales : &listed;
    List named;
    bool seen[ONNX_MAX_RANK] = {0}, by_sizes = sizes && sizes->size > 0;
    TRY(node_list(node, &named, "axes", -1));
    TRY(resolve_axes(seen, &named, x->rank));
    int count = named.count > 0 ? named.count : x->rank, chosen[ONNX_MAX_RANK] = {0};
    if ((by_sizes ? sizes : scales)->size != count || (by_sizes && scales->size > 0))
        return fail("it needs either a scale or a size for each of %d axes", count);
    for (int axis = 0; axis < x->rank; axis++)
        axes[axis] = (Axis){x->dims[axis], x->dims[axis], 1, 1};
    for (int i = 0; i < count; i++)
        TRY(resolve_axis(&chosen[i], named.count > 0 ? named.at[i] : i, x->rank));
    if (by_sizes)
        return apply_sizes(node, axes, chosen, sizes);
    for (int i = 0; i < count; i++) {
        Axis *axis = &axes[chosen[i]];
        axis->scale_above = scales->values[i];
        axis->out = floor(data_type_round(TYPE_FLOAT, axis->in * axis->scale_above));
    }
    return STATUS_OK;
}

static double in_float(double value) {
    return data_type_round(TYPE_FLOAT, value);
}

// `position` / scale; exactly, or as a tool has it that computes in float.
static double unscale(Axis axis, double position, bool exact) {
    return exact ? position * axis.scale_below / axis.scale_above
                 : in_float(position / in_float(scale_of(axis)));
}

static double source_of(Placing placing, Axis axis, int output, bool exact) {
    double centred = unscale(axis, output + 0.5, exact) - 0.5;
    switch (placing) {
    case HALF_PIXEL:
        return centred;
    case HALF_PIXEL_SYMMETRIC:
        return centred + (axis.in - unscale(axis, axis.out, exact)) / 2;
    case PYTORCH_HALF_PIXEL:
        return axis.out > 1 ? centred : 0;
    case ALIGN_CORNERS:
        return axis.out > 1 ? output * (axis.in - 1) / (axis.out - 1) : 0;
    case ASYMMETRIC:
        return unscale(axis, output, exact);
    case TF_HALF_PIXEL:
        break;
    }
    return centred + 0.5;
}

static int clamp_to(Axis axis, double position) {
    return (int)fmin(fmax(position, 0), axis.in - 1);
}

static int nearest_of(const Method *method, Axis axis, int output, bool exact) {
    double source = source_of(method->placing, axis, output, exact);
    const double rounded[] = {[HALF_DOWN] = ceil(source - 0.5),
                              [HALF_UP] = floor(source + 0.5),
                              [FLOOR] = floor(source),
                              [CEIL] = ceil(source)};
    return clamp_to(axis, rounded[method->rounding]);
}

static Status take_nearest(Node *node, Method method, Axis axis, int index) {
    if (is_old_form(node))
        method.rounding = scale_of(axis) < 1 ? CEIL : FLOOR;
    int count = (int)axis.out, *positions = NULL;
    TRY(node_new_indices(node, &positions, count));
    for (int i = 0; i < count; i++) {
        positions[i] = nearest_of(&method, axis, i, true);
        if (positions[i] != nearest_of(&method, axis, i, false))
            return fail("which input is nearest to output %d of axis %d depends on how a tool "
                        "rounds; resize by a whole factor, or linearly",
                        i, index);
    }
    return tensor_take(node->pool, &node->out, index, positions, count, 0);
}

// Against aliasing, the kernel widens as the axis shrinks. Beyond an edge lies the edge again.
static Status weigh(Pool *pool, Taps *taps, const Method *method, Axis axis, int output) {
    double source = source_of(method->placing, axis, output, true), total = 0;
    double width = method->antialias ? fmax(1 / scale_of(axis), 1) : 1;
    double reach = interpolation_reach(method->interpolation) * width, first = ceil(source - reach);
    TRY(taps_allocate(pool, taps, 2 * reach + 1));
    for (int k = 0; k < (int)(2 * reach + 1); k++) {
        double position = first + k;
        double weight = interpolation_weight(method->interpolation, (position - source) / width,
                                             method->cubic_a);
        if (weight == 0 || (method->exclude_outside && clamp_to(axis, position) != position))
            continue;
        taps->positions[taps->count] = clamp_to(axis, position);
        total += taps->weights[taps->count++] = weight;
    }
    for (int k = 0; k < taps->count; k++)
        taps->weights[k] /= total;
    return taps->count > 0 ? STATUS_OK : fail("one of its outputs lies wholly outside its input");
}

static Status interpolate(Node *node, const Method *method, const Axis *axes) {
    const Tensor *x = node->in[0];
    Taps *along[ONNX_MAX_RANK] = {0}, taps[ONNX_MAX_RANK];
    double terms = 1;
    for (int axis = 0; axis < x->rank; axis++) {
        along[axis] = pool_array(node->pool, node->out.dims[axis], sizeof(Taps));
        TRY(node->pool->status);
        double count = 0;
        for (int i = 0; i < node->out.dims[axis]; i++) {
            TRY(weigh(node->pool, &along[axis][i], method, axes[axis], i));
            count += along[axis][i].count;
        }
        terms *= count;
    }
    Sums sums;
    TRY(sums_begin(&sums, node, terms, STORE_SPARSE));
    for (int i = 0, position[ONNX_MAX_RANK]; i < node->out.size; i++) {
        tensor_position(&node->out, i, position);
        for (int axis = 0; axis < x->rank; axis++)
            taps[axis] = along[axis][position[axis]];
        sums_add_taps(&sums, i, x, taps);
    }
    return sums_end(&sums);
}

static Status check_axis(const Method *method, Axis axis) {
    if (!(axis.in >= 1 && axis.out >= 1))
        return fail("it resizes an axis from %g to %g", axis.in, axis.out);
    if (method->placing == ALIGN_CORNERS && unscale(axis, axis.out, true) != axis.in)
        return fail("tools disagree on align_corners where a scale gives no whole length; give the "
                    "sizes instead");
    return STATUS_OK;
}

static Status resize(Node *node) {
    Method method;
    Axis axes[ONNX_MAX_RANK] = {0};
    double dims[ONNX_MAX_RANK];
    for (int k = 1; k < 4; k++)
        if (node->in[k] && node->in[k]->approximate)
            TRY(node_require_exact(node));
    TRY(read_method(node, &method));
    TRY(read_axes(node, axes));
    if (is_old_form(node))
        method.placing = ASYMMETRIC;
    Tensor resized = node->out;
    for (int axis = 0; axis < resized.rank; axis++) {
        TRY(check_axis(&method, axes[axis]));
        dims[axis] = axes[axis].out;
    }
    TRY(tensor_set_dims(&resized, resized.rank, dims));
    if (method.interpolation != INTERPOLATE_NEAREST) {
        if (!data_type_is_real(resized.type))
            return fail("it interpolates integers, which tools round in different ways");
        node->out = resized;
        return interpolate(node, &method, axes);
    }
    for (int axis = 0; axis < resized.rank; axis++)
        if (scale_of(axes[axis]) != 1)
            TRY(take_nearest(node, method, axes[axis], axis));
    return STATUS_OK;
}

const Operator resize_operators[] = {
    {"Resize", resize, 1, 4, TAKES_FIRST,
     " antialias axes coordinate_transformation_mode cubic_coeff_a exclude_outside "
     "extrapolation_value keep_aspect_ratio_policy mode nearest_mode "},
    {"Upsample", resize, 1, 2, TAKES_FIRST, " mode scales "},
    {0},
};
