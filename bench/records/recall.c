#include "bench/records/recall.h"

#include "base/file.h"
#include "base/memory.h"
#include "bench/records/recording.h"

#include <string.h>

static Status find_verdicts(const char **bits, const Record *record, const char *name, int count) {
    *bits = record_text(record, RECORD_SAMPLES, name);
    if (strlen(*bits) != (size_t)(count + 3) / 4)
        return fail("record %s lacks %s for %d samples; delete it, and run the experiment again",
                    record->name, name, count);
    return STATUS_OK;
}

static Status recall_flags(bool **flags, const Record *record, const char *name, int count) {
    const char *bits = NULL;
    TRY(find_verdicts(&bits, record, name, count));
    if (!(*flags = allocate(count, sizeof(bool))))
        return STATUS_FAILED;
    for (int i = 0; i < count; i++)
        (*flags)[i] = verdict_at(bits, i);
    return STATUS_OK;
}

static Status recall_column(double **values, const Record *record, const Csv *details,
                            const VerifierColumn *column, int count) {
    const char *bits = NULL;
    if (column->kind != COLUMN_DETAIL)
        TRY(find_verdicts(&bits, record, column->name, count));
    if (!(*values = allocate(count, sizeof(double))))
        return STATUS_FAILED;
    for (int i = 0; i < count; i++) {
        const char *cell = i < details->rows ? csv_text(details, i, column->name) : "";
        double detail = *cell ? strtod(cell, NULL) : NAN;
        (*values)[i] = bits ? verdict_at(bits, i) : detail;
    }
    return STATUS_OK;
}

static Status recall_verifiers(Evaluation *evaluation, const Record *record, const Csv *details,
                               int count) {
    for (int v = 0; verifiers[v]; v++) {
        const VerifierColumn *columns = verifiers[v]->columns;
        if (!*record_text(record, RECORD_SAMPLES, columns[0].name))
            continue;
        for (int c = 0; c < VERIFIER_MAX_COLUMNS && columns[c].name; c++)
            TRY(recall_column(&evaluation->columns[v][c], record, details, &columns[c], count));
    }
    return STATUS_OK;
}

Status recall_evaluation(Evaluation *evaluation, const Record *record, int count,
                         const char *details) {
    *evaluation = (Evaluation){0};
    for (int i = 0; i < PROVENANCE_COUNT; i++)
        provenance_set(&evaluation->provenance, i, record_fact(record, provenance_keys[i]));
    TRY(recall_flags(&evaluation->clean, record, metrics[METRIC_CLEAN].name, count));
    TRY(recall_flags(&evaluation->robust, record, metrics[METRIC_PGD].name, count));
    Csv samples = {0};
    if (is_file(details))
        TRY(csv_read(&samples, details));
    Status status = recall_verifiers(evaluation, record, &samples, count);
    csv_free(&samples);
    return status;
}
