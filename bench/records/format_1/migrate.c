#include "bench/records/format_1/format_1.h"

#include "base/file.h"
#include "base/folder.h"
#include "base/memory.h"
#include "base/random.h"
#include "base/words.h"
#include "bench/records/recording.h"
#include "bench/records/roster_file.h"
#include "data/dataset.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_LINES = 20000 };

typedef struct {
    Store *store;
    Pool *pool;
    Roster *roster;
    About about;
    Csv seeds, epochs, radii; // the last two may be empty
    NameList rows_seen;
    int line;
} OldResults;

static const char *cell(const OldResults *import, const char *column) {
    return csv_text(&import->seeds, import->line, column);
}

// A word such as tau=0.1. What is no option, or no longer valid, is left to the identity to show.
static void set_word(Config *config, Pool *pool, const char *word) {
    const char *sign = strchr(word, '=');
    if (sign)
        (void)config_set(config, pool_text(pool, "%.*s", (int)(sign - word), word), sign + 1);
}

// For a file without columns of options. Returns the keys.
static const char *set_from_name(Config *config, const OldResults *import) {
    const char *words = cell(import, "row"), *paper = import->about.paper, *keys = "";
    const char *bare_key = words_contain("enclosure input-set", paper) ? paper : "method";
    for (const char *word = NULL; (word = words_next(import->pool, &words));) {
        word = strchr(word, '=') ? word : pool_text(import->pool, "%s=%s", bare_key, word);
        set_word(config, import->pool, word);
        const char *key = pool_text(import->pool, "%.*s", (int)strcspn(word, "="), word);
        keys = option_find(config_options, key) ? words_union(import->pool, keys, key) : keys;
    }
    return keys;
}

static void set_from_columns(Config *config, const OldResults *import, const char *keys) {
    for (const char *key = NULL; (key = words_next(import->pool, &keys));) {
        if (*cell(import, key))
            (void)config_set(config, key, cell(import, key));
    }
}

// A bit for each choice of the option whose column has a figure.
static unsigned measured_choices(const OldResults *import, const char *key, const char *prefix) {
    const Option *option = option_find(config_options, key);
    unsigned bits = 0;
    for (int i = 0; option->choice(i); i++) {
        bool is_zonotope = strcmp(option->choice(i), "zonotope") == 0;
        const char *column =
            is_zonotope ? "verified" : pool_text(import->pool, "%s%s", prefix, option->choice(i));
        bits |= (unsigned)(*cell(import, column) != 0) << i;
    }
    return bits;
}

static void guess_limits(RosterRow *row, const OldResults *import) {
    Config *config = &row->config;
    Dataset train, test;
    bool named = dataset_describe(&train, config->dataset, SPLIT_TRAIN) == STATUS_OK &&
                 dataset_describe(&test, config->dataset, SPLIT_TEST) == STATUS_OK;
    if (strcmp(cell(import, "split"), "validation") == 0 && !config->validation)
        config->validation = row->data.test_samples;
    if (named && row->data.train_samples + config->validation < train.count)
        config->train_limit = row->data.train_samples;
    if (named && !config->validation && row->data.test_samples < test.count)
        config->test_limit = row->data.test_samples;
}

// The paper's tables listed how they deviate from the defaults for what they vary.
static Status guess_options(RosterRow *row, const OldResults *import) {
    Config *config = &row->config;
    if (!*cell(import, "method"))
        row->varied = words_union(import->pool, row->varied, set_from_name(config, import));
    set_from_columns(config, import,
                     pool_join(import->pool, "dataset arch method", " ", import->about.varied));
    if (*import->about.paper && row->evaluated) {
        TRY(config_resolve(config));
        memset(config->given, true, sizeof config->given);
    }
    const char *deviations = cell(import, "deviations");
    for (const char *word = NULL; (word = words_next(import->pool, &deviations));)
        set_word(config, import->pool, word);
    set_from_columns(config, import, "eps epochs");
    if (*import->about.paper && !row->evaluated) { // as the table of times has them
        set_word(config, import->pool, "warm-up=0");
        set_word(config, import->pool, "ramp-up=0");
    }
    if (!*import->about.paper)
        guess_limits(row, import);
    if (*cell(import, "clean"))
        config->verifiers = measured_choices(import, "verifiers", "verified_");
    config->measure = measured_choices(import, "measure", "");
    return config_resolve(config);
}

// Format 1 called min-slope singh.
static void rename_singh(RosterRow *row, Pool *pool) {
    int before = row->config.method_options.enclosure;
    config_from_stored(&row->config);
    const char *word = strstr(row->name, "singh");
    if (word && row->config.method_options.enclosure != before)
        row->name = pool_text(pool, "%.*smin-slope%s", (int)(word - row->name), row->name,
                              word + strlen("singh"));
}

