#include "net/onnx/graph/input.h"

#include <string.h>

const char *const pixel_layout_names[] = {"auto", "chw", "hwc", "cwh", NULL};

typedef struct {
    int rank;
    double at[ONNX_MAX_RANK]; // 0: left open by the graph
} Dims;

static Status declared_dims(Dims *dims, const Onnx__ValueInfoProto *input) {
    const Onnx__TypeProto *type = input->type;
    if (!type || type->value_case != ONNX__TYPE_PROTO__VALUE_TENSOR_TYPE || !type->tensor_type ||
        !type->tensor_type->shape || !data_type_is_real(type->tensor_type->elem_type))
        return fail("it must be a floating-point tensor with a declared shape");
    const Onnx__TensorShapeProto *shape = type->tensor_type->shape;
    if (shape->n_dim > ONNX_MAX_RANK)
        return fail("it has %zu axes, and the limit is %d", shape->n_dim, ONNX_MAX_RANK);
    *dims = (Dims){.rank = (int)shape->n_dim};
    for (int axis = 0; axis < dims->rank; axis++) {
        const Onnx__TensorShapeProto__Dimension *dim = shape->dim[axis];
        if (dim->value_case == ONNX__TENSOR_SHAPE_PROTO__DIMENSION__VALUE_DIM_VALUE)
            dims->at[axis] = fmax((double)dim->dim_value, 0);
    }
    return STATUS_OK;
}

double declared_sample_size(const Onnx__ValueInfoProto *value) {
    Dims dims;
    if (declared_dims(&dims, value) != STATUS_OK)
        return -1;
    double size = 1;
    for (int axis = dims.rank > 1; axis < dims.rank; axis++)
        size *= dims.at[axis];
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

// The first axis is the batch if it is open, or if the expected size says so.
static Status settle_dims(Import *import, Dims *dims, int expected) {
    double sample = 1;
    for (int axis = 1; axis < dims->rank; axis++)
        sample *= dims->at[axis];
    if (sample == 0)
        return fail("an axis other than the batch has no fixed length; export with a fixed shape");
    import->batch = 1;
    if (dims->rank > 1 && dims->at[0] > 1 && dims->at[0] <= TENSOR_MAX_SIZE && sample == expected)
        import->batch = (int)dims->at[0];
    if (dims->at[0] == 0 || import->batch > 1)
        dims->at[0] = 1;
    return STATUS_OK;
}

Status input_start(Import *import, Tensor *x, const Onnx__ValueInfoProto *input,
                   const OnnxOptions *options) {
    Dims dims;
    TRY(declared_dims(&dims, input));
    Shape image = options->image;
    int pixels = shape_size(image);
    PixelLayout layout = pixels ? choose_layout(&dims, image, options->layout) : LAYOUT_CHW;
    TRY(settle_dims(import, &dims, pixels ? pixels : options->inputs));
    TRY(tensor_set_dims(x, dims.rank, dims.at));
    x->type = input->type->tensor_type->elem_type;
    if (x->size > NETWORK_MAX_NEURONS)
        return fail("it has %d values, and the limit is %d", x->size, NETWORK_MAX_NEURONS);
    if (pixels && x->size != pixels)
        return fail("it takes %d values, but the images are %dx%dx%d; choose the data set that the "
                    "network was trained on",
                    x->size, image.channels, image.height, image.width);
    TRY(chain_start(&import->chain, &import->arena, x, pixels ? image : (Shape){x->size, 1, 1}));
    if (pixels)
        place_pixels(&import->chain, x, image, layout);
    return STATUS_OK;
}
