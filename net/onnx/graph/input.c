#include "net/onnx/graph/input.h"

#include <string.h>

const char *const pixel_layout_names[] = {"auto", "chw", "hwc", "cwh", NULL};

typedef struct {
    DataType type;
    int rank;
    double at[ONNX_MAX_RANK]; // 0: left open by the graph
} Dims;

// NULL for a sequence or a map.
static const Onnx__TypeProto__Tensor *tensor_type_of(const Onnx__ValueInfoProto *value) {
    bool is_tensor = value->type && value->type->value_case == ONNX__TYPE_PROTO__VALUE_TENSOR_TYPE;
    return is_tensor ? value->type->tensor_type : NULL;
}

bool is_declared_integer(const Onnx__ValueInfoProto *value) {
    const Onnx__TypeProto__Tensor *type = tensor_type_of(value);
    return type && type->elem_type != 0 && !data_type_is_real(type->elem_type);
}

static Status declared_dims(Dims *dims, const Onnx__ValueInfoProto *input) {
    const Onnx__TypeProto__Tensor *type = tensor_type_of(input);
    if (!type || !type->shape ||
        !(data_type_is_real(type->elem_type) || type->elem_type == TYPE_UINT8))
        return fail("it must be a floating-point or uint8 tensor with a declared shape");
    const Onnx__TensorShapeProto *shape = type->shape;
    if (shape->n_dim > ONNX_MAX_RANK)
        return fail("it has %zu axes, and the limit is %d", shape->n_dim, ONNX_MAX_RANK);
    *dims = (Dims){.type = type->elem_type, .rank = (int)shape->n_dim};
    for (int axis = 0; axis < dims->rank; axis++) {
        const Onnx__TensorShapeProto__Dimension *dim = shape->dim[axis];
        if (dim->value_case == ONNX__TENSOR_SHAPE_PROTO__DIMENSION__VALUE_DIM_VALUE)
            dims->at[axis] = fmax((double)dim->dim_value, 0);
    }
    return STATUS_OK;
}

// Without the first axis; 0 if another is open.
static double size_without_batch(const Dims *dims) {
    double size = 1;
    for (int axis = 1; axis < dims->rank; axis++)
        size *= dims->at[axis];
    return size;
}

double declared_sample_size(const Onnx__ValueInfoProto *value) {
    Dims dims;
    if (declared_dims(&dims, value) != STATUS_OK)
        return -1;
    double size = dims.rank == 1 ? dims.at[0] : size_without_batch(&dims);
    return size > 0 ? size : -1;
}

static void image_axes(double *axes, Shape image, PixelLayout layout) {
    axes[0] = layout == LAYOUT_HWC ? image.height : image.channels;
    axes[1] = layout == LAYOUT_CHW ? image.height : image.width;
    axes[2] = layout == LAYOUT_CHW   ? image.width
              : layout == LAYOUT_HWC ? image.channels
                                     : image.height;
}

// Whether the last three axes are the image's. If so, those left open are filled in.
static bool match_image(Dims *dims, Shape image, PixelLayout layout) {
    if (dims->rank < 3)
        return false;
    double axes[3], *last = dims->at + dims->rank - 3;
    image_axes(axes, image, layout);
    for (int i = 0; i < 3; i++)
        if (last[i] != 0 && last[i] != axes[i])
            return false;
    memcpy(last, axes, sizeof axes);
    return true;
}

static PixelLayout choose_layout(Dims *dims, Shape image, PixelLayout asked) {
    if (asked != LAYOUT_AUTO) {
        match_image(dims, image, asked);
        return asked;
    }
    if (match_image(dims, image, LAYOUT_CHW))
        return LAYOUT_CHW;
    return match_image(dims, image, LAYOUT_HWC) ? LAYOUT_HWC : LAYOUT_CHW;
}

static void place_pixels(Chain *chain, Tensor *x, Shape image, PixelLayout layout) {
    chain->input_fixed = true;
    for (int pixel = 0; pixel < x->size; pixel++) {
        int column = pixel % image.width, row = pixel / image.width % image.height;
        int channel = pixel / image.width / image.height;
        int element = layout == LAYOUT_CHW ? pixel
                      : layout == LAYOUT_HWC
                          ? (row * image.width + column) * image.channels + channel
                          : (channel * image.width + column) * image.height + row;
        x->values[element] = chain->input_order[element] = pixel;
    }
}

