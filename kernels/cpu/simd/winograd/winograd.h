// Convolutions with fewer multiplications (Lavin and Gray 2016, "Fast Algorithms for Convolutional
// Neural Networks").
//
// The sums cancel, so an exact 0 can come out as rounding noise of either sign. Boxes, whose radius
// must not be negative, do not come here, and neither does any verifier.
#pragma once

#include "kernels/cpu/simd/product.h"

// One form of the method. `layer` is what its `create` returned.
typedef struct {
    bool (*pays)(const LinearSpec *spec);      // the layer has this form, and repays the transforms
    void *(*create)(const Geometry *geometry); // NULL on failure
    void (*destroy)(void *layer);              // takes NULL
    void (*load)(void *layer, const float *weights);

    // Like run_product and add_weight_gradient, but with no use for their plans, packed weights or
    // signs.
    void (*product)(void *layer, Direction direction, const Product *product);
    void (*add_weight_gradient)(const void *layer, const WeightGradient *gradient);
} WinogradForm;

extern const WinogradForm SIMD(winograd_windows), SIMD(winograd_bands);
