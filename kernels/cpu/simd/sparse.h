// A sparse layer's products. Such a layer is never trained, and takes only points.
#pragma once

#include "kernels/cpu/simd/product.h"
#include "kernels/sparse_map.h"

// It has no use for the product's plan and packed weights.
void SIMD(sparse_product)(const SparseMap *map, Shape out, const float *weights,
                          const Product *product);
