// From a MODEL on the command line to its network.
#pragma once

#include "harness/models/model_options.h"
#include "harness/models/stored_model.h"
#include "harness/options/config.h"
#include "net/onnx/onnx.h"

// The network as the file has it. Only ONNX and .nnet fill more of `*read` than that.
Status model_read(OnnxModel *read, const char *name, const ModelOptions *options,
                  const OnnxOptions *wanted);
Status model_read_stored(OnnxModel *read, const StoredModel *model, const ModelOptions *options,
                         const OnnxOptions *wanted);

// Puts the scaling that `options` state before another tool's network.
Status model_take_pixels(Network *network, const StoredModel *model, const ModelOptions *options);

// A network that takes exactly these samples, and gives a logit for each of their classes.
Status model_load_for(Network *network, const char *name, const Dataset *data);

// The same with the evaluation split of a resolved `config`, which takes the network's further
// classes if it lacks some. `options` may be NULL. Free both after a failure too.
Status model_load_with_data(Network *network, Dataset *data, const StoredModel *model,
                            const Config *config, const ModelOptions *options);
