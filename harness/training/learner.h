// A configuration's network and trainer, on a back end.
#pragma once

#include "data/dataset.h"
#include "harness/options/config.h"
#include "methods/trainer.h"

// Do not move one: the model points at the network.
typedef struct {
    Network network;
    Model model;
    Trainer *trainer;
    int capacity; // the batch size, or the number of samples if that is less
    real *images; // one batch, on the host
    int *labels;
    real *average;           // see average.h; or NULL
    Network teacher_network; // without layers if there is no teacher
    Model teacher;
} Learner;

// A network of `config` for `data`, with the weights of `key`.
Status learner_build(Network *network, const Config *config, const Dataset *data, uint64_t key);

// The networks alone; ours is initialised. `data` need not hold pixels. End with learner_free
// either way.
Status learner_begin(Learner *learner, const Config *config, const Dataset *data);

// The same for the run in `folder`, which may have begun, or be NULL.
Status learner_begin_in(Learner *learner, const Config *config, const Dataset *data,
                        const char *folder);

// learner_begin with all weights 0, which is enough to count with. Drawing them takes far longer.
Status learner_begin_blank(Learner *learner, const Config *config, const Dataset *data);

// What learner_place would ask of the back end.
Status learner_measure(size_t *bytes, const Learner *learner, const Config *config,
                       const Backend *backend);

// Refuses a setting that is too large, with its size and the options that lower it.
Status learner_check_memory(const Learner *learner, const Config *config, const Backend *backend);

Status learner_place(Learner *learner, const Config *config, const Backend *backend);
// For timing. A seventh of the pixels are 0 and a seventh are 1, so that some balls are cut.
void learner_fill_random_batch(Learner *learner, uint64_t seed);

void learner_free(Learner *learner);

// Takes a step of each kind on a network that is thrown away. NVIDIA's libraries load their kernels
// at the first call, and those seconds would count as the first epoch's.
Status learner_rehearse(const Config *config, const Dataset *data, const Backend *backend,
                        const char *folder);
