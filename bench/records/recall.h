// The way back from a record to an evaluation, so that another can go on from it.
#pragma once

#include "bench/records/record.h"
#include "harness/evaluation/evaluation.h"

// The attack's verdicts on `count` samples, and those of each verifier that the record has. It has
// no margins: they come from the per-sample CSV file at `details`, and are NaN without that file.
// Call evaluation_free either way.
Status recall_evaluation(Evaluation *evaluation, const Record *record, int count,
                         const char *details);
