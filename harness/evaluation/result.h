// What an evaluation finds: a value for each sample in named columns, and the figures that sum
// them up. CSV files, records, saved progress and `check` take all that they need from it.
#pragma once

#include "base/text.h"
#include "harness/options/config.h"
#include "verify/measures/measure.h"
#include "verify/verifiers/verifier.h"

#define ANY_VERDICT "verified_any"          // a column: proved by one of the single passes
#define MEASURED_SAMPLES "measured_samples" // a figure

enum { RESULT_CLEAN, RESULT_PGD }; // the first columns
enum {
    MAX_RESULT_COLUMNS = 3 + MAX_VERIFIERS * VERIFIER_MAX_COLUMNS + MAX_MEASURES,
    MAX_RESULT_FIGURES = MAX_RESULT_COLUMNS + 2 * MAX_MEASURES + 1
};

typedef struct {
    const char *name;
    ColumnKind kind;
    const VerifierSpec *verifier; // that fills it in, or NULL
    const MeasureSpec *measure;   // likewise
    int count;                    // it covers the first samples; 0 if it was not asked for
    double *values;
} ResultColumn;

typedef enum {
    FIGURE_PERCENT, // of the samples, for a column of verdicts
    FIGURE_MEAN,    // of a measure's column; NAME_std and NAME_max follow
    FIGURE_NUMBER,
    FIGURE_COUNT
} FigureKind;

typedef struct {
    char name[64];
    FigureKind kind;
    double value; // NaN if it was not asked for
} ResultFigure;

// Both lists are in the order of eval's CSV.
typedef struct {
    ResultColumn columns[MAX_RESULT_COLUMNS];
    ResultFigure figures[MAX_RESULT_FIGURES];
    int column_count, figure_count;
    int samples, measured;
} Result;

// The columns that `config` asks for, with verdicts of 0 and details of NaN. Call result_free
// either way.
Status result_create(Result *result, const Config *config, int samples);
void result_free(Result *result);

// Once the columns are filled in: adds the figures, with the measures of the network as a whole.
Status result_sum_up(Result *result, const Config *config, const Network *network);

// Never NULL: an unknown name gives a column without samples, or a NaN.
const ResultColumn *result_column(const Result *result, const char *name);
const ResultFigure *result_figure(const Result *result, const char *name);

bool result_has_proof(const Result *result, int sample, bool also_by_search);

static inline double column_value(const ResultColumn *column, int sample) {
    return sample < column->count ? column->values[sample] : NAN;
}

// As every file has them. A NaN is "".
NumberText column_text(const ResultColumn *column, int sample);
NumberText figure_text(const ResultFigure *figure);
