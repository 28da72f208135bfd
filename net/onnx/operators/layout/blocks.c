// DepthToSpace and SpaceToDepth: blocks of pixels from channels, and back.
#include "net/onnx/operators/node.h"

// Reshapes node->out to six axes, transposes those, and reshapes it to an image.
static Status shuffle(Node *node, const double *six_dims, const int *axes, const double *dims) {
    TRY(node_reshape(node, 6, six_dims));
    Tensor split = node->out;
    TRY(tensor_transpose(node->pool, &node->out, &split, axes));
    return node_reshape(node, 4, dims);
}

// A channel's number counts the place in the block first (DCR), or last (CRD).
static Status move_blocks(Node *node) {
    const Tensor *x = node->in[0];
    double b = node_integer(node, "blocksize", 0);
    int block_last = 0;
    TRY(node_choice(node, &block_last, "mode", (const char *[]){"DCR", "CRD", NULL}));
    if (x->rank != 4 || b < 1)
        return fail("it needs images, and a blocksize of 1 or more");
    double n = x->dims[0], c = x->dims[1], h = x->dims[2], w = x->dims[3];
    if (node_is(node, "SpaceToDepth"))
        return shuffle(node, (double[]){n, c, h / b, b, w / b, b},
                       block_last ? (int[]){0, 1, 3, 5, 2, 4} : (int[]){0, 3, 5, 1, 2, 4},
                       (double[]){n, c * b * b, h / b, w / b});
    double depth = c / (b * b), dims[] = {n, depth, h * b, w * b};
    if (block_last)
        return shuffle(node, (double[]){n, depth, b, b, h, w}, (int[]){0, 1, 4, 2, 5, 3}, dims);
    return shuffle(node, (double[]){n, b, b, depth, h, w}, (int[]){0, 3, 4, 1, 5, 2}, dims);
}

const Operator block_operators[] = {
    {"DepthToSpace", move_blocks, 1, 1, TAKES_ANY, " blocksize mode "},
    {"SpaceToDepth", move_blocks, 1, 1, TAKES_ANY, " blocksize mode "},
    {0},
};
