#include "bench/report/table_csv.h"

#include "base/file.h"
#include "base/memory.h"
#include "bench/records/recording.h"
#include "bench/records/roster_file.h"
#include "bench/report/paper.h"

#include <string.h>
#include <unistd.h>

#define SHOWN_OPTIONS "method eps epochs"

static void put_figure(CsvLine *line, int metric, const char *suffix, double value) {
    char column[64];
    snprintf(column, sizeof column, "%s%s", metrics[metric].name, suffix);
    csv_line_number(line, column, value);
}

static void put_spread(CsvLine *line, const TableRow *row, int metric) {
    if (metric_is_percentage(metric) || metrics[metric].over_samples) {
        put_figure(line, metric, "_std", row->value[metric].std);
        put_figure(line, metric, "_max", row->value[metric].max);
    }
    put_figure(line, metric, "_all", row->all[metric].mean);
    put_figure(line, metric, "_all_std", row->all[metric].std);
    put_figure(line, metric, "_all_max", row->all[metric].max);
}

static void put_figures(CsvLine *line, const Table *table, const TableRow *row) {
    for (int m = 0; m < metric_count; m++) {
        if (table_shows(table, m) && metrics[m].kind != KIND_SEARCH)
            put_figure(line, m, "", row->value[m].mean);
    }
    for (int m = 0; m < metric_count && *table->about.paper; m++) {
        if (table_shows(table, m) && metrics[m].axis)
            put_figure(line, m, "_paper", row->paper[m].mean);
        if (table_shows(table, m) && metrics[m].comparable)
            put_figure(line, m, "_difference", row_difference(row, m));
    }
    for (int m = 0; m < metric_count; m++) {
        if (table_shows(table, m) && metrics[m].kind != KIND_SEARCH)
            put_spread(line, row, m);
    }
}

// Last, so that the other columns stay in their places.
static void put_search(CsvLine *line, const Table *table, const TableRow *row) {
    bool shown = false;
    for (int m = 0; m < metric_count; m++) {
        if (!table_shows(table, m) || metrics[m].kind != KIND_SEARCH)
            continue;
        put_figure(line, m, "", row->value[m].mean);
        put_spread(line, row, m);
        shown = true;
    }
    if (shown)
        csv_line_number(line, "searched", row->searched);
}

static void put_published(CsvLine *line, const Table *table, const TableRow *row) {
    for (int m = 0; m < metric_count; m++) {
        if (table_has_published(table, m))
            put_figure(line, m, "_published", row->published[m]);
    }
}

static void put_key(CsvLine *line, const Table *table, const TableRow *row) {
    csv_line_text(line, "table", table->about.name);
    csv_line_text(line, "dataset", row->dataset);
    csv_line_text(line, "arch", row->arch);
    csv_line_text(line, "row", row->name);
}

static void put_options(CsvLine *line, Pool *pool, const TableRow *row, const char *keys,
                        const char *except) {
    for (const char *key = NULL; (key = words_next(pool, &keys));) {
        char column[INI_FILE_MAX_NAME];
        snprintf(column, sizeof column, "%s", key);
        for (char *dash = strchr(column, '-'); dash; dash = strchr(dash, '-'))
            *dash = '_';
        if (!words_contain(except, key))
            csv_line_text(line, column, row_option(row, key));
    }
}

static void put_origin(CsvLine *line, Pool *pool, const TableRow *row) {
    row_data_put(line, pool, row->asked);
    csv_line_text(line, "profile", row->asked->profile);
    csv_line_text(line, "deviations", row->deviations);
}

// The seeds that a line is about.
typedef struct {
    Pool *pool;
    const Seed *seeds;
    int count;
} Sources;

static void put_provenance(CsvLine *line, const char *column, Sources of, int index, Work work) {
    csv_line_text(line, column, seeds_provenance(of.pool, of.seeds, of.count, index, work));
}

static void put_last_columns(CsvLine *line, const TableRow *row, Sources of) {
    put_provenance(line, "commit", of, PROVENANCE_COMMIT, OF_BOTH);
    put_provenance(line, "backend", of, PROVENANCE_BACKEND, OF_BOTH);
    put_provenance(line, "trained_on", of, PROVENANCE_HARDWARE, OF_TRAINING);
    put_provenance(line, "evaluated_on", of, PROVENANCE_HARDWARE, OF_EVALUATION);
    csv_line_text(line, "label", row->asked->label);
    csv_line_text(line, "setting", row->setting);
}

