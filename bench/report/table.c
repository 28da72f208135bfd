#include "bench/report/table.h"

#include "bench/report/paper.h"
#include "harness/evaluation/result.h"

#include <stdlib.h>
#include <string.h>

const char *row_option(const TableRow *row, const char *key) {
    const Option *option = option_find(config_options, key);
    const char *value = option ? row->options[option - config_options] : NULL;
    return value ? value : "";
}

double row_difference(const TableRow *row, int metric) {
    bool comparable = row->same_protocol && metrics[metric].comparable;
    return comparable ? row->value[metric].mean - row->paper[metric].mean : NAN;
}

bool rows_evaluated_alike(const TableRow *a, const TableRow *b) {
    const Config *first = &a->asked->config, *second = &b->asked->config;
    return first->eps == second->eps && first->validation == second->validation &&
           strcmp(a->evaluation.text, b->evaluation.text) == 0 &&
           strcmp(a->facts[FACT_EPS], b->facts[FACT_EPS]) == 0 &&
           strcmp(row_option(a, "data-range"), row_option(b, "data-range")) == 0;
}

bool rows_share_runs(const TableRow *a, const TableRow *b) {
    return row_done(a) && row_done(b) &&
           strcmp(a->ranked[0]->run.text, b->ranked[0]->run.text) == 0 &&
           rows_evaluated_alike(a, b);
}

bool group_mixes_timings(const Group *group) {
    const char *hardware = "";
    for (const TableRow *row = group->rows; row < group->rows + group->count; row++) {
        if (strstr(row->timed_on, "; ") ||
            (*hardware && *row->timed_on && strcmp(hardware, row->timed_on) != 0))
            return true;
        hardware = *row->timed_on ? row->timed_on : hardware;
    }
    return false;
}

const char *seeds_provenance(Pool *pool, const Seed *seeds, int count, int index, Work work) {
    const char *list = "", *key = provenance_keys[index];
    for (const Seed *seed = seeds; seed < seeds + count; seed++) {
        if (work & OF_TRAINING) {
            list = list_union(pool, list, record_fact(seed->training, key));
            list = list_union(pool, list, record_fact(seed->timing, key));
        }
        for (int part = 0; part < PART_COUNT && (work & OF_EVALUATION); part++)
            list = list_union(pool, list, record_fact(seed->evaluations[part], key));
    }
    return list;
}

double seed_value(const Seed *seed, int metric, const char *suffix) {
    char column[64];
    snprintf(column, sizeof column, "%s%s", metrics[metric].name, suffix);
    return record_number(seed_record(seed, metrics[metric].kind), RECORD_FIGURES, column);
}

int rank_figures(const Statistic *a, const Statistic *b) {
    for (int m = METRIC_VERIFIED; m >= METRIC_CLEAN; m--) {
        if (islessgreater(a[m].mean, b[m].mean))
            return a[m].mean > b[m].mean ? -1 : 1;
    }
    return 0;
}

static int compare_seeds(const void *first, const void *second) {
    const Seed *a = *(const Seed *const *)first, *b = *(const Seed *const *)second;
    Statistic of_a[METRIC_VERIFIED + 1], of_b[METRIC_VERIFIED + 1];
    for (int m = METRIC_CLEAN; m <= METRIC_VERIFIED; m++) {
        of_a[m].mean = seed_value(a, m, "");
        of_b[m].mean = seed_value(b, m, "");
    }
    int rank = rank_figures(of_a, of_b);
    return rank ? rank : (int)(a - b);
}

// `values` are those of the ranked seeds that count.
static Statistic as_in_paper(const TableRow *row, int metric, const double *values, int count) {
    if (metric_is_percentage(metric) || count == 0)
        return statistic_of(values, count < BEST_SEEDS ? count : BEST_SEEDS);
    const Seed *best = row->ranked[0];
    if (metrics[metric].kind == KIND_MEASURE)
        return (Statistic){values[0], seed_value(best, metric, "_std"),
                           seed_value(best, metric, "_max"), 1};
    Statistic least = NO_STATISTIC;
    for (int i = 0; i < count; i++)
        least.mean = fmin(least.mean, values[i]);
    return least;
}

static Status gather_seeds(TableRow *row, const Store *store) {
    Pool *pool = store->pool;
    TRY(seeds_of_row(&row->seeds, &row->seed_count, store, row->asked));
    row->ranked = pool_array(pool, row->seed_count, sizeof(const Seed *));
    double *values = pool_array(pool, row->seed_count, sizeof *values);
    if (!row->ranked || !values)
        return STATUS_FAILED;
    for (const Seed *seed = row->seeds; seed < row->seeds + row->seed_count; seed++) {
        if (seed->outcome == OUTCOME_DONE)
            row->ranked[row_done(row)] = seed;
        row->outcomes[seed->outcome]++;
        row->note = list_union(pool, row->note, seed->note);
        row->side_by_side |= strcmp(record_fact(seed->timing, "side-by-side"), "yes") == 0;
        row->timed_on = list_union(pool, row->timed_on, record_fact(seed->timing, "hardware"));
    }
    for (int i = 0; i < row_done(row); i++)
        row->searched += row->ranked[i]->evaluations[PART_SEARCH] != NULL;
    qsort(row->ranked, row_done(row), sizeof(const Seed *), compare_seeds);
    for (int m = 0; m < metric_count; m++) {
        bool of_search = metrics[m].kind == KIND_SEARCH;
        int count = 0;
        for (int i = 0; i < row_done(row); i++) {
            if (!of_search || row->ranked[i]->evaluations[PART_SEARCH])
                values[count++] = seed_value(row->ranked[i], m, "");
        }
        row->all[m] = statistic_of(values, count);
        row->value[m] = as_in_paper(row, m, values, count);
    }
    return STATUS_OK;
}

