// The counterexamples that a verifier finds where the attack has found none.
#pragma once

#include "harness/evaluation/evaluation.h"

// Takes those of one chunk, as far as there is room, and frees `images`' entries.
Status counterexamples_take(Evaluation *evaluation, const Network *network, float **images,
                            int first, int count);

// index, label, predicted, and a column for each pixel.
void counterexamples_write(FILE *stream, const Evaluation *evaluation);

static inline const float *counterexample_image(const Evaluation *evaluation, int which) {
    return evaluation->counterexamples.images + (size_t)which * shape_size(evaluation->data->shape);
}
