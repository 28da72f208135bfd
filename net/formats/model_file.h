// A network as a safetensors file: tensors in PyTorch's shapes, the layers in the metadata.
// docs/files.md has the format.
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
Status model_file_encode(Bytes *bytes, const Network *network, ModelExtras extras);

// Builds the network that the file describes. Nothing larger than the file is allocated.
Status model_file_network(Network *network, const Safetensors *file);

bool model_file_has_own_units(const Safetensors *file); // as Network.own_units

Status model_file_read(Network *network, const char *path);

StoredTensor model_file_weight_shape(const Geometry *geometry); // with no name and no values

// The list in the metadata, for a trainable network; NULL if memory runs out. And one of its items.
json_t *model_file_layers(const Network *network);
Status model_file_parse_layer(Layer *layer, json_t *json);

enum { MAX_TENSORS_OF_LAYER = 6 };

// Those of layer k, as views into the network's arrays. Returns their number.
int model_file_tensors(StoredTensor *tensors, const Network *network, int k);
