// What a model's file is, by its first bytes or else by its name.
#pragma once

#include "base/error.h"

typedef enum {
    FILE_ONNX, // and whatever is unknown: ONNX has no signature
    FILE_OUR_ONNX,
    FILE_OUR_MODEL,
    FILE_STATE_DICT, // safetensors without our metadata
    FILE_NNET
} ModelFileKind;

// Fails for a known kind that setbench does not read, with the line that converts it.
Status model_file_kind(ModelFileKind *kind, const char *path);
