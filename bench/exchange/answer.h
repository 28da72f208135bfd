// What `verify` writes to standard output.
#pragma once

#include "net/onnx/onnx.h"
#include "verify/property/solver.h"

typedef enum {
    STYLE_COMPETITION, // timeout, and ((X_0 0.5) ... (Y_0 1.25))
    STYLE_STANDARD     // VNN-LIB 2's: timed-out, and each declaration with its values
} AnswerStyle;

const char *answer_word(Answer answer, AnswerStyle style);

// Passes the solution's outputs through the model's final Softmax, if it has one.
void answer_print(Solution *solution, const OnnxModel *model, const Property *property,
                  AnswerStyle style);
