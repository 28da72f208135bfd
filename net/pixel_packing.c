#include "net/pixel_packing.h"

// Along one axis, position p of a layer sees the pixels p * jump - pad ... + size - 1.
// In double, where products of strides cannot overflow.
typedef struct {
    double size, jump, pad;
} Field;

static void widen(Field *field, int kernel, int stride, int pad) {
    field->size += (kernel - 1) * field->jump;
    field->pad += pad * field->jump;
    field->jump *= stride;
}

// Returns the first dense layer, or -1.
static int fields_before_dense(const Network *network, Field *y, Field *x) {
    *y = *x = (Field){1, 1, 0};
    for (int k = 0; k < network->layer_count; k++) {
        const Geometry *g = &network->layers[k].geometry;
        switch (g->kind) {
        case LINEAR_CONV:
            widen(y, g->kernel_height, g->stride_y, g->pad_top);
            widen(x, g->kernel_width, g->stride_x, g->pad_left);
            break;
        case LINEAR_DENSE:
            return k;
        case LINEAR_SPARSE:
            return -1;
        case LINEAR_NONE:
            break;
        }
    }
    return -1;
}

PixelPacking pixel_packing(const Network *network, bool share_planes) {
    Shape in = network_input(network);
    Field y, x;
    int dense = fields_before_dense(network, &y, &x);
    int period_y = (int)fmin(y.size, in.height), period_x = (int)fmin(x.size, in.width);
    int planes = in.channels * period_y * period_x;
    if (!share_planes || dense < 0 || planes == shape_size(in))
        return (PixelPacking){in.height, in.width, shape_size(in), -1};
    return (PixelPacking){period_y, period_x, planes, dense};
}

// The one pixel with this residue that the position sees, or -1.
static int seen_pixel(Field field, int position, int residue, int period, int pixels) {
    double first = position * field.jump - field.pad;
    for (int pixel = residue; pixel < pixels; pixel += period)
        if (pixel >= first && pixel < first + field.size)
            return pixel;
    return -1;
}

void pixel_owners(int *owners, const Network *network, PixelPacking packing) {
    Field field_y, field_x;
    Shape in = network_input(network);
    Shape seen = network->layers[fields_before_dense(network, &field_y, &field_x)].geometry.in;
    for (int plane = 0; plane < packing.planes; plane++) {
        int residue_x = plane % packing.period_x;
        int residue_y = plane / packing.period_x % packing.period_y;
        int c = plane / (packing.period_x * packing.period_y);
        for (int p = 0; p < seen.height * seen.width; p++) {
            int y = seen_pixel(field_y, p / seen.width, residue_y, packing.period_y, in.height);
            int x = seen_pixel(field_x, p % seen.width, residue_x, packing.period_x, in.width);
            *owners++ = y < 0 || x < 0 ? -1 : (c * in.height + y) * in.width + x;
        }
    }
}
