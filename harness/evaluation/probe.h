// The fingerprint of the verifiers: their columns for a few samples on tiny networks.
#pragma once

#include "harness/models/fingerprint.h"
#include "harness/options/config.h"

// A part for each verifier that an evaluation with `config` relies on, under its name.
Fingerprint verifiers_fingerprint(const Config *config);
