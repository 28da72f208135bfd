// Rotations by constant angles: the Fourier transform, and rotary position embeddings.
#include "net/onnx/operators/sums.h"

// cos(2 pi turns), exactly at each quarter.
static double cosine_of_turns(double turns) {
    return fmod(2 * turns + 0.5, 1) == 0 ? 0 : cos(2 * M_PI * turns);
}

// The last axis holds a real number, or a real and an imaginary part. So does the result's.
static Status fourier_transform(Node *node) {
    const Tensor *x = node->in[0];
    double given_axis = node->import->opset >= 20 ? -2 : node_integer(node, "axis", 1);
    int axis = 0, last = x->rank - 1;
    TRY(node_scalar(node, &given_axis, 2));
    TRY(resolve_axis(&axis, given_axis, x->rank));
    double period = x->dims[axis], dims[ONNX_MAX_RANK];
    TRY(node_scalar(node, &period, 1));
    bool inverse = node_integer(node, "inverse", 0) != 0,
         half = node_integer(node, "onesided", 0) != 0;
    int parts = x->dims[last];
    if (axis == last || parts < 1 || parts > 2 || !(period >= 1) ||
        (half && (inverse || parts == 2)))
        return fail("only a whole transform, or half the spectrum of a real signal, is supported");
    tensor_get_dims(x, dims);
    dims[axis] = half ? floor(period / 2) + 1 : period;
    dims[last] = 2;
    TRY(tensor_set_dims(&node->out, x->rank, dims));
    int samples = (int)fmin(period, x->dims[axis]), position[ONNX_MAX_RANK];
    double sign = inverse ? 1 : -1, scale = inverse ? 1 / period : 1;
    Sums sums;
    TRY(sums_begin(&sums, node, (double)node->out.size * samples * parts, STORE_DENSE_IF_FULL));
    for (int i = 0; i < node->out.size && sums_wanted(&sums); i++) {
        tensor_position(&node->out, i, position);
        int frequency = position[axis], out_part = position[last];
        for (int k = 0; k < samples * parts; k++) {
            position[axis] = k / parts;
            position[last] = k % parts;
            // An imaginary input is a quarter turn ahead, and an imaginary output is one behind.
            double turns = sign * fmod((double)frequency * position[axis], period) / period +
                           (position[last] - out_part) / 4.0;
            sums_add(&sums, i, x->values[tensor_element(x, position)],
                     scale * cosine_of_turns(turns));
        }
    }
    return sums_end(&sums);
}

// The row of the tables of cosines and sines for a token, which counts through the batch.
static Status table_row(const Node *node, int *row, int token, int rows) {
    double given = node->in[3] ? node->in[3]->values[token] : token;
    if (!(given >= 0 && given < rows))
        return fail("it takes position %g of %d", given, rows);
    *row = (int)given;
    return STATUS_OK;
}

// The input is [batch][heads][tokens][head size], or [batch][tokens][heads * head size].
static Status rotary_embedding(Node *node) {
    const Tensor *x = node->in[0], *cosines = node->in[1], *sines = node->in[2];
    double heads = x->rank == 3 ? node_integer(node, "num_heads", 0) : 1;
    if (x->rank < 3 || x->rank > 4 || x->size == 0 || heads < 1 ||
        fmod(x->dims[x->rank - 1], heads) != 0)
        return fail("its input does not fit its heads");
    int width = x->dims[x->rank - 1], head_size = (int)(width / heads),
        tokens = x->dims[x->rank - 2];
    int pairs = cosines->rank > 0 ? cosines->dims[cosines->rank - 1] : 0;
    double turned = node_integer(node, "rotary_embedding_dim", 0);
    if (pairs == 0 || 2.0 * pairs != (turned != 0 ? turned : head_size) ||
        2.0 * pairs > head_size || sines->size != cosines->size ||
        (node->in[3] && node->in[3]->size != x->dims[0] * tokens))
        return fail("its tables or positions do not fit its input");
    bool interleaved = node_integer(node, "interleaved", 0) != 0;
    Sums sums;
    TRY(sums_begin(&sums, node, 2.0 * x->size, STORE_SPARSE));
    for (int i = 0; i < x->size; i++) {
        int place = i % head_size, sample = i / (x->size / x->dims[0]), row = 0;
        if (place >= 2 * pairs) {
            sums_add(&sums, i, x->values[i], 1);
            continue;
        }
        TRY(table_row(node, &row, sample * tokens + i / width % tokens, cosines->size / pairs));
        int angle = row * pairs + (interleaved ? place / 2 : place % pairs);
        int apart = interleaved ? 1 : pairs, side = place / apart % 2 == 0 ? -1 : 1;
        sums_add(&sums, i, x->values[i], cosines->values[angle]);
        sums_add(&sums, i, x->values[i - side * apart], side * sines->values[angle]);
    }
    return sums_end(&sums);
}

const Operator rotation_operators[] = {
    {"DFT", fourier_transform, 1, 3, TAKES_FIRST, " axis inverse onesided "},
    {"RotaryEmbedding", rotary_embedding, 3, 4, TAKES_FIRST,
     " interleaved num_heads rotary_embedding_dim "},
    {0},
};
