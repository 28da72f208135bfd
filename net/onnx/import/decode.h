// From the file's bytes to messages, and from messages to tensors.
#pragma once

#include "net/onnx/import/tensor.h"

#include <onnx.pb-c.h>

Status decode_model(Pool *pool, Onnx__ModelProto **model, Bytes bytes);
Status decode_attribute(Pool *pool, Onnx__AttributeProto **attribute, Bytes bytes);

// The contents of a field that is newer than some of the schemas that we are built with. There is
// room for one at least, which is empty if the message has none.
Status decode_late_field(Pool *pool, Bytes **contents, size_t *count,
                         const ProtobufCMessage *message, unsigned wanted);

// External data must lie in the folder of `model_path`, or below it.
Status decode_tensor(Pool *pool, Tensor *tensor, const Onnx__TensorProto *stored,
                     const char *model_path);

// The `size` bytes of a tensor that is stored in a file of its own.
Status decode_external_data(Pool *pool, const uint8_t **data, size_t size,
                            const Onnx__TensorProto *stored, const char *model_path);

// Optional strings are NULL when they are absent.
static inline const char *text_or_empty(const char *text) {
    return text ? text : "";
}
