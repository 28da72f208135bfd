#include "bench/records/seed.h"

#include "base/folder.h"
#include "base/random.h"
#include "base/text.h"
#include "base/words.h"
#include "harness/options/config_lists.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

RunPath step_path(const char *folder, const char *step, const char *kind) {
    char name[60];
    snprintf(name, sizeof name, "%s%s%s", strcmp(step, STEP_TRAIN) == 0 ? "" : "eval-", step, kind);
    return run_path(folder, name);
}

const Record *seed_record(const Seed *seed, MetricKind kind) {
    for (int part = 0; part < PART_COUNT; part++) {
        if (part_kind(part) == kind)
            return seed->evaluations[part];
    }
    return seed->timing;
}

const char *seed_figure(const Seed *seed, MetricKind kind, const char *column) {
    return record_text(seed_record(seed, kind), RECORD_FIGURES, column);
}

Identity step_with_eps(Identity step, double eps) {
    uint64_t key = random_key_of_text(0, step.text);
    return identity_of_key(random_key_of_text(key, text_from_number(eps).text));
}

Identity seed_step(SeedRun run, const RosterRow *row, EvaluationPart part) {
    Identity step = row_step(row, part);
    return run.has_other_eps ? step_with_eps(step, row->config.eps) : step;
}

typedef enum { NEEDS_TRAINING, NEEDS_EVALUATION, NEEDS_SEARCH, NEEDS_NOTHING } Need;

static Need need_of(SeedRun run, const Store *store, const RosterRow *row) {
    const char *name = run.name.text;
    Finding training = store_find(store, name, STEP_TRAIN);
    if (!training.record || record_is_diverged(training.record))
        return training.record || training.problem ? NEEDS_NOTHING : NEEDS_TRAINING;
    for (int part = 0; part < PART_COUNT; part++) {
        if (!row_has_part(row, part) ||
            store_find(store, name, seed_step(run, row, part).text).record)
            continue;
        if (part == PART_SEARCH)
            return NEEDS_SEARCH;
        return store_model(store, name) ? NEEDS_EVALUATION : NEEDS_TRAINING;
    }
    return NEEDS_NOTHING;
}

SeedRun seed_run(const Store *store, const RosterRow *row, int number) {
    SeedRun best = {row_run(row, number), false};
    Need least = need_of(best, store, row);
    if (least == NEEDS_NOTHING || *row->imported_runs)
        return best;
    Identity setting = setting_identity(&row->config, row->data.train_checksum);
    for (int i = 0; i < store->record_count; i++) {
        const Record *record = store->records[i];
        if (!identities_equal(record->setting, setting) ||
            record_number(record, RECORD_OPTIONS, "seed") != number)
            continue;
        // A list of radii is part of the setting.
        SeedRun run = {.has_other_eps =
                           !config_has_radii(&row->config) &&
                           record_number(record, RECORD_OPTIONS, "eps") != row->config.eps};
        snprintf(run.name.text, sizeof run.name.text, "%s", record->run);
        Need need = need_of(run, store, row);
        if (need > least) {
            best = run;
            least = need;
        }
    }
    return best;
}

static Seed ending(const Seed *seed, Outcome outcome, const char *note) {
    return (Seed){seed->number, seed->run, outcome, note, .has_work = false};
}

// A failure is no result, so it is not recorded: the run folder has its reason.
static Seed unfinished(const Seed *seed, const Store *store, const char *step) {
    const char *folder = store_path(store, RUNS_FOLDER, seed->run.text);
    if (run_is_held(folder)) {
        Seed held = ending(seed, OUTCOME_PENDING, "another process is training it");
        held.has_work = true;
        return held;
    }
    const char *failure =
        last_line_of(store->pool, step_path(folder, STEP_TRAIN, STEP_FAILURE).text);
    if (!*failure)
        failure = last_line_of(store->pool, step_path(folder, step, STEP_FAILURE).text);
    Seed open = ending(seed, *failure ? OUTCOME_FAILED : OUTCOME_PENDING, failure);
    open.has_work = true;
    return open;
}

static double seconds_of(const Record *training) {
    return record_number(training, RECORD_FIGURES, metrics[METRIC_SECONDS].name);
}

static void choose_trainings(Seed *seed, const Store *store, const char *model) {
    RecordList records = store_records_of(store, seed->run.text);
    for (int i = 0; i < records.count; i++) {
        const Record *record = records.items[i];
        if (strcmp(record->step, STEP_TRAIN) != 0 || strcmp(record->model, model) != 0 ||
            record_is_diverged(record))
            continue;
        if (!seed->training || !*record_text(seed->training, RECORD_CURVES, "loss"))
            seed->training = record;
        if (isnan(seconds_of(seed->timing)) || seconds_of(record) < seconds_of(seed->timing))
            seed->timing = record;
    }
}

// `evaluated` is a record of the model that the figures are of.
static Seed done(Seed seed, const Store *store, const Record *evaluated, const Record *newest) {
    choose_trainings(&seed, store, evaluated->model);
    seed.outcome = OUTCOME_DONE;
    seed.note = list_add_once(store->pool, record_fact(seed.training, "note"),
                              record_fact(evaluated, "note"));
    const ModelFile *model = store_model(store, seed.run.text);
    if (model && strcmp(model->checksum, evaluated->model) == 0)
        seed.model = model;
    else if (model && strcmp(model->checksum, newest->model) == 0)
        seed.has_work = true;
    if (*evaluated->model && *newest->model && strcmp(evaluated->model, newest->model) != 0)
        seed.note = "its figures are of an earlier model; run evaluates the present one";
    return seed;
}

