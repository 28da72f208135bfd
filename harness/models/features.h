// Data in its own units, with a range and a radius for each feature. Nothing is scaled: the network
// takes the values as they are stored, and each feature's ball is given in their units.
#pragma once

#include "data/dataset.h"
#include "harness/models/stored_model.h"
#include "net/network.h"

// Fills data->features from a resolved `config`, and checks the samples, if they are at hand,
// against the ranges. It leaves data that was read as pixels as it is.
Status features_attach(Dataset *data, const Config *config);

// Fails if one of setbench's own networks was trained on other units than the data has.
Status features_check_units(const Network *network, const char *name, const Dataset *data);

// Fails if the data has the columns that the model was trained on in another order.
Status features_check_order(const StoredModel *model, const Dataset *data);

// What a model file notes as `eps` and `data-range`: lists in full. Free both either way.
Status features_notes(char **eps, char **data_range, const Config *config);
