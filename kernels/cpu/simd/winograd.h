// Convolutions with fewer multiplications (Lavin and Gray 2016, "Fast Algorithms for Convolutional
// Neural Networks"). A window of 4 x 4 inputs gives a patch of 2 x 2 outputs of a 3 x 3 kernel, or
// 3 x 3 outputs of a 2 x 2 kernel, with 16 multiplications in place of 36.
//
// The sums cancel, so an exact 0 can come out as rounding noise of either sign. Boxes, whose radius
// must not be negative, do not come here, and neither does any verifier.
#pragma once

#include "kernels/cpu/simd/product.h"

typedef struct Winograd Winograd;

// Whether the layer has such a form, and is wide enough to repay the transforms.
bool SIMD(winograd_pays)(const Geometry *geometry);

Winograd *SIMD(winograd_create)(const Geometry *geometry); // NULL on failure
void SIMD(winograd_destroy)(Winograd *winograd);           // takes NULL
void SIMD(winograd_load)(Winograd *winograd, const float *weights);

// Like run_product and add_weight_gradient, but with no use for plans, packed weights or signs.
void SIMD(winograd_product)(Winograd *winograd, Direction direction, const Product *product);
void SIMD(winograd_add_weight_gradient)(const Winograd *winograd, const WeightGradient *gradient);