static void put_row(CsvLine *line, Pool *pool, const Table *table, const Group *group,
                    const TableRow *row) {
    static const char *const counts[OUTCOME_COUNT] = {"done", "diverged", "failed", "pending",
                                                      "not_run"};
    Sources sources = {pool, row->seeds, row->seed_count};
    put_key(line, table, row);
    put_options(line, pool, row, table->about.varied, SHOWN_OPTIONS);
    put_figures(line, table, row);
    csv_line_number(line, "seeds", row->seed_count);
    for (int i = 0; i < OUTCOME_COUNT; i++)
        csv_line_number(line, counts[i], row->outcomes[i]);
    put_options(line, pool, row, SHOWN_OPTIONS, "");
    put_origin(line, pool, row);
    csv_line_text(line, "paper_arch", row->paper_arch);
    csv_line_text(line, "same_protocol", row->same_protocol ? "yes" : "no");
    csv_line_text(line, "side_by_side", row->side_by_side ? "yes" : "no");
    put_provenance(line, "version", sources, PROVENANCE_VERSION, OF_BOTH);
    put_provenance(line, "hardware", sources, PROVENANCE_HARDWARE, OF_BOTH);
    csv_line_text(line, "note", row->note);
    put_last_columns(line, row, sources);
    csv_line_text(line, "mixed_timings", group_mixes_timings(group) ? "yes" : "no");
    put_search(line, table, row);
    put_published(line, table, row);
    csv_line_end(line);
}

static void put_rows(CsvLine *line, Pool *pool, const Table *table) {
    put_row(line, pool, table, table->groups, table->rows);
    for (const Group *group = table->groups; group < table->groups + table->group_count; group++) {
        for (int i = 0; i < group->count; i++)
            put_row(line, pool, table, group, &group->rows[i]);
    }
}

typedef struct {
    Pool *pool;
    const Table *table;
    const TableRow *row;
    const Seed *seed;
    const MeasureSpec *measure; // for the file of its curve
    const char *differing;      // see differing_options
} SeedPlace;

static void put_seed_key(CsvLine *line, SeedPlace at) {
    put_key(line, at.table, at.row);
    csv_line_number(line, "seed", at.seed->number);
}

static void put_seed_figures(CsvLine *line, Pool *pool, const Seed *seed) {
    for (MetricKind kind = KIND_ACCURACY; kind <= KIND_TIME; kind++) {
        const char *columns = metric_columns(pool, kind);
        for (const char *column = NULL; (column = words_next(pool, &columns));) {
            if (strcmp(column, MEASURED_SAMPLES) != 0) // it follows the time
                csv_line_text(line, column, seed_figure(seed, kind, column));
        }
    }
    csv_line_text(line, MEASURED_SAMPLES, seed_figure(seed, KIND_MEASURE, MEASURED_SAMPLES));
}

// All the options in which some of the table's rows differ, between blanks. Besides the varied
// ones, a default may follow one of those, and a second call may have asked for another value.
static const char *differing_options(Pool *pool, const Table *table) {
    const char *keys = "";
    for (int i = 0; config_options[i].name; i++) {
        const char *first = NULL;
        bool differs = false;
        for (const TableRow *row = table->rows; row < table->rows + table->row_count; row++) {
            first = first ? first : row->options[i];
            differs |= row->options[i] && strcmp(row->options[i], first) != 0;
        }
        if (differs)
            keys = pool_join(pool, keys, " ", config_options[i].name);
    }
    return keys;
}

static void put_seed(CsvLine *line, SeedPlace at) {
    const Seed *seed = at.seed;
    const Record *record =
        seed->evaluations[PART_ACCURACIES] ? seed->evaluations[PART_ACCURACIES] : seed->training;
    Sources sources = {at.pool, seed, 1};
    put_seed_key(line, at);
    csv_line_text(line, "status", outcome_names[seed->outcome]);
    put_seed_figures(line, at.pool, seed);
    const char *named = words_union(at.pool, SHOWN_OPTIONS, at.table->about.varied);
    put_options(line, at.pool, at.row, named, "");
    put_origin(line, at.pool, at.row);
    csv_line_text(line, "side_by_side",
                  strcmp(record_fact(seed->timing, SIDE_BY_SIDE), "yes") == 0 ? "yes" : "no");
    put_provenance(line, "version", sources, PROVENANCE_VERSION, OF_BOTH);
    put_provenance(line, "hardware", sources, PROVENANCE_HARDWARE, OF_BOTH);
    csv_line_text(line, "run", seed->outcome == OUTCOME_NO_DATA ? "" : seed->run.text);
    csv_line_text(line, "note", seed->note);
    put_last_columns(line, at.row, sources);
    csv_line_text(line, "model_checksum", record ? record->model : "");
    csv_line_text(line, "record", record ? record->name : "");
    const char *columns = metric_columns(at.pool, KIND_SEARCH);
    for (const char *column = NULL; (column = words_next(at.pool, &columns));)
        csv_line_text(line, column, seed_figure(seed, KIND_SEARCH, column));
    put_options(line, at.pool, at.row, at.differing,
                words_union(at.pool, named, "dataset arch seed"));
    csv_line_end(line);
}

