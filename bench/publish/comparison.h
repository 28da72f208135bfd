// A record against a fresh evaluation of its model, sample by sample.
#pragma once

#include "bench/records/record.h"
#include "harness/evaluation/model_evaluation.h"

typedef struct {
    int rounded;            // verdicts that differ, as they may between processors
    const char *difference; // the first that rounding cannot explain; NULL if there is none
} Comparison;

// The evaluation may cover fewer samples than the record.
Status compare_with_record(Comparison *comparison, Pool *pool, const Record *record,
                           const ModelEvaluation *job);
