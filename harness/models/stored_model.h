// A MODEL on the command line: a run folder, or a file of a kind in file_kind.h.
#pragma once

#include "harness/models/run_folder.h"
#include "harness/options/config.h"
#include "net/formats/file_kind.h"

typedef struct {
    const char *name; // as it was given; borrowed
    RunPath file;
    ModelFileKind kind;
} StoredModel;

Status stored_model_find(StoredModel *model, const char *name);

// A file that another tool has written.
bool stored_model_is_outside(const StoredModel *model);

// Fills what the user has not given with the model's own data set, radius, seed and validation
// split, and resolves `config`. `trained_on_subset` may be NULL; it gets "yes", "no", or "".
Status stored_model_defaults(Config *config, const char **trained_on_subset,
                             const StoredModel *model);
