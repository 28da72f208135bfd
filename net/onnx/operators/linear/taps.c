#include "net/onnx/operators/linear/taps.h"

Status taps_allocate(Pool *pool, Taps *taps, double room) {
    *taps = (Taps){0};
    if (!(room <= TENSOR_MAX_SIZE))
        return fail("one output takes %g elements, which is too many", room);
    taps->positions = pool_array(pool, (size_t)room, sizeof(int));
    taps->weights = pool_array(pool, (size_t)room, sizeof(double));
    return pool->status;
}

double interpolation_weight(Interpolation kind, double distance, double a) {
    double d = fabs(distance);
    if (kind != INTERPOLATE_CUBIC)
        return fmax(1 - d, 0);
    if (d <= 1)
        return ((a + 2) * d - (a + 3)) * d * d + 1;
    return d < 2 ? a * (((d - 5) * d + 8) * d - 4) : 0;
}

// `element` and `weight` are those of the taps on the axes before `axis`.
static void add_from_axis(Sums *sums, int row, const Tensor *x, const Taps *taps, int axis,
                          int element, double weight) {
    if (axis == x->rank) {
        sums_add(sums, row, x->values[element], weight);
        return;
    }
    for (int k = 0; k < taps[axis].count; k++)
        add_from_axis(sums, row, x, taps, axis + 1,
                      element * x->dims[axis] + taps[axis].positions[k],
                      weight * taps[axis].weights[k]);
}

void sums_add_taps(Sums *sums, int row, const Tensor *x, const Taps *taps) {
    if (sums_wanted(sums))
        add_from_axis(sums, row, x, taps, 0, 0, 1);
}
