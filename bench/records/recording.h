// Makes the records of finished work.
#pragma once

#include "base/csv.h"
#include "bench/records/store.h"
#include "harness/evaluation/model_evaluation.h"

#define SIDE_BY_SIDE "side-by-side" // a file that marks a run as timed while others ran

// If runs/RUN has ended: notes its model, and adds the record of its training unless it is there.
Status record_run_folder(Store *store, const char *run);

// Not yet sealed or added.
Status record_of_evaluation(Record **record, Pool *pool, const char *run,
                            const ModelEvaluation *job);

// Keeps a column of lines `first` to `end` - 1 as a curve.
void record_set_curve(Record *record, Pool *pool, const char *key, const char *column,
                      const Csv *csv, int first, int end);

Status store_add_model(Store *store, ModelFile model);
const char *model_mismatch(Pool *pool, const char *path, const char *found, const char *expected);

#define EPOCH_CURVES "loss eps seconds clean verified held_out_clean held_out_verified"