// Only for the paper's tables is every option known, and the run's identity confirms them. A line
// that names no run gets one that no other row shares.
static const char *unconfirmed_run(const RosterRow *row, const OldResults *import, int seed) {
    const char *stated = cell(import, "run");
    if (*import->about.paper && strcmp(stated, row_run(row, seed).text) == 0)
        return "";
    if (is_identity(stated))
        return pool_text(import->pool, "%d:%s", seed, stated);
    const char *place =
        pool_text(import->pool, "%s %s %s", import->about.name, row->name, row_run(row, seed).text);
    return pool_text(import->pool, "%d:" UNNAMED_RUN "%08x", seed,
                     (unsigned)random_key_of_text(0, place));
}

static bool is_of_this_seed(const OldResults *import, const Csv *csv, int line) {
    static const char *const keys[] = {"seed", "row", "dataset", "arch"};
    for (int i = 0; i < COUNT_OF(keys); i++) {
        if (!csv_is(csv, line, keys[i], cell(import, keys[i])))
            return false;
    }
    return true;
}

// The first block of this seed's lines in which `column` rises, and that has `length` lines unless
// that is 0. Files that were joined by hand may hold several.
static bool find_curve(int *first, int *end, const OldResults *import, const Csv *csv,
                       const char *column, int length) {
    for (*first = 0; *first < csv->rows; *first = *end) {
        *end = *first + 1;
        if (!is_of_this_seed(import, csv, *first))
            continue;
        while (*end < csv->rows && is_of_this_seed(import, csv, *end) &&
               strtod(csv_text(csv, *end, column), NULL) >
                   strtod(csv_text(csv, *end - 1, column), NULL))
            ++*end;
        if (!length || *end - *first == length)
            return true;
    }
    return false;
}

static Status start_record(Record **record, const OldResults *import, const RosterRow *row,
                           const char *step, const Config *config) {
    Pool *pool = import->pool;
    if (!(*record = record_start(pool, row_run(row, config->seed).text, pool_text(pool, "%s", step),
                                 config)))
        return STATUS_FAILED;
    record_set(*record, pool, RECORD_FACTS, "imported",
               *row->imported_runs ? "with some options guessed" : "yes");
    for (int i = 0; i < PROVENANCE_COUNT; i++)
        record_set(*record, pool, RECORD_FACTS, provenance_keys[i],
                   cell(import, provenance_keys[i]));
    return STATUS_OK;
}

static Status copy_figures(Record *record, const OldResults *import, MetricKind kind) {
    const char *columns = metric_columns(import->pool, kind);
    for (const char *column = NULL; (column = words_next(import->pool, &columns));) {
        double value = NAN;
        TRY(csv_number(&value, &import->seeds, import->line, column));
        record_set(record, import->pool, RECORD_FIGURES, column, cell(import, column));
    }
    return STATUS_OK;
}

// Tables share runs, and a line may stand twice.
static Status add_unless_known(Store *store, Record *record) {
    record_seal(record, store->pool);
    RecordList others = store_records_of(store, record->run);
    const char *time = metrics[METRIC_SECONDS].name;
    for (int i = 0; i < others.count; i++) {
        const Record *other = others.items[i];
        bool gains_curve = *record_text(record, RECORD_CURVES, "loss") &&
                           !*record_text(other, RECORD_CURVES, "loss");
        if (strcmp(other->step, record->step) == 0 && !other->damage && !gains_curve &&
            !record_disagreement(store->pool, other, record) &&
            strcmp(record_text(other, RECORD_FIGURES, time),
                   record_text(record, RECORD_FIGURES, time)) == 0)
            return STATUS_OK;
    }
    return store_add(store, record);
}

static Status add_training(const OldResults *import, const RosterRow *row, Outcome outcome) {
    Pool *pool = import->pool;
    Record *record = NULL;
    TRY(start_record(&record, import, row, STEP_TRAIN, &row->config));
    record_set(record, pool, RECORD_FACTS, "data-checksum", cell(import, "train_checksum"));
    record_set(record, pool, RECORD_FACTS, SIDE_BY_SIDE, cell(import, SIDE_BY_SIDE));
    if (outcome == OUTCOME_DIVERGED) {
        record_set(record, pool, RECORD_FACTS, "diverged", "yes");
        record_set(record, pool, RECORD_FACTS, "note", cell(import, "note"));
        return add_unless_known(import->store, record);
    }
    TRY(copy_figures(record, import, KIND_TIME));
    int first = 0, end = 0;
    if (find_curve(&first, &end, import, &import->epochs, "epoch", row->config.epochs)) {
        const char *keys = EPOCH_CURVES;
        for (const char *key = NULL; (key = words_next(pool, &keys));)
            record_set_curve(record, pool, key, key, &import->epochs, first, end);
    }
    return add_unless_known(import->store, record);
}

static Status add_evaluation(const OldResults *import, const RosterRow *row, EvaluationPart part) {
    Config config = row_evaluation_config(row, part, row->config.seed);
    Record *record = NULL;
    TRY(start_record(&record, import, row, row_step(row, part).text, &config));
    record_set(record, import->pool, RECORD_FACTS, "data-checksum",
               checksum_cell(import->pool, row_evaluated_checksum(row)));
    TRY(copy_figures(record, import, part_kind(part)));
    int first = 0, end = 0;
    if (part == PART_MEASURES && find_curve(&first, &end, import, &import->radii, "radius", 0))
        record_set_curve(record, import->pool, "radii", "verified", &import->radii, first, end);
    return add_unless_known(import->store, record);
}

