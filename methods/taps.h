// What STAPS takes from TAPS.
#pragma once

#include "methods/step.h"

void *taps_prepare(Step *step);
void taps_train(Step *step, const Sets *boxes);