static const char *count_text(Pool *pool, int count) {
    return count ? pool_text(pool, "%d", count) : "";
}

static Status make_row(TableRow *row, const Store *store, const RosterRow *asked) {
    Pool *pool = store->pool;
    const Config *config = &asked->config;
    *row = (TableRow){asked,
                      config->dataset,
                      config->arch,
                      asked->name,
                      .timed_on = "",
                      .note = "",
                      .evaluation = row_step(asked, PART_ACCURACIES)};
    Config plain = without_search(config); // a row is the same with a search added
    for (const Option *option = config_options; option->name; option++) {
        OptionText value;
        option_format(value, option, strcmp(option->name, "verifiers") == 0 ? &plain : config);
        if ((option->group & (asked->evaluated ? GROUPS_OF_RESULT : GROUPS_OF_RUN)) &&
            config_uses(config, option))
            row->options[option - config_options] = pool_text(pool, "%s", value);
    }
    TRY(gather_seeds(row, store));
    row->facts[FACT_EPOCHS] = row_option(row, "epochs");
    row->facts[FACT_TRAINED] = count_text(pool, asked->data.train_samples);
    row->facts[FACT_TESTED] = count_text(pool, asked->data.test_samples);
    row->facts[FACT_MEASURED] =
        row_done(row) ? seed_figure(row->ranked[0], KIND_MEASURE, MEASURED_SAMPLES) : "";
    row->facts[FACT_SPLIT] = config->validation ? "validation" : "test";
    row->facts[FACT_EPS] = row_option(row, "eps");
    row->facts[FACT_SEEDS] = count_text(pool, row->seed_count);
    return STATUS_OK;
}

static void choose_shown(Table *table) {
    if (table->about.show)
        return;
    table->about.show = 1U << METRIC_CLEAN | 1U << METRIC_PGD | 1U << METRIC_VERIFIED;
    for (int i = 0; i < table->row_count; i++) {
        for (int m = 0; m < metric_count; m++)
            table->about.show |= (unsigned)!isnan(table->rows[i].value[m].mean) << m;
    }
}

// With one seed in each row nothing is picked, and a measure can show its spread over the samples.
bool table_shows_best(const Table *table) {
    bool has_several_seeds = false;
    for (int i = 0; i < table->row_count; i++)
        has_several_seeds |= row_done(&table->rows[i]) > 1;
    return *table->about.paper || table->about.best_3 || !has_several_seeds;
}

static void choose_seeds(Table *table) {
    bool best = table_shows_best(table);
    for (TableRow *row = table->rows; row < table->rows + table->row_count; row++)
        row->shown = best ? row->value : row->all;
}

static Status make_table(Table *table, const Store *store, const Roster *roster) {
    *table = (Table){roster->about, pool_array(store->pool, roster->count, sizeof(TableRow)),
                     .row_count = roster->count};
    if (!table->rows)
        return STATUS_FAILED;
    table->about.varied = table->about.profile = "";
    for (int i = 0; i < roster->count; i++) {
        TRY(make_row(&table->rows[i], store, roster->rows[i]));
        table->about.varied =
            words_union(store->pool, table->about.varied, roster->rows[i]->varied);
        table->about.profile =
            list_union(store->pool, table->about.profile, roster->rows[i]->profile);
    }
    TRY(table_form_groups(table, store->pool));
    choose_shown(table);
    choose_seeds(table);
    return paper_attach(table, store->pool);
}

static int compare_tables(const void *first, const void *second) {
    const char *a = ((const Table *)first)->about.name, *b = ((const Table *)second)->about.name;
    int order = paper_table_index(a) - paper_table_index(b);
    return order ? order : strcmp(a, b);
}

Status tables_make(Table **tables, int *count, const Store *store) {
    *count = 0;
    if (!(*tables = pool_array(store->pool, store->roster_count, sizeof **tables)))
        return STATUS_FAILED;
    for (int i = 0; i < store->roster_count; i++) {
        if (store->rosters[i].count > 0)
            TRY(make_table(&(*tables)[(*count)++], store, &store->rosters[i]));
    }
    if (*count == 0)
        return fail("%s holds no table; give the folder that run or sweep wrote", store->folder);
    qsort(*tables, *count, sizeof **tables, compare_tables);
    return store->pool->status;
}
