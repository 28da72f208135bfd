// The input sets of set-based training. docs/methods.md defines them.
#pragma once

#include "methods/method.h"

bool input_set_has_pixel_generators(InputSet input_set);

// From the options input-set, generators, enclosure and errors, which the method declares.
SetForm input_set_form(const MethodOptions *options);

// Fills step->sets, for a set_pass of that form.
const Sets *input_set_build(Step *step);
