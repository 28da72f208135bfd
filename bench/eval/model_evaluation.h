// The evaluation of a stored model, with all that it loads.
#pragma once

#include "base/file.h"
#include "bench/eval/evaluation.h"
#include "net/onnx/onnx.h"

// Starts with a resolved `config` and zeros. End with model_evaluation_free either way.
typedef struct {
    Config config;
    int counterexamples; // to keep; may be set too
    Dataset data;
    Network network;
    Checksum model_checksum; // empty if the model is no regular file
    char model_key[32];      // that and the layout
    const Backend *backend;
    Evaluation evaluation;
} ModelEvaluation;

// Reads the data that the configuration names, and the model.
Status model_evaluation_load(ModelEvaluation *job, const char *model, PixelLayout layout);

// With a `progress_path` it saves there as it goes, and goes on from there. Remove that file once
// the result is safe.
Status model_evaluation_run(ModelEvaluation *job, const char *progress_path);

void model_evaluation_free(ModelEvaluation *job);
