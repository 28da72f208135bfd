#include "bench/records/roster.h"

#include "base/text.h"
#include "base/words.h"
#include "verify/verifiers/verifier.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

const char *const outcome_names[OUTCOME_COUNT] = {"done", "diverged", "failed", "pending",
                                                  "not run"};

Status outcome_parse(Outcome *outcome, const char *text) {
    for (*outcome = 0; *outcome < OUTCOME_COUNT; ++*outcome) {
        if (text_same_name(text, outcome_names[*outcome]))
            return STATUS_OK;
    }
    return fail("unknown status \"%.40s\"", text);
}

MetricKind part_kind(EvaluationPart part) {
    static const MetricKind kinds[PART_COUNT] = {KIND_ACCURACY, KIND_MEASURE, KIND_SEARCH};
    return kinds[part];
}

Config without_search(const Config *config) {
    Config plain = *config;
    plain.verifiers &= ~searching_verifiers();
    return plain;
}

bool row_has_part(const RosterRow *row, EvaluationPart part) {
    if (part == PART_SEARCH)
        return row->evaluated && (row->config.verifiers & searching_verifiers());
    return row->evaluated && (part == PART_ACCURACIES || row->config.measure);
}

Config row_evaluation_config(const RosterRow *row, EvaluationPart part, int seed) {
    Config config = without_search(&row->config), defaults = config_default();
    config.seed = seed;
    if (part == PART_SEARCH)
        config.verifiers = row->config.verifiers & searching_verifiers();
    if (part == PART_MEASURES) {
        // As little besides the measures as eval allows.
        if (config.test_limit == 0 || config.test_limit > config.measure_limit)
            config.test_limit = config.measure_limit;
        config.verifiers = 0;
        config.attack = ATTACK_PAPER;
        config.attack_steps = config.attack_restarts = 1;
    } else {
        config.measure = 0;
        config.measure_limit = defaults.measure_limit;
    }
    return config;
}

uint32_t row_evaluated_checksum(const RosterRow *row) {
    return row->config.validation ? row->data.train_checksum : row->data.test_checksum;
}

Identity step_identity(const Config *config, uint32_t evaluated_checksum) {
    return config_identity(config, GROUP_SAMPLES | GROUP_EVALUATION, evaluated_checksum);
}

Identity row_run(const RosterRow *row, int seed) {
    Identity run;
    int listed = 0, length = 0;
    for (const char *at = row->imported_runs;
         sscanf(at, "%d:%16[0-9a-f]%n", &listed, run.text, &length) == 2; at += length) {
        if (listed == seed)
            return run;
    }
    Config config = row->config;
    config.seed = seed;
    return config_name(&config, GROUPS_OF_RUN, row->data.train_checksum);
}

Identity row_step(const RosterRow *row, EvaluationPart part) {
    Config config = row_evaluation_config(row, part, 0);
    return step_identity(&config, row_evaluated_checksum(row));
}

bool rows_share_dataset(const RosterRow *a, const RosterRow *b) {
    if (strcmp(a->config.dataset, b->config.dataset) == 0)
        return true;
    return config_has_own_data(&a->config) && config_has_own_data(&b->config) &&
           a->data.train_checksum == b->data.train_checksum;
}

static bool same_request(const RosterRow *a, const RosterRow *b) {
    if (strcmp(a->name, b->name) != 0 || a->evaluated != b->evaluated || !rows_share_dataset(a, b))
        return false;
    bool both_search = row_has_part(a, PART_SEARCH) && row_has_part(b, PART_SEARCH);
    Config first = both_search ? a->config : without_search(&a->config);
    Config second = both_search ? b->config : without_search(&b->config);
    second.seed = first.seed;
    return !config_difference(&first, &second, a->evaluated ? GROUPS_OF_RESULT : GROUPS_OF_RUN);
}

// Rows stay apart if a seed has two runs: those are spelt differently and both were trained, or
// were imported and differ in options that were not stored.
static bool same_source(Pool *pool, const RosterRow *a, const RosterRow *b) {
    if (!*a->imported_runs != !*b->imported_runs ||
        a->data.train_checksum != b->data.train_checksum ||
        (a->evaluated && row_evaluated_checksum(a) != row_evaluated_checksum(b)))
        return false;
    const char *seeds = a->seeds;
    for (const char *seed = NULL; (seed = words_next(pool, &seeds));) {
        int number = (int)strtol(seed, NULL, 10);
        if (words_contain(b->seeds, seed) &&
            !identities_equal(row_run(a, number), row_run(b, number)))
            return false;
    }
    return true;
}

void roster_remove(Roster *roster, int index) {
    memmove(roster->rows + index, roster->rows + index + 1,
            (--roster->count - index) * sizeof(RosterRow *));
    roster->changed = true;
}

static void join(RosterRow *known, Pool *pool, const RosterRow *row) {
    known->seeds = words_union(pool, known->seeds, row->seeds);
    known->imported_runs = words_union(pool, known->imported_runs, row->imported_runs);
    known->varied = words_union(pool, known->varied, row->varied);
    known->profile = list_union(pool, known->profile, row->profile);
    known->label = *row->label ? row->label : known->label;
    known->position = row->position;
    if (row_has_part(row, PART_SEARCH))
        known->config = row->config;
    if (config_has_own_data(&row->config) &&
        access(known->config.dataset, F_OK) != 0) // it has moved
        memcpy(known->config.dataset, row->config.dataset, sizeof(OptionText));
}

Status roster_add(Roster *roster, Pool *pool, const RosterRow *row) {
    roster->changed = true;
    bool has_data = row->data.outcome == OUTCOME_DONE;
    for (int i = roster->count - 1; i >= 0; i--) {
        RosterRow *known = roster->rows[i];
        if (!same_request(known, row))
            continue;
        if (known->data.outcome != OUTCOME_DONE) {
            roster_remove(roster, i);
        } else if (!has_data) {
            return STATUS_OK;
        } else if (same_source(pool, known, row)) {
            join(known, pool, row);
            return pool->status;
        }
    }
    RosterRow *copy = pool_copy(pool, row, sizeof *row);
    if (!copy || !POOL_MAKE_ROOM(pool, roster->rows, roster->count, roster->capacity))
        return STATUS_FAILED;
    roster->rows[roster->count++] = copy;
    return STATUS_OK;
}
