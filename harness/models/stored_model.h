// A MODEL on the command line: a run folder, or a file of a kind in file_kind.h.
#pragma once

#include "harness/models/run_folder.h"
#include "harness/options/config.h"
#include "net/formats/file_kind.h"
#include "net/formats/safetensors.h"

#define MODEL_IN_MEMORY "(network)" // the name of one that has had no file

#define CONVERTED_NOTE "converted" // a key in the metadata of a model that is_converted

typedef struct StoredModel {
    const char *name; // as it was given; borrowed
    RunPath file;
    ModelFileKind kind;
    bool is_converted; // in our format, but from the layers and weights of another tool

    // Of a model that is kept in memory. Otherwise all 0, and the files are read at each use.
    Bytes bytes;
    RunRecord *record; // NULL if it is no run's
} StoredModel;

Status stored_model_find(StoredModel *model, const char *name);

// Reads it into memory, after which its files may go. End with stored_model_free either way.
Status stored_model_keep(StoredModel *model);
void stored_model_free(StoredModel *model);

// The file's contents, from wherever they are. Release them with free().
Status stored_model_bytes(Bytes *bytes, const StoredModel *model);
Status stored_model_tensors(Safetensors *file, const StoredModel *model);

// A file that another tool has written.
bool stored_model_is_outside(const StoredModel *model);

// Fills what the user has not given with the model's own data set, radius, seed and validation
// split, and resolves `config`. `trained_on_subset` may be NULL; it gets "yes", "no", or "".
Status stored_model_defaults(Config *config, const char **trained_on_subset,
                             const StoredModel *model);
