// The fingerprint of training: the loss and gradient of single steps on the reference back end.
#pragma once

#include "harness/models/fingerprint.h"
#include "harness/options/config.h"

// It follows from the method, its options and the kinds of layers, so all seeds share it. A method
// that fails on so small a network gets a warning, and an empty one.
Fingerprint training_fingerprint(const Config *config);
