// The fingerprint of training: the loss and gradient of single steps on the reference back end.
#pragma once

#include "harness/models/fingerprint.h"
#include "harness/options/config.h"

// It follows from the method, its options and the kinds of layers, so all seeds share it.
Fingerprint training_fingerprint(const Config *config);
