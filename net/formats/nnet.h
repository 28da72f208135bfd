// The .nnet text format of Reluplex and ACAS Xu: dense layers with ReLUs between them.
#pragma once

#include "net/onnx/onnx.h"

enum { NNET_MAX_BYTES = 1 << 30 };

// With `scaled`, the network is the one that the file defines: it cuts each input to its range,
// normalises it, and scales the outputs back. Without, it is the layers alone.
Status nnet_read(OnnxModel *model, const char *path, bool scaled, const OnnxOptions *options);

// The same from text, which it changes.
Status nnet_parse(OnnxModel *model, char *text, const char *path, bool scaled,
                  const OnnxOptions *options);
