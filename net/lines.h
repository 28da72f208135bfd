// The backward bound of CROWN-IBP, on the boxes of an interval pass.
//
// A linear function of the output is bounded by choosing, from the last layer back, a line above or
// below each activation, and at last a corner of the input box. The bound is then that function of
// what the lines give at that corner. So it is a pass of points through a linear network, and the
// back ends need no more for it than a few formulas.
#pragma once

#include "net/pass.h"

typedef struct {
    Pass *points, *boxes; // the state of `points` is overwritten
    Sets corner;
    Sets *sides; // for each layer, of its lines
} LinePass;

LinePass lines_create(Model *model, Pass *points, Pass *boxes); // check model->status

// After the boxes' forward pass: 0, to fill with each sample's linear function.
Sets *lines_begin(LinePass *lines);

// Chooses the lines. The output of lines->points is then where those functions reach their bounds.
void lines_forward(LinePass *lines);

// From its gradient, which must be a positive multiple of each function. The boxes go backward
// after this.
void lines_backward(LinePass *lines);
