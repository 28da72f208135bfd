// The evaluation of a stored model, with all that it loads.
#pragma once

#include "base/file.h"
#include "harness/evaluation/evaluation.h"
#include "harness/models/model_options.h"
#include "harness/models/stored_model.h"

// Starts with a resolved `config` and zeros. End with model_evaluation_free either way.
typedef struct {
    Config config;
    int counterexamples;       // to keep; may be set too
    const Evaluation *earlier; // likewise; see EvaluationExtras
    Dataset data;
    Network network;
    Checksum model_checksum; // empty if the model is no regular file
    char model_key[32];      // of the network as it was loaded
    bool input_in_doubt;     // an outside model, and no flag says what it takes
    bool has_input_advice;
    const Backend *backend;
    Evaluation evaluation;
} ModelEvaluation;

// Reads the data that the configuration names, and the model. `options` may be NULL.
Status model_evaluation_load(ModelEvaluation *job, const StoredModel *model,
                             const ModelOptions *options);

// With a `progress_path` it saves there as it goes, and goes on from there. Remove that file once
// the result is safe.
Status model_evaluation_run(ModelEvaluation *job, const char *progress_path);

// After that. A flat input cannot tell its pixel order, and the wrong one looks like a bad model.
void model_evaluation_doubt_layout(const ModelEvaluation *job, const StoredModel *model,
                                   const ModelOptions *options);

void model_evaluation_free(ModelEvaluation *job);
