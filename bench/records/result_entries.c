#include "bench/records/result_entries.h"

#include "base/words.h"
#include "harness/evaluation/counterexamples.h"

#include <string.h>

// Four samples to a hexadecimal digit, the first in its highest bit.
static const char digits[] = "0123456789abcdef";

static const char *column_as_bits(Pool *pool, const ResultColumn *column) {
    char *bits = pool_array(pool, column->count / 4 + 2, 1);
    for (int first = 0; bits && first < column->count; first += 4) {
        int digit = 0;
        for (int i = first; i < first + 4; i++)
            digit = 2 * digit + (column_value(column, i) == 1);
        bits[first / 4] = digits[digit];
    }
    return bits ? bits : "";
}

bool verdict_at(const char *bits, int sample) {
    const char *digit = strchr(digits, bits[sample / 4]);
    return digit && (digit - digits) >> (3 - sample % 4) & 1;
}

static const char *column_as_words(Pool *pool, const ResultColumn *column) {
    char *words = pool_array(pool, column->count + 1, sizeof(NumberText)), *end = words;
    for (int i = 0; words && i < column->count; i++) {
        NumberText number = column_text(column, i);
        end += sprintf(end, "%s%s", i ? " " : "", *number.text ? number.text : "-");
    }
    return words ? words : "";
}

// It ends with the first step that no sample reaches.
static const char *measure_curve(Pool *pool, const ResultColumn *column) {
    const char *curve = "";
    int steps = column->measure->steps, reaching = column->count;
    for (int step = 1; step <= steps && reaching > 0; step++) {
        reaching = 0;
        for (int i = 0; i < column->count; i++)
            reaching += round(column->values[i] * steps) >= step;
        curve =
            pool_join(pool, curve, " ", pool_text(pool, "%.6g", 100.0 * reaching / column->count));
    }
    return curve;
}

// The share that was decided within each budget, halving from the largest work of a sample.
static void add_budget_curve(Record *record, Pool *pool, const Evaluation *evaluation) {
    enum { HALVINGS = 12 };
    const ResultColumn *work = result_column(&evaluation->result, "work");
    const ResultColumn *undecided = result_column(&evaluation->result, "undecided");
    bool is_timed = evaluation->config->verify_seconds > 0;
    double most = is_timed ? 0 : evaluation->config->verify_budget;
    for (int i = 0; i < work->count && is_timed; i++)
        most = fmax(most, work->values[i]);
    const char *budgets = "", *shares = "";
    for (int k = HALVINGS; k >= 0 && most > 0; k--) {
        double budget = ldexp(most, -k);
        int decided = 0;
        for (int i = 0; i < undecided->count; i++) {
            bool needs_more = k > 0 && column_value(work, i) > budget; // the last step may overrun
            decided += !undecided->values[i] && !needs_more;
        }
        budgets = pool_join(pool, budgets, " ", pool_text(pool, "%.4g", budget));
        shares = pool_join(pool, shares, " ",
                           pool_text(pool, "%.6g", 100.0 * decided / evaluation->result.samples));
    }
    record_set(record, pool, RECORD_CURVES, BUDGET_CURVE, budgets);
    record_set(record, pool, RECORD_CURVES, DECIDED_CURVE, shares);
}

static void add_counterexamples(Record *record, Pool *pool, const Evaluation *evaluation) {
    Shape shape = evaluation->data->shape;
    size_t size = shape_size(shape);
    if (evaluation->data->features) // values in their own units make no picture
        return;
    for (int c = 0; c < evaluation->counterexamples.count && size <= PICTURE_MAX_VALUES; c++) {
        Counterexample found = evaluation->counterexamples.items[c];
        char *bytes = pool_array(pool, 2 * size + 1, 1);
        for (size_t i = 0; bytes && i < size; i++)
            snprintf(bytes + 2 * i, 3, "%02x",
                     (unsigned char)lroundf(255 * counterexample_image(evaluation, c)[i]));
        record_set(record, pool, RECORD_SAMPLES, pool_text(pool, PICTURE_KEY, c + 1),
                   pool_text(pool, "%d %d %d %d %d %d %s", found.sample,
                             evaluation->data->labels[found.sample], found.predicted,
                             shape.channels, shape.height, shape.width, bytes ? bytes : ""));
    }
}

void record_set_result(Record *record, Pool *pool, MetricKind kind, const Evaluation *evaluation) {
    const Result *result = &evaluation->result;
    const char *names = metric_columns(pool, kind);
    for (const char *name = NULL; (name = words_next(pool, &names));) {
        const ResultColumn *column = result_column(result, name);
        const MeasureSpec *measure = column->measure;
        record_set(record, pool, RECORD_FIGURES, name,
                   figure_text(result_figure(result, name)).text);
        record_set(record, pool, RECORD_SAMPLES, name,
                   measure ? column_as_words(pool, column) : column_as_bits(pool, column));
        if (measure && measure->curve.name)
            record_set(record, pool, RECORD_CURVES, measure->curve.name,
                       measure_curve(pool, column));
    }
    if (kind == KIND_SEARCH) {
        add_budget_curve(record, pool, evaluation);
        add_counterexamples(record, pool, evaluation);
    }
}

unsigned recorded_verifiers(const Record *record) {
    unsigned bits = 0;
    for (int v = 0; verifiers[v]; v++) {
        if (*record_text(record, RECORD_SAMPLES, verifiers[v]->columns[0].name))
            bits |= 1U << v;
    }
    return bits;
}

Status record_recall(Evaluation *evaluation, const Record *record) {
    for (int i = 0; i < PROVENANCE_COUNT; i++)
        provenance_set(&evaluation->provenance, i, record_fact(record, provenance_keys[i]));
    for (int c = 0; c < evaluation->result.column_count; c++) {
        const ResultColumn *column = &evaluation->result.columns[c];
        const char *bits = record_text(record, RECORD_SAMPLES, column->name);
        if (column->kind == COLUMN_DETAIL)
            continue;
        if (strlen(bits) != (size_t)(column->count + 3) / 4)
            return fail(
                "record %s lacks %s for %d samples; delete it, and run the experiment again",
                record->name, column->name, column->count);
        for (int i = 0; i < column->count; i++)
            column->values[i] = verdict_at(bits, i);
    }
    return STATUS_OK;
}
