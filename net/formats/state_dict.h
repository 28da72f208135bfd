// PyTorch's weights without their model: a state_dict saved as safetensors.
#pragma once

#include "net/architecture.h"
#include "net/formats/safetensors.h"

// Each layer of the architecture takes the first module that has its shape, in the natural order of
// their names. The file decides the classes, and all of it must be used.
Status state_dict_network(Network *network, const Safetensors *file, Architecture architecture);
