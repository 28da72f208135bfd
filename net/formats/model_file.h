// A network as a safetensors file: tensors in PyTorch's shapes, the layers in the metadata.
// docs/run-folders.md has the format.
#pragma once

#include "net/formats/safetensors.h"
#include "net/network.h"

// What is stored beside the network.
typedef struct {
    const char *const *notes; // metadata: key, value, key, value, ..., NULL; or NULL
    const StoredTensor *tensors;
    int tensor_count;
} ModelExtras;

// The same network and extras give the same bytes.
Status model_file_write(const char *path, const Network *network, ModelExtras extras);

// Builds the network that the file describes. Nothing larger than the file is allocated.
Status model_file_network(Network *network, const Safetensors *file);

Status model_file_read(Network *network, const char *path);

StoredTensor model_file_weight_shape(const Geometry *geometry); // with no name and no values
