// A property and the model that it is about, made to agree.
#pragma once

#include "net/onnx/onnx.h"
#include "verify/property/property.h"

// Fails if they do not belong together. Otherwise the property then numbers the inputs as the
// model's network does. `output_is_chosen`: the user has named one of several outputs.
Status fit_property_to_model(Property *property, const OnnxModel *model, bool output_is_chosen);
