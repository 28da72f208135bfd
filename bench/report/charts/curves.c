// The plots that have a line for each row: along a measure, the budget or the epochs. The line is
// the mean of the row's seeds, and a band spans them.
#include "base/integers.h"
#include "base/memory.h"
#include "bench/records/result_entries.h"
#include "bench/report/captions.h"
#include "bench/report/charts/chart.h"
#include "bench/report/charts/charts.h"
#include "harness/training/monitor.h"

#include <string.h>

enum { STRIP_CURVES = 12 };                  // more cannot be told apart
enum { HEIGHT = 190, MEASURE_HEIGHT = 260 }; // pixels

// The samples that training has measured a curve on.
typedef enum { WATCHED_NONE, WATCHED_TRAINING, WATCHED_HELD_OUT } Watched;

// Curves that the records hold.
typedef struct {
    const char *suffix, *x_axis;
    const char *keys[2], *y_axis[2]; // a panel each
    bool logarithmic;                // the first panel
    MetricKind of;                   // the record that holds them
    Watched watched;
    int steps; // of a measure
    const char *caption;
} Curves;

#define SKIPPED_EPOCHS_TEXT                                                                        \
    "Where verifying would have slowed training down, a line joins the epochs that were measured."

static const Curves fixed_curves[] = {
    {.suffix = "-search-budget",
     .x_axis = "Work for a sample (billions of multiplications)",
     .of = KIND_SEARCH,
     .keys = {DECIDED_CURVE},
     .y_axis = {"Decided (%)"},
     .caption = "This plot shows the share of samples that is proved or refuted within the "
                "complete verifier's budget."},
    {.suffix = "-epochs-accuracy",
     .x_axis = "Epoch",
     .of = KIND_TIME,
     .keys = {"clean", "verified"},
     .y_axis = {"Clean, training samples (%)", "Verified, training samples (%)"},
     .watched = WATCHED_TRAINING,
     .caption = "This plot shows the accuracy along training, on the first training samples and at "
                "the test radius. The network learns from these, so this is no test "
                "accuracy. " SKIPPED_EPOCHS_TEXT},
    {.suffix = "-epochs-held-out",
     .x_axis = "Epoch",
     .of = KIND_TIME,
     .keys = {"held_out_clean", "held_out_verified"},
     .y_axis = {"Clean, held-out samples (%)", "Verified, held-out samples (%)"},
     .watched = WATCHED_HELD_OUT,
     .caption = "This plot shows the accuracy along training, on the first of the samples that "
                "--validation holds out, and at the test radius. " SKIPPED_EPOCHS_TEXT},
    {.suffix = "-epochs",
     .x_axis = "Epoch",
     .of = KIND_TIME,
     .keys = {"loss", "eps"},
     .y_axis = {"Training loss", "Training radius"},
     .logarithmic = true,
     .caption = "This plot shows the loss and the radius along training. A loss is that of its own "
                "method, and changes with the radius."}};

static const Record *record_of(const Curves *curves, const Seed *seed) {
    return curves->of == KIND_TIME ? seed->training : seed_record(seed, curves->of);
}

// The records of a row's seeds that have the curves.
typedef struct {
    const Record **items;
    int count;
} Sources;

// A search that had a time limit has budgets of its own, and cannot be averaged with another.
static Sources sources_of(Pool *pool, const Curves *curves, const TableRow *row) {
    Sources sources = {.items = pool_array(pool, row_done(row), sizeof(const Record *))};
    for (int i = 0; sources.items && i < row_done(row); i++) {
        const Record *record = record_of(curves, row->ranked[i]);
        const Record *first = sources.count > 0 ? sources.items[0] : record;
        if (*record_text(record, RECORD_CURVES, curves->keys[0]) &&
            strcmp(record_text(record, RECORD_CURVES, BUDGET_CURVE),
                   record_text(first, RECORD_CURVES, BUDGET_CURVE)) == 0)
            sources.items[sources.count++] = record;
    }
    return sources;
}

// Takes the next value of each seed's curve, and sums up those that there are. One that has ended
// has `after_end`. False once all have ended.
static bool next_point(ChartPoint *point, const char **curves, int count, double after_end) {
    double sum = 0;
    int known = 0, ended = 0;
    point->least = point->greatest = NAN;
    for (int i = 0; i < count; i++) {
        double value = NAN;
        if (!curve_next(&value, &curves[i])) {
            value = after_end;
            ended++;
        }
        if (isnan(value))
            continue;
        known++;
        sum += value;
        point->least = fmin(point->least, value);
        point->greatest = fmax(point->greatest, value);
    }
    point->ours.mean = known > 0 ? sum / known : NAN;
    if (count == 1)
        point->least = point->greatest = NAN;
    return ended < count;
}

