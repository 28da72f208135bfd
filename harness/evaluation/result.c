#include "harness/evaluation/result.h"

#include "base/integers.h"
#include "base/memory.h"

#include <string.h>

static void add_column(Result *result, ResultColumn column) {
    result->columns[result->column_count++] = column;
}

// The first verifiers have their columns even if they do not run.
static void add_verifiers(Result *result, unsigned chosen) {
    for (int v = 0; verifiers[v]; v++) {
        const VerifierColumn *columns = verifiers[v]->columns;
        int count = chosen >> v & 1 ? result->samples : 0;
        bool is_shown = count > 0 || v <= VERIFIER_CROWN;
        for (int c = 0; is_shown && c < VERIFIER_MAX_COLUMNS && columns[c].name; c++)
            add_column(result, (ResultColumn){columns[c].name, columns[c].kind, verifiers[v],
                                              .count = count});
        if (v == VERIFIER_CROWN) {
            count = chosen & ~searching_verifiers() ? result->samples : 0;
            add_column(result, (ResultColumn){ANY_VERDICT, COLUMN_SHARE, .count = count});
        }
    }
}

Status result_create(Result *result, const Config *config, int samples) {
    *result = (Result){.samples = samples};
    add_column(result, (ResultColumn){"clean", COLUMN_SHARE, .count = samples});
    add_column(result, (ResultColumn){"pgd", COLUMN_SHARE, .count = samples});
    add_verifiers(result, config->verifiers);
    for (int m = 0; measures[m]; m++) {
        if (!(config->measure >> m & 1) || !measures[m]->of_samples)
            continue;
        result->measured = least(config->measure_limit, samples);
        add_column(result, (ResultColumn){measures[m]->column, COLUMN_DETAIL,
                                          .measure = measures[m], .count = result->measured});
    }
    for (int c = 0; c < result->column_count; c++) {
        ResultColumn *column = &result->columns[c];
        if (!(column->values = allocate(column->count, sizeof(double))))
            return STATUS_FAILED;
        for (int i = 0; i < column->count && column->kind == COLUMN_DETAIL; i++)
            column->values[i] = NAN;
    }
    return STATUS_OK;
}

void result_free(Result *result) {
    for (int c = 0; c < result->column_count; c++)
        free(result->columns[c].values);
    *result = (Result){0};
}

const ResultColumn *result_column(const Result *result, const char *name) {
    static const ResultColumn none = {.name = ""};
    for (int c = 0; c < result->column_count; c++) {
        if (strcmp(result->columns[c].name, name) == 0)
            return &result->columns[c];
    }
    return &none;
}

const ResultFigure *result_figure(const Result *result, const char *name) {
    static const ResultFigure none = {.value = NAN};
    for (int f = 0; f < result->figure_count; f++) {
        if (strcmp(result->figures[f].name, name) == 0)
            return &result->figures[f];
    }
    return &none;
}

static void add_figure(Result *result, const char *name, const char *suffix, FigureKind kind,
                       double value) {
    ResultFigure *figure = &result->figures[result->figure_count++];
    *figure = (ResultFigure){.kind = kind, .value = value};
    snprintf(figure->name, sizeof figure->name, "%s%s", name, suffix);
}

bool result_has_proof(const Result *result, int sample, bool also_by_search) {
    for (int c = 0; c < result->column_count; c++) {
        const ResultColumn *column = &result->columns[c];
        if (column->kind == COLUMN_PROOF && column_value(column, sample) > 0 &&
            (also_by_search || !column->verifier->searches))
            return true;
    }
    return false;
}

static double percentage(const ResultColumn *column) {
    double ones = 0;
    for (int i = 0; i < column->count; i++)
        ones += column->values[i];
    return column->count > 0 ? 100 * (ones / column->count) : NAN;
}

// The standard deviation has n - 1.
static void add_statistics(Result *result, const ResultColumn *column) {
    const double *values = column->values;
    int count = column->count;
    double mean = 0, squares = 0, largest = -INFINITY;
    for (int i = 0; i < count; i++) {
        mean += values[i] / count;
        largest = values[i] > largest || isnan(values[i]) ? values[i] : largest;
    }
    for (int i = 0; i < count; i++)
        squares += (values[i] - mean) * (values[i] - mean);
    double deviation = count > 1 ? sqrt(squares / (count - 1)) : NAN;
    add_figure(result, column->name, "", FIGURE_MEAN, mean);
    add_figure(result, column->name, "_std", FIGURE_NUMBER, deviation);
    add_figure(result, column->name, "_max", FIGURE_NUMBER, largest);
}

static Status add_measure(Result *result, const MeasureSpec *measure, const Network *network) {
    if (measure->of_samples) {
        add_statistics(result, result_column(result, measure->column));
        return STATUS_OK;
    }
    double value = NAN;
    TRY(measure->of_network(&value, network));
    add_figure(result, measure->column, "", FIGURE_NUMBER, value);
    return STATUS_OK;
}

Status result_sum_up(Result *result, const Config *config, const Network *network) {
    const ResultColumn *any = result_column(result, ANY_VERDICT);
    for (int i = 0; i < any->count; i++)
        any->values[i] = result_has_proof(result, i, false);
    for (int c = 0; c < result->column_count; c++) {
        const ResultColumn *column = &result->columns[c];
        if (column->kind != COLUMN_DETAIL)
            add_figure(result, column->name, "", FIGURE_PERCENT, percentage(column));
    }
    for (int m = 0; measures[m]; m++) {
        if (config->measure >> m & 1)
            TRY(add_measure(result, measures[m], network));
    }
    if (result->measured > 0)
        add_figure(result, MEASURED_SAMPLES, "", FIGURE_COUNT, result->measured);
    return STATUS_OK;
}

// Nine digits tell any two floats apart. A multiple of a step is written in full.
NumberText column_text(const ResultColumn *column, int sample) {
    int digits = column->measure && column->measure->steps ? 15 : 9;
    NumberText number = {""};
    if (!isnan(column_value(column, sample)))
        snprintf(number.text, sizeof number.text, "%.*g", digits, column->values[sample]);
    return number;
}

NumberText figure_text(const ResultFigure *figure) {
    static const char *const formats[] = {[FIGURE_PERCENT] = "%.2f",
                                          [FIGURE_MEAN] = "%.6g",
                                          [FIGURE_NUMBER] = "%.6g",
                                          [FIGURE_COUNT] = "%.0f"};
    NumberText number = {""};
    if (!isnan(figure->value))
        snprintf(number.text, sizeof number.text, formats[figure->kind], figure->value);
    return number;
}
