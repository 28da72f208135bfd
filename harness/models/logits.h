// How the outputs of another tool's model are read as classes.
#pragma once

#include "net/onnx/onnx.h"

// Makes the network give a logit for each class, and tells the user what that assumes.
Status logits_from_outputs(OnnxModel *model, const char *name, int classes);
