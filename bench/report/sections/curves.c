// The plots of a table that have a line for each row: along a measure, the budget or the epochs.
#include "bench/report/sections/sections.h"

#include "base/memory.h"
#include "bench/records/result_entries.h"
#include "bench/report/captions.h"
#include "bench/report/chart.h"

#include <string.h>

enum { STRIP_CURVES = 12 };         // more cannot be told apart
enum { MEASURE_EXTRA_HEIGHT = 90 }; // pixels

// Curves that the records hold, drawn for each row's best seed that has them.
typedef struct {
    const char *suffix, *x_axis;
    const char *keys[2], *y_axis[2]; // a panel each
    bool logarithmic;                // the first panel
    MetricKind of;                   // the record that holds them
    const char *caption;
    int steps; // of a measure
} Curves;

static const Curves fixed_curves[] = {
    {.suffix = "-search-budget",
     .x_axis = "Work for a sample (billions of multiplications)",
     .of = KIND_SEARCH,
     .keys = {DECIDED_CURVE},
     .y_axis = {"Decided (%)"},
     .caption = "The share of samples that is proved or refuted against the complete verifier's "
                "budget, for each row's best seed that has it."},
    {.suffix = "-epochs-accuracy",
     .x_axis = "Epoch",
     .of = KIND_TIME,
     .keys = {"clean", "verified"},
     .y_axis = {"Clean accuracy (%)", "Verified accuracy (%)"},
     .caption = "Accuracy along training, on the first 200 training samples and at the test "
                "radius, for each row's best seed that has it recorded."},
    {.suffix = "-epochs",
     .x_axis = "Epoch",
     .of = KIND_TIME,
     .keys = {"loss", "eps"},
     .y_axis = {"Training loss", "Training radius"},
     .logarithmic = true,
     .caption = "Learning curves of each row's best seed. A loss is that of its own method, and "
                "changes with the radius."}};

// NULL if no seed has the curves.
static const Record *record_with(const Curves *curves, const TableRow *row) {
    for (int i = 0; i < row_done(row); i++) {
        const Seed *seed = row->ranked[i];
        const Record *record =
            curves->of == KIND_TIME ? seed->training : seed_record(seed, curves->of);
        if (*record_text(record, RECORD_CURVES, curves->keys[0]))
            return record;
    }
    return NULL;
}

static void add_curves(Chart *chart, const Curves *curves, const Record *record, int series) {
    for (int panel = 0; panel < chart->panels; panel++) {
        const char *curve = record_text(record, RECORD_CURVES, curves->keys[panel]);
        const char *budgets = record_text(record, RECORD_CURVES, BUDGET_CURVE);
        ChartPoint point = {chart->strips, panel + 1, series, 0, NO_STATISTIC, NO_STATISTIC, NAN};
        for (int step = 1; curve_next(&point.ours.mean, &curve); step++) {
            point.x = curves->of == KIND_MEASURE ? (double)step / curves->steps : step;
            if (curves->of == KIND_SEARCH)
                curve_next(&point.x, &budgets);
            if (!isnan(point.ours.mean))
                chart_add_point(chart, point);
        }
    }
}

// How many of the rows share the next strip. If not all fit, it ends with a method's last row where
// it can.
static int strip_length(const TableRow **rows, int count) {
    if (count <= STRIP_CURVES)
        return count;
    for (int length = STRIP_CURVES; length > 0; length--) {
        if (strcmp(row_option(rows[length - 1], "method"), row_option(rows[length], "method")) != 0)
            return length;
    }
    return STRIP_CURVES;
}

static void add_strips(Chart *chart, const Curves *curves, const Group *group) {
    Pool *pool = chart->document->pool;
    const TableRow **rows = pool_array(pool, group->count, sizeof(const TableRow *));
    int count = 0;
    for (int i = 0; rows && i < group->count; i++) {
        if (record_with(curves, &group->rows[i]))
            rows[count++] = &group->rows[i];
    }
    for (int first = 0, length = 0; first < count; first += length) {
        length = strip_length(rows + first, count - first);
        chart_add_strip(chart, group, length,
                        chart_curve_height(length) +
                            MEASURE_EXTRA_HEIGHT * (curves->of == KIND_MEASURE));
        for (int i = 0; i < length; i++) {
            chart_name_series(chart, i + 1, series_label(pool, rows[first + i]));
            add_curves(chart, curves, record_with(curves, rows[first + i]), i + 1);
        }
    }
}

static Status plot_curves(Document *document, const Table *table, const char *folder,
                          const Curves *curves) {
    Chart chart;
    TRY(chart_start(&chart, document, table, folder, curves->suffix));
    for (int i = 0; i < 2 && curves->keys[i]; i++)
        chart_add_panel(&chart, curves->y_axis[i], curves->logarithmic && i == 0);
    plot_set(&chart.plot, "x_axis", curves->x_axis);
    plot_set_number(&chart.plot, "shares", curves->of == KIND_MEASURE);
    plot_set_number(&chart.plot, "budgets", curves->of == KIND_SEARCH);
    bool is_wanted = curves->of == KIND_MEASURE || table_has_curves(table);
    for (int g = 0; g < table->group_count && is_wanted; g++)
        add_strips(&chart, curves, &table->groups[g]);
    return chart_finish(&chart, "curves", curves->caption);
}

Status section_add_curves(Document *document, const Table *table, const char *folder) {
    for (int m = 0; measures[m]; m++) {
        const MeasureCurve *curve = &measures[m]->curve;
        if (!curve->name)
            continue;
        Curves curves = {pool_text(document->pool, "-%s", curve->name),
                         curve->x_axis,
                         .keys = {curve->name},
                         .y_axis = {curve->y_axis},
                         .of = KIND_MEASURE,
                         .caption = curve->caption,
                         .steps = measures[m]->steps};
        TRY(plot_curves(document, table, folder, &curves));
    }
    for (int i = 0; i < COUNT_OF(fixed_curves); i++)
        TRY(plot_curves(document, table, folder, &fixed_curves[i]));
    return STATUS_OK;
}
