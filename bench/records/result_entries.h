// An evaluation's result as the entries of a record, and the way back.
#pragma once

#include "bench/records/metric.h"
#include "bench/records/record.h"
#include "harness/evaluation/evaluation.h"

#define BUDGET_CURVE "budgets"
#define DECIDED_CURVE "decided" // the percentage, at each of those

// A counterexample to look at: index, label, predicted, channels, height, width, and its bytes.
#define PICTURE_KEY "counterexample-%d"
enum { RECORDED_PICTURES = 3, PICTURE_MAX_VALUES = 1 << 14 };

// The figures, samples and curves of one kind.
void record_set_result(Record *record, Pool *pool, MetricKind kind, const Evaluation *evaluation);

bool verdict_at(const char *bits, int sample); // of an entry of RECORD_SAMPLES

unsigned recorded_verifiers(const Record *record); // a bit for each

// Fills in the verdicts and the provenance of an evaluation with those verifiers.
Status record_recall(Evaluation *evaluation, const Record *record);
