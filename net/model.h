// A network on a back end, and the owner of all that is allocated there for it.
#pragma once

#include "kernels/backend.h"
#include "net/network.h"

typedef struct Model {
    const Backend *backend;
    const Network *network; // gives the layers; must outlive the model
    real *parameters, *gradient, *constants;
    long revision; // counts changes of the parameters, so that passes know when to reload

    // After one allocation has failed the later ones return NULL too, so a constructor makes all
    // of its own and then checks `status` once. The passes of a failed model do nothing.
    Status status;
    size_t bytes;   // asked of the back end so far
    bool measuring; // only count the bytes
    struct Owned *owned;
} Model;

Status model_create(Model *model, const Backend *backend, const Network *network);

// A model that allocates nothing on the back end and cannot run. Build passes, attackers or a
// trainer on it, then read `bytes`.
void model_create_measuring(Model *model, const Backend *backend, const Network *network);

// Also ends every pass, attacker and trainer built on the model. Safe after a failed create.
void model_destroy(Model *model);

// Fails the model unless `holds`, with the rule as the message. Returns whether it has not failed.
bool model_require(Model *model, bool holds, const char *rule);

// Copies the values to or from a network with the same layers.
void model_load(Model *model, const Network *network);
Status model_store(const Model *model, Network *network);

// These live until model_destroy.
void *model_array(Model *model, size_t count, size_t size);      // on the back end, zeroed
void *model_host_array(Model *model, size_t count, size_t size); // zeroed
Sets model_sets(Model *model, Shape shape, int capacity, int generators, bool box);
Sets model_images(Model *model, int capacity); // for a Ball: points, with the network's features
Linear *model_linear(Model *model, const LinearSpec *spec);