static void add_curve(Chart *chart, const Curves *curves, Sources sources, ChartPoint point) {
    const char **of_seeds = pool_array(&chart->pool, sources.count, sizeof *of_seeds);
    if (!of_seeds || sources.count == 0)
        return;
    for (int i = 0; i < sources.count; i++)
        of_seeds[i] = record_text(sources.items[i], RECORD_CURVES, curves->keys[point.panel - 1]);
    const char *budgets = record_text(sources.items[0], RECORD_CURVES, BUDGET_CURVE);
    double after_end = curves->of == KIND_MEASURE ? 0 : NAN; // no sample reaches further
    for (int step = 1; next_point(&point, of_seeds, sources.count, after_end); step++) {
        point.x = curves->of == KIND_MEASURE ? (double)step / curves->steps : step;
        if (curves->of == KIND_SEARCH)
            curve_next(&point.x, &budgets);
        if (!isnan(point.ours.mean))
            chart_add_point(chart, point);
    }
}

static int watched_count(Watched watched, const TableRow *row) {
    const RosterRow *asked = row->asked;
    int samples =
        watched == WATCHED_HELD_OUT ? asked->config.validation : asked->data.train_samples;
    return least(samples, MONITOR_SAMPLES);
}

static const char *watched_text(Pool *pool, Watched watched, const TableRow **rows, int count) {
    if (watched == WATCHED_NONE)
        return "";
    int samples = watched_count(watched, rows[0]);
    bool is_exact = samples > 0;
    for (int i = 1; i < count; i++)
        is_exact = is_exact && watched_count(watched, rows[i]) == samples;
    return pool_text(pool, "curves of %s%d %s samples", is_exact ? "" : "at most ",
                     is_exact ? samples : MONITOR_SAMPLES,
                     watched == WATCHED_HELD_OUT ? "held-out" : "training");
}

// The group's heading, but with the samples and the seeds that these curves are of.
static const char *strip_heading(Chart *chart, const Curves *curves, const Group *group,
                                 const TableRow **rows, int count) {
    Pool *pool = &chart->pool;
    Group drawn = *group;
    drawn.rows = pool_array(pool, count, sizeof(TableRow));
    drawn.count = count;
    if (!drawn.rows)
        return "";
    for (int i = 0; i < count; i++) {
        drawn.rows[i] = *rows[i];
        const char **facts = drawn.rows[i].facts;
        facts[FACT_SEEDS] = pool_text(pool, "%d", sources_of(pool, curves, rows[i]).count);
        if (curves->of == KIND_MEASURE)
            facts[FACT_TESTED] = facts[FACT_MEASURED];
        if (curves->of == KIND_TIME)
            facts[FACT_TESTED] = "";
        facts[FACT_MEASURED] = "";
    }
    return pool_join(pool, group_heading(pool, chart->table, &drawn), "; ",
                     watched_text(pool, curves->watched, rows, count));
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

static void add_strip(Chart *chart, const Curves *curves, const Group *group, const TableRow **rows,
                      int count) {
    Pool *pool = &chart->pool;
    const int *styles = chart_styles(chart, rows, count);
    chart_add_strip(chart, strip_heading(chart, curves, group, rows, count), count,
                    curves->of == KIND_MEASURE ? MEASURE_HEIGHT : HEIGHT);
    for (int i = 0; styles && i < count; i++) {
        chart_style_series(chart, i + 1, styles[i], series_label(pool, rows[i]));
        Sources sources = sources_of(pool, curves, rows[i]);
        for (int panel = 1; panel <= chart->panels; panel++)
            add_curve(chart, curves, sources, chart_point(panel, i + 1));
    }
}

static void add_group(Chart *chart, const Curves *curves, const Group *group) {
    const TableRow **rows = pool_array(&chart->pool, group->count, sizeof(const TableRow *));
    int count = 0;
    for (int i = 0; rows && i < group->count; i++) {
        if (sources_of(&chart->pool, curves, &group->rows[i]).count > 0)
            rows[count++] = &group->rows[i];
    }
    for (int first = 0, length = 0; first < count; first += length) {
        length = strip_length(rows + first, count - first);
        add_strip(chart, curves, group, rows + first, length);
    }
}

static Status plot_one(Document *document, const Table *table, const char *folder,
                       const Curves *curves) {
    static const char *const along[] = {
        [KIND_MEASURE] = "measure", [KIND_TIME] = "epochs", [KIND_SEARCH] = "budget"};
    Chart chart;
    TRY(chart_start(&chart, document, table, folder, curves->suffix));
    for (int i = 0; i < 2 && curves->keys[i]; i++)
        chart_add_panel(&chart, curves->y_axis[i], curves->logarithmic && i == 0);
    plot_set(&chart.plot, "x_axis", curves->x_axis);
    plot_set(&chart.plot, "along", along[curves->of]);
    bool is_wanted = curves->of == KIND_MEASURE || table_has_curves(table);
    for (int g = 0; g < table->group_count && is_wanted; g++)
        add_group(&chart, curves, &table->groups[g]);
    return chart_finish(&chart, "curves",
                        pool_text(document->pool,
                                  "%s A line is the mean of the seeds that have the curve, and its "
                                  "band reaches from the lowest to the highest.",
                                  curves->caption));
}

Status plot_measure_curves(Document *document, const Table *table, const char *folder) {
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
        TRY(plot_one(document, table, folder, &curves));
    }
    return STATUS_OK;
}

Status plot_progress_curves(Document *document, const Table *table, const char *folder) {
    for (int i = 0; i < COUNT_OF(fixed_curves); i++)
        TRY(plot_one(document, table, folder, &fixed_curves[i]));
    return STATUS_OK;
}
