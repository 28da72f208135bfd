// --keep-models: the models that go with a folder's records, in models/.
#pragma once

#include "bench/records/store.h"

typedef enum { KEEP_RUNS, KEEP_ALL, KEEP_BEST, KEEP_NONE } KeepModels; // the first changes nothing

const char *keep_models_name(int index);

// Copies the chosen models into the store's models/. The best are one for each row: of its seeds
// that have a model, the first in the paper's ranking. `runs` may be NULL. Otherwise, under best
// and none, those runs lose their folders and their other models, unless a table still needs them.
Status models_keep(Store *store, KeepModels keep, const Identity *runs, int run_count);
