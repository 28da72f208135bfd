#include "base/csv.h"
#include "harness/evaluation/evaluation.h"

#include <stdlib.h>

// A row is described once, as named cells, and written twice: its names, then its values.
typedef struct {
    CsvWriter csv;
    bool names;
} NamedCells;

static void put_text(NamedCells *row, const char *name, const char *text) {
    csv_write_text(&row->csv, row->names ? name : text);
}

static void put_number(NamedCells *row, const char *name, double value, int digits) {
    if (row->names)
        csv_write_text(&row->csv, name);
    else
        csv_write_rounded(&row->csv, value, digits);
}

static void put_percent(NamedCells *row, const char *name, double share) {
    if (row->names)
        csv_write_text(&row->csv, name);
    else
        csv_write_fixed(&row->csv, 100 * share, 2);
}

static void put_exact(NamedCells *row, const char *name, double value) {
    if (row->names)
        csv_write_text(&row->csv, name);
    else
        csv_write_number(&row->csv, value);
}

// These three have their columns even if they did not run.
static bool always_shown(int verifier) {
    return verifier < VERIFIER_RIGOROUS;
}

// 1 or 0; NaN, which makes an empty cell, if no verifier of a single pass ran.
static double any_verdict(const Evaluation *evaluation, int sample) {
    double result = NAN;
    for (int v = 0; verifiers[v]; v++) {
        if (evaluation->columns[v][0] && !verifiers[v]->searches)
            result = fmax(result, evaluation->columns[v][0][sample]);
    }
    return result;
}

static double any_share(const Evaluation *evaluation) {
    double sum = 0;
    for (int i = 0; i < evaluation->data->count; i++)
        sum += any_verdict(evaluation, i);
    return sum / evaluation->data->count;
}

static double mean_of(const double *values, int count) {
    double sum = values ? 0 : NAN;
    for (int i = 0; values && i < count; i++)
        sum += values[i];
    return sum / count;
}

enum { ALL_SAMPLES = -1 };

static void put_verifier(NamedCells *row, const Evaluation *evaluation, int verifier, int sample) {
    for (int c = 0; c < VERIFIER_MAX_COLUMNS && verifiers[verifier]->columns[c].name; c++) {
        const VerifierColumn *column = &verifiers[verifier]->columns[c];
        const double *values = evaluation->columns[verifier][c];
        if (sample != ALL_SAMPLES)
            put_number(row, column->name, values ? values[sample] : NAN, 9);
        else if (column->kind != COLUMN_DETAIL)
            put_percent(row, column->name, mean_of(values, evaluation->data->count));
    }
}

static void put_verifiers(NamedCells *row, const Evaluation *evaluation, int sample) {
    for (int v = 0; always_shown(v); v++)
        put_verifier(row, evaluation, v, sample);
    if (sample == ALL_SAMPLES)
        put_percent(row, "verified_any", any_share(evaluation));
    else
        put_exact(row, "verified_any", any_verdict(evaluation, sample));
    for (int v = 0; verifiers[v]; v++) {
        if (!always_shown(v) && evaluation->columns[v][0])
            put_verifier(row, evaluation, v, sample);
    }
}

static double true_share(const bool *values, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += values[i];
    return sum / count;
}

// The sample standard deviation.
static void put_statistics(NamedCells *row, const char *name, const double *values, int count) {
    double mean = 0, squares = 0, most = -INFINITY;
    for (int i = 0; i < count; i++) {
        mean += values[i] / count;
        most = values[i] > most || isnan(values[i]) ? values[i] : most;
    }
    for (int i = 0; i < count; i++)
        squares += (values[i] - mean) * (values[i] - mean);
    const char *suffixes[] = {"mean", "std", "max"};
    double statistics[] = {mean, count > 1 ? sqrt(squares / (count - 1)) : NAN, most};
    for (int i = 0; i < 3; i++) {
        char column[32];
        snprintf(column, sizeof column, "%s_%s", name, suffixes[i]);
        put_number(row, column, statistics[i], 6);
    }
}

static void put_summary(NamedCells *row, const Evaluation *evaluation,
                        const char *trained_on_subset) {
    const Config *config = evaluation->config;
    const Dataset *data = evaluation->data;
    put_percent(row, "clean", true_share(evaluation->clean, data->count));
    put_percent(row, "pgd", true_share(evaluation->robust, data->count));
    put_verifiers(row, evaluation, ALL_SAMPLES);

    OptionText attack;
    config_get(attack, config, "attack");
    put_text(row, "dataset", data->name);
    put_text(row, "split", config->validation ? "validation" : "test");
    put_exact(row, "samples", data->count);
    put_text(row, "subset", data->count < data->official_count ? "yes" : "no");
    put_text(row, "trained_on_subset", trained_on_subset);
    put_exact(row, "eps", config->eps);
    put_text(row, "attack", attack);

    if (evaluation->output_sizes)
        put_statistics(row, "output_size", evaluation->output_sizes, evaluation->measured);
    if (config->measure >> MEASURE_LIPSCHITZ & 1)
        put_number(row, "lipschitz", evaluation->lipschitz, 6);
    if (evaluation->radii)
        put_statistics(row, "max_eps", evaluation->radii, evaluation->measured);
    if (evaluation->measured > 0)
        put_exact(row, "measured_samples", evaluation->measured);
    csv_end_row(&row->csv);
}

void evaluation_write_summary(FILE *stream, const Evaluation *evaluation,
                              const char *trained_on_subset) {
    put_summary(&(NamedCells){.csv.stream = stream, .names = true}, evaluation, trained_on_subset);
    put_summary(&(NamedCells){.csv.stream = stream}, evaluation, trained_on_subset);
}

static void put_sample(NamedCells *row, const Evaluation *evaluation, int i) {
    put_exact(row, "index", i);
    put_exact(row, "label", evaluation->data->labels[i]);
    put_exact(row, "clean", evaluation->clean[i]);
    put_exact(row, "pgd", evaluation->robust[i]);
    put_verifiers(row, evaluation, i);
    bool measured = i < evaluation->measured;
    if (evaluation->output_sizes)
        put_number(row, "output_size", measured ? evaluation->output_sizes[i] : NAN, 9);
    if (evaluation->radii)
        put_exact(row, "max_eps", measured ? evaluation->radii[i] : NAN);
    csv_end_row(&row->csv);
}

void evaluation_write_samples(FILE *stream, const Evaluation *evaluation) {
    put_sample(&(NamedCells){.csv.stream = stream, .names = true}, evaluation, 0);
    for (int i = 0; i < evaluation->data->count; i++)
        put_sample(&(NamedCells){.csv.stream = stream}, evaluation, i);
}

static Status write_and_parse(Csv *csv, const Evaluation *evaluation, bool per_sample) {
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    if (stream && per_sample)
        evaluation_write_samples(stream, evaluation);
    else if (stream)
        evaluation_write_summary(stream, evaluation, "");
    Status status = stream && fclose(stream) == 0
                        ? csv_parse(csv, text, "the evaluation")
                        : fail("out of memory for the evaluation's results");
    free(text);
    return status;
}

Status evaluation_tables(EvaluationTables *tables, const Evaluation *evaluation) {
    *tables = (EvaluationTables){0};
    TRY(write_and_parse(&tables->summary, evaluation, false));
    return write_and_parse(&tables->samples, evaluation, true);
}

void evaluation_tables_free(EvaluationTables *tables) {
    csv_free(&tables->summary);
    csv_free(&tables->samples);
}
