// One array in NumPy's .npy format, versions 1 to 3.
#pragma once

#include "data/files/source.h"

enum { NPY_MAX_RANK = 4 };

typedef struct {
    char kind; // b: boolean, i: signed, u: unsigned, f: floating point
    int item_size;
    bool big_endian;
    int rank;
    size_t sizes[NPY_MAX_RANK];
    size_t strides[NPY_MAX_RANK]; // in items; they tell C order from Fortran order
    const unsigned char *items;   // points into the file
} Npy;

typedef struct SampleArrays {
    Npy images, labels;
} SampleArrays;

Status npy_parse(Npy *array, const File *file);
double npy_item(const Npy *array, size_t position);