// While the header is due, these two write it and nothing else.
static void put_epochs(CsvLine *line, SeedPlace at) {
    static const char *const columns[] = {
        "loss", "eps", "seconds", "clean", "verified", "held_out_clean", "held_out_verified"};
    enum { BEFORE_SETTING = 5 }; // a column keeps its place
    const char *curves[COUNT_OF(columns)];
    for (int c = 0; c < COUNT_OF(columns); c++)
        curves[c] = line->header ? "0" : record_text(at.seed->training, RECORD_CURVES, columns[c]);
    for (int epoch = 1; *curves[0]; epoch++) {
        put_seed_key(line, at);
        csv_line_number(line, "epoch", epoch);
        for (int c = 0; c < COUNT_OF(columns); c++) {
            if (c == BEFORE_SETTING)
                csv_line_text(line, "setting", at.row->setting);
            double value = NAN;
            curve_next(&value, &curves[c]);
            csv_line_number(line, columns[c], value);
        }
        csv_line_end(line);
    }
}

static void put_measure_curve(CsvLine *line, SeedPlace at) {
    const MeasureCurve *spec = &at.measure->curve;
    const Record *record = at.seed->evaluations[PART_MEASURES];
    const char *curve = line->header ? "0" : record_text(record, RECORD_CURVES, spec->name);
    double percent = NAN;
    for (int step = 1; curve_next(&percent, &curve); step++) {
        put_seed_key(line, at);
        csv_line_number(line, spec->x_column, (double)step / at.measure->steps);
        csv_line_number(line, spec->y_column, percent);
        csv_line_text(line, "setting", at.row->setting);
        csv_line_end(line);
    }
}

static const char *path_of(const Table *table, const Store *store, const char *ending) {
    return store_path(store, "", pool_text(store->pool, "%s%s", table->about.name, ending));
}

static Status write_per_seed(const Table *table, const Store *store, const char *ending,
                             bool wanted, void (*put)(CsvLine *, SeedPlace),
                             const MeasureSpec *measure) {
    const char *path = path_of(table, store, ending);
    if (!wanted) {
        unlink(path);
        return STATUS_OK;
    }
    AtomicFile file;
    TRY(atomic_open(&file, path));
    CsvLine line = csv_line_start(file.stream);
    Pool pool = {0};
    const char *differing = differing_options(store->pool, table);
    put(&line, (SeedPlace){&pool, table, table->rows, table->rows->seeds, measure, differing});
    for (const TableRow *row = table->rows; row < table->rows + table->row_count; row++) {
        for (int i = 0; i < row->seed_count; i++)
            put(&line, (SeedPlace){&pool, table, row, &row->seeds[i], measure, differing});
        pool_free(&pool);
    }
    if (pool.status == STATUS_OK)
        return atomic_commit(&file);
    atomic_discard(&file);
    return pool.status;
}

// A line of format 1 names no record, and perhaps no run.
static bool is_backed(const Store *store, const Csv *csv, int line) {
    const char *run = csv_text(csv, line, "run");
    if (csv_column(csv, "record") >= 0)
        return store_record_named(store, csv_text(csv, line, "record"));
    return !is_identity(run) || store_records_of(store, run).count > 0;
}

// Someone may have added lines by hand, as format 1 allowed. They do not count, but are not lost.
static Status set_aside_foreign_lines(const Store *store, const char *path) {
    if (!is_file(path))
        return STATUS_OK;
    Csv csv;
    bool foreign = csv_read(&csv, path) != STATUS_OK;
    for (int line = 0; !foreign && line < csv.rows; line++)
        foreign = csv_is(&csv, line, "status", "done") && !is_backed(store, &csv, line);
    csv_free(&csv);
    if (!foreign)
        return STATUS_OK;
    Checksum checksum;
    TRY(file_checksum(&checksum, path));
    const char *copy = pool_text(store->pool, "%s.%s.unrecorded", path, checksum.text);
    warning("%s has lines that no record of this folder backs. They do not count, and stay in %s; "
            "'setbench merge' joins folders",
            path, copy);
    return file_move(copy, path);
}

static Status write_measure_curves(const Table *table, const Store *store) {
    unsigned asked = 0;
    for (int i = 0; i < table->row_count; i++)
        asked |= table->rows[i].asked->config.measure;
    for (int m = 0; measures[m]; m++) {
        const char *name = measures[m]->curve.name;
        if (name)
            TRY(write_per_seed(table, store, pool_text(store->pool, "-%s.csv", name),
                               asked >> m & 1, put_measure_curve, measures[m]));
    }
    return STATUS_OK;
}

Status table_write_csv(const Table *table, const Store *store) {
    TRY(set_aside_foreign_lines(store, path_of(table, store, RESULTS_SEEDS)));
    TRY(write_per_seed(table, store, RESULTS_SEEDS, true, put_seed, NULL));
    TRY(write_per_seed(table, store, RESULTS_EPOCHS, table_has_curves(table), put_epochs, NULL));
    TRY(write_measure_curves(table, store));
    AtomicFile file;
    TRY(atomic_open(&file, path_of(table, store, ".csv")));
    CsvLine line = csv_line_start(file.stream);
    put_rows(&line, store->pool, table);
    return atomic_commit(&file);
}
