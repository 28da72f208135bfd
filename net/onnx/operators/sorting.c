// The values of TopK, by a sorting network: each of its comparisons is one ReLU.
#include "net/onnx/operators/piecewise.h"
#include "net/onnx/operators/sums.h"

// A round of Batcher's odd-even merge sort, which merges runs of `run` elements. It compares
// position p with p + distance, for those p of which this is true.
static bool leads_pair(int p, int run, int distance, int length) {
    int start = distance % run;
    return p >= start && (p - start) % (2 * distance) < distance && p + distance < length &&
           p / (2 * run) == (p + distance) / (2 * run);
}

// A pair (a, b) becomes (a + gap, b - gap), where gap = relu(b - a) puts the greater first.
static Status sort_pairs(Node *node, int axis, int run, int distance, Extreme first) {
    Tensor x = node->out;
    int length = x.dims[axis], count = 0;
    int *leaders = pool_array(node->pool, length, 4 * sizeof(int));
    TRY(node->pool->status);
    int *followers = leaders + length, *pair_led = followers + length;
    int *pair_followed = pair_led + length;
    for (int p = 0; p < length; p++)
        pair_led[p] = pair_followed[p] = PADDING;
    for (int p = 0; p < length; p++)
        if (leads_pair(p, run, distance, length)) {
            pair_led[p] = pair_followed[p + distance] = count;
            followers[count] = p + distance;
            leaders[count++] = p;
        }
    if (count == 0)
        return STATUS_OK;
    Tensor b = x;
    TRY(tensor_take(node->pool, &node->out, axis, leaders, count, 0));
    TRY(tensor_take(node->pool, &b, axis, followers, count, 0));
    TRY(chain_keep(node->chain, &x));
    TRY(node_add(node, -first, first, &b));
    TRY(node_activate(node, ACTIVATION_RELU));
    chain_drop(node->chain, &x);
    Tensor gained = node->out, lost = node->out;
    TRY(tensor_take(node->pool, &gained, axis, pair_led, length, PADDING));
    TRY(tensor_take(node->pool, &lost, axis, pair_followed, length, PADDING));
    node->out = x;
    Sums sums;
    TRY(sums_begin(&sums, node, 2.0 * x.size, STORE_SPARSE));
    for (int i = 0; i < x.size; i++) {
        sums_add(&sums, i, x.values[i], 1);
        sums_add(&sums, i, gained.values[i], first);
        sums_add(&sums, i, lost.values[i], -first);
    }
    return sums_end(&sums);
}

static Status top_values(Node *node) {
    double count = node_integer(node, "k", 0);
    int axis = 0;
    TRY(node_scalar(node, &count, 1));
    TRY(resolve_axis(&axis, node_integer(node, "axis", -1), node->out.rank));
    int length = node->out.dims[axis];
    if (!(count >= 1 && count <= length))
        return fail("it takes %g of %d values", count, length);
    if (count > 1 && node_integer(node, "sorted", 1) == 0)
        return fail("it leaves the order of its values open; export it with sorted=True");
    Extreme first = node_integer(node, "largest", 1) != 0 ? GREATEST : LEAST;
    for (int run = 1; run < length; run *= 2)
        for (int distance = run; distance >= 1; distance /= 2)
            TRY(sort_pairs(node, axis, run, distance, first));
    int *positions = NULL;
    TRY(node_new_indices(node, &positions, count));
    for (int p = 0; p < (int)count; p++)
        positions[p] = p;
    return tensor_take(node->pool, &node->out, axis, positions, (int)count, 0);
}

const Operator sorting_operators[] = {
    {"TopK", top_values, 1, 2, TAKES_VARIABLE, " axis k largest sorted "},
    {0},
};