static Seed with_search(Seed seed, const Store *store, Identity step, const char *model) {
    Finding search = store_find(store, seed.run.text, step.text);
    if (search.problem)
        return ending(&seed, OUTCOME_FAILED, search.problem);
    if (search.record && strcmp(search.record->model, model) == 0) {
        seed.evaluations[PART_SEARCH] = search.record;
    } else if (seed.model) {
        Seed open = unfinished(&seed, store, step.text);
        seed.has_work = true;
        seed.search_failed = open.outcome == OUTCOME_FAILED;
        seed.note = list_add_once(store->pool, seed.note, open.note);
    }
    return seed;
}

// The curve of verified accuracy holds for the radius that the run was trained with.
static const Record *without_verified_curve(Pool *pool, const Record *training) {
    Record *copy = training ? record_copy(pool, training) : NULL;
    if (copy)
        record_set(copy, pool, RECORD_CURVES, "verified", "");
    return copy;
}

Seed seed_find(const Store *store, const RosterRow *row, int number) {
    SeedRun run = seed_run(store, row, number);
    Seed seed = {number, run.name, .note = ""};
    if (row->data.outcome != OUTCOME_DONE)
        return ending(&seed, row->data.outcome, row->data.note);
    const ModelFile *model = store_model(store, seed.run.text);
    Finding training = store_find(store, seed.run.text, STEP_TRAIN);
    if (training.problem || (model && model->problem))
        return ending(&seed, OUTCOME_FAILED, training.problem ? training.problem : model->problem);
    if (!training.record)
        return unfinished(&seed, store, STEP_TRAIN);
    if (record_is_diverged(training.record)) {
        seed = ending(&seed, OUTCOME_DIVERGED, record_fact(training.record, "note"));
        seed.training = training.record;
        return seed;
    }
    const Record *evaluated = training.record;
    for (int part = 0; part < PART_SEARCH && row_has_part(row, part); part++) {
        Identity step = seed_step(run, row, part);
        Finding evaluation = store_find(store, seed.run.text, step.text);
        if (evaluation.problem)
            return ending(&seed, OUTCOME_FAILED, evaluation.problem);
        if (!evaluation.record)
            return unfinished(&seed, store, step.text);
        const char *its_model = evaluation.record->model;
        if (part > 0 && *its_model && *evaluated->model && strcmp(its_model, evaluated->model) != 0)
            return unfinished(&seed, store, step.text); // one line never mixes two models
        seed.evaluations[part] = evaluation.record;
        if (part == 0 || !*its_model)
            evaluated = evaluation.record;
    }
    seed = done(seed, store, evaluated, training.record);
    if (run.has_other_eps)
        seed.training = without_verified_curve(store->pool, seed.training);
    if (!row_has_part(row, PART_SEARCH))
        return seed;
    return with_search(seed, store, seed_step(run, row, PART_SEARCH), evaluated->model);
}

static int compare_numbers(const void *first, const void *second) {
    const Seed *a = first, *b = second;
    return (a->number > b->number) - (a->number < b->number);
}

static const char *recorded_seeds(const Store *store, const RosterRow *row) {
    Identity setting = setting_identity(&row->config, row->data.train_checksum);
    const char *seeds = "";
    for (int i = 0; i < store->record_count && !*row->imported_runs; i++) {
        const Record *record = store->records[i];
        if (identities_equal(record->setting, setting))
            seeds = words_union(store->pool, seeds, record_text(record, RECORD_OPTIONS, "seed"));
    }
    return seeds;
}

static bool have_different_code(const Seed *a, const Seed *b) {
    for (int part = 0; part < PART_COUNT; part++) {
        if (fingerprints_differ(record_fingerprint(a->evaluations[part]),
                                record_fingerprint(b->evaluations[part])))
            return true;
    }
    return fingerprints_differ(record_fingerprint(a->training), record_fingerprint(b->training));
}

// No mean is taken over two versions of the code. The version of the first seed counts.
static void keep_to_one_code(Seed *seeds, int count, Pool *pool) {
    for (Seed *seed = seeds; seed < seeds + count; seed++) {
        const Seed *other = seeds;
        while (other < seed && !have_different_code(other, seed))
            other++;
        if (other == seed)
            continue;
        const char *note =
            pool_text(pool,
                      "left out, as its code differs from that of seed %d. Repeat the "
                      "experiment with --redo, or with --tag WORD to keep both",
                      other->number);
        *seed = ending(seed, OUTCOME_FAILED, note);
        seed->has_other_code = true;
    }
}

Status seeds_of_row(Seed **seeds, int *count, const Store *store, const RosterRow *row) {
    const char *numbers = words_union(store->pool, row->seeds, recorded_seeds(store, row));
    int capacity = 0;
    *seeds = NULL;
    *count = 0;
    for (const char *number = NULL; (number = words_next(store->pool, &numbers));) {
        Seed seed = seed_find(store, row, (int)strtol(number, NULL, 10));
        bool is_open = seed.has_work && seed.outcome != OUTCOME_DONE;
        if (is_open && !words_contain(row->seeds, number))
            continue;
        if (!POOL_MAKE_ROOM(store->pool, *seeds, *count, capacity))
            return STATUS_FAILED;
        (*seeds)[(*count)++] = seed;
    }
    if (!*seeds)
        return fail("%s: row %s has no seed; restore " ROSTERS_FOLDER, store->folder, row->name);
    qsort(*seeds, *count, sizeof **seeds, compare_numbers);
    keep_to_one_code(*seeds, *count, store->pool);
    return store->pool->status;
}