// A line without figures cannot tell which verifiers and measures were asked for. A finished line
// can: one of its own row, or else of the first.
static void take_evaluation_of_row(RosterRow *row, const Roster *roster) {
    for (int i = 0; i < roster->count; i++) {
        const RosterRow *known = roster->rows[i];
        if (i == 0 || (strcmp(known->name, row->name) == 0 && rows_share_dataset(known, row))) {
            row->config.verifiers = known->config.verifiers;
            row->config.measure = known->config.measure;
        }
    }
}

// Rows are counted as they first occur.
static int position_of(OldResults *import) {
    const char *key = pool_text(import->pool, "%s/%s/%s", cell(import, "dataset"),
                                cell(import, "arch"), cell(import, "row"));
    NameList *seen = &import->rows_seen;
    int position = 0;
    while (position < seen->count && strcmp(seen->names[position], key) != 0)
        position++;
    if (position == seen->count &&
        POOL_MAKE_ROOM(import->pool, seen->names, seen->count, seen->capacity))
        seen->names[seen->count++] = key;
    return position;
}

static Status import_line(OldResults *import, bool finished) {
    Pool *pool = import->pool;
    RosterRow row = {.config = config_default(),
                     .name = pool_text(pool, "%s", cell(import, "row")),
                     .label = pool_text(pool, "%s", cell(import, "label")),
                     .varied = import->about.varied,
                     .profile = pool_text(pool, "%s", cell(import, "profile")),
                     .position = position_of(import),
                     .evaluated = about_evaluates(&import->about),
                     .imported_runs = ""};
    TRY(row_data_read(&row.data, pool, &import->seeds, import->line));
    Outcome outcome = row.data.outcome;
    if (finished != (outcome == OUTCOME_DONE))
        return STATUS_OK;
    int seed = 0;
    TRY(count_from_cell(&seed, &import->seeds, import->line, "seed"));
    if (guess_options(&row, import) != STATUS_OK)
        return fail("%s:%d: %s", import->seeds.name, import->seeds.lines[import->line + 1],
                    error_message());
    rename_singh(&row, pool);
    if (!finished)
        take_evaluation_of_row(&row, import->roster);
    bool lacks_data =
        outcome == OUTCOME_NO_DATA ||
        (outcome == OUTCOME_FAILED && *cell(import, "run") && !row.data.train_checksum);
    row.config.seed = seed;
    row.seeds = pool_text(pool, "%d", seed);
    if (!lacks_data) {
        row.data.outcome = OUTCOME_DONE;
        row.data.note = "";
        row.imported_runs = unconfirmed_run(&row, import, seed);
    }
    if (outcome == OUTCOME_DONE || outcome == OUTCOME_DIVERGED)
        TRY(add_training(import, &row, outcome));
    for (int part = 0; part < PART_COUNT && finished; part++) {
        if (row_has_part(&row, part))
            TRY(add_evaluation(import, &row, part));
    }
    return roster_add(import->roster, pool, &row);
}

static Status import_files(OldResults *import, const char *stem) {
    static const char *const required[] = {"dataset", "arch", "row", "seed", "status"};
    const char *epochs = pool_text(import->pool, "%s" RESULTS_EPOCHS, stem);
    const char *radii = pool_text(import->pool, "%s-radii.csv", stem);
    TRY(csv_read(&import->seeds, pool_text(import->pool, "%s" RESULTS_SEEDS, stem)));
    for (int i = 0, column = 0; i < COUNT_OF(required); i++)
        TRY(csv_require_column(&column, &import->seeds, required[i]));
    if (csv_column(&import->seeds, "record") >= 0)
        return fail("%s was made from records, and is not of format 1; restore " ROSTERS_FOLDER,
                    import->seeds.name);
    if (import->seeds.rows == 0 || import->seeds.rows > MAX_LINES)
        return fail("%s: %d lines, but a table has 1 to %d; check that it is the right file",
                    import->seeds.name, import->seeds.rows, MAX_LINES);
    if (is_file(epochs))
        TRY(csv_read(&import->epochs, epochs));
    if (is_file(radii))
        TRY(csv_read(&import->radii, radii));
    for (int finished = 1; finished >= 0; finished--) {
        for (import->line = 0; import->line < import->seeds.rows; import->line++)
            TRY(import_line(import, finished));
    }
    return STATUS_OK;
}

Status format_1_migrate(Store *store, const char *name) {
    Pool *pool = store->pool;
    const char *stem = store_path(store, "", name);
    OldResults import = {store, pool, .about.name = name};
    if (!is_file(pool_text(pool, "%s" RESULTS_SEEDS, stem)))
        return pool->status;
    TRY(about_read(&import.about, pool, pool_text(pool, "%s" RESULTS_ABOUT, stem)));
    if (import.about.format != 1)
        return STATUS_OK;
    TRY(store_roster(&import.roster, store, name));
    import.roster->about = import.about;
    Status status = import_files(&import, stem);
    csv_free(&import.seeds);
    csv_free(&import.epochs);
    csv_free(&import.radii);
    return status;
}