// A fixed first axis is the batch if the expected size says so.
static int fixed_batch(const Dims *dims, int count, int expected) {
    double sample = 0, batch = dims[0].at[0];
    bool is_shared = batch > 1 && batch <= TENSOR_MAX_SIZE, has_more_axes = false;
    for (int i = 0; i < count; i++) {
        sample += size_without_batch(&dims[i]);
        is_shared &= dims[i].at[0] == batch;
        has_more_axes |= dims[i].rank > 1;
    }
    return is_shared && has_more_axes && sample == expected ? (int)batch : 1;
}

static Status settle_dims(Tensor *x, Dims dims, int batch, const OnnxOptions *options) {
    if (size_without_batch(&dims) == 0)
        return fail("an axis other than the batch has no fixed length; export with a fixed shape");
    if (dims.type == TYPE_UINT8 && options->image.channels == 0 && !options->takes_bytes)
        return fail("a uint8 input is not supported here; export the network with a float32 one");
    if (dims.at[0] == 0 || batch > 1)
        dims.at[0] = 1;
    *x = (Tensor){.type = dims.type, .variable = true};
    return tensor_set_dims(x, dims.rank, dims.at);
}

static Status fail_at_input(const Onnx__ValueInfoProto *input) {
    return fail("input \"%s\": %s", text_or_empty(input->name), error_message());
}

static Status check_size(double size, Shape image) {
    if (size > NETWORK_MAX_NEURONS)
        return fail("it has %.0f values, and the limit is %d", size, NETWORK_MAX_NEURONS);
    if (image.channels > 0 && size != shape_size(image))
        return fail("it takes %.0f values, but the images are %dx%dx%d; choose the data set that "
                    "the network was trained on",
                    size, image.channels, image.height, image.width);
    return STATUS_OK;
}

// From pixels in [0, 1] to the 0 to 255 of a uint8 input.
static Status scale_bytes(Chain *chain, Tensor *all, const Tensor *x, int count) {
    NeuronNorm *norms = pool_array(chain->pool, all->size, sizeof(NeuronNorm));
    TRY(chain->pool->status);
    for (int i = 0, element = 0; i < count; i++)
        for (int k = 0; k < x[i].size; k++)
            norms[element++].scale = x[i].type == TYPE_UINT8 ? UINT8_MAX : 1;
    return chain_normalise(chain, all, NORM_FIXED, norms);
}

static Status start_chain(Import *import, Tensor *x, int count, PixelLayout layout,
                          const OnnxOptions *options) {
    double size = 0;
    for (int i = 0; i < count; i++)
        size += x[i].size;
    TRY(check_size(size, options->image));
    Tensor all = {0};
    TRY(tensor_set_dims(&all, 1, &size));
    Chain *chain = &import->chain;
    TRY(chain_start(chain, &import->pool, &all,
                    import->classifies ? options->image : (Shape){all.size, 1, 1}));
    chain->may_size = import->may_size;
    if (import->classifies)
        place_pixels(chain, &all, options->image, layout);
    if (import->classifies && !options->scales_pixels)
        TRY(scale_bytes(chain, &all, x, count));
    for (int i = 0, first = 0; i < count; first += x[i++].size)
        x[i].values = all.values + first;
    return STATUS_OK;
}

Status inputs_start(Import *import, Tensor *x, const Onnx__ValueInfoProto *const *inputs, int count,
                    const OnnxOptions *options) {
    Dims *dims = pool_array(&import->pool, count, sizeof(Dims));
    TRY(import->pool.status);
    for (int i = 0; i < count; i++)
        if (declared_dims(&dims[i], inputs[i]) != STATUS_OK)
            return fail_at_input(inputs[i]);
    int pixels = shape_size(options->image);
    PixelLayout layout = options->layout == LAYOUT_AUTO ? LAYOUT_CHW : options->layout;
    if (pixels > 0 && count == 1)
        layout = choose_layout(dims, options->image, options->layout);
    import->batch = fixed_batch(dims, count, pixels ? pixels : options->inputs);
    for (int i = 0; i < count; i++)
        if (settle_dims(&x[i], dims[i], import->batch, options) != STATUS_OK)
            return fail_at_input(inputs[i]);
    if (start_chain(import, x, count, layout, options) == STATUS_OK)
        return STATUS_OK;
    return count == 1 ? fail_at_input(inputs[0])
                      : fail("with its %d inputs as one, %s; if some are weights, export the "
                             "network with their values",
                             count, error_message());
}
