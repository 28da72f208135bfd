// What tells one model from another.
#pragma once

#include "base/file.h"
#include "net/network.h"

// Of the layers and values that were loaded, from whatever files and with whatever flags. Another
// build may import a graph otherwise, so this is not for records.
Checksum network_checksum(const Network *network);

// That of the file, continued over the files in which an ONNX model keeps its weights.
Status model_files_checksum(Checksum *checksum, const char *path);
