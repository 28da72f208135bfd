// A table may have been asked for with several settings. Each gets a group of its own, so that no
// difference between two rows that stand together goes unnamed.
#include "bench/report/table.h"

#include "bench/records/roster_file.h"

#include <stdlib.h>
#include <string.h>

#define DATA_KEY "data"
#define IMPORTED_KEY "imported"

static bool share_place(const TableRow *a, const TableRow *b) {
    return rows_share_dataset(a->asked, b->asked) && strcmp(a->arch, b->arch) == 0;
}

// The defaults of the schedule follow the epochs, and each other.
static bool is_named(const TableRow *row, const char *key) {
    const char *varied = row->asked->varied;
    bool varies_schedule = words_contain(varied, "epochs") || words_contain(varied, "warm-up") ||
                           words_contain(varied, "ramp-up");
    bool names_model = (words_contain(varied, "teacher") && strcmp(key, "teacher-checksum") == 0) ||
                       (words_contain(varied, "init") && strcmp(key, "init-checksum") == 0);
    return words_contain(varied, key) || names_model ||
           (varies_schedule && words_contain("warm-up ramp-up decay", key));
}

// The options in which two rows differ though their names do not say so, between blanks.
static const char *unnamed_differences(Pool *pool, const TableRow *a, const TableRow *b) {
    const char *keys = "";
    bool same_name = strcmp(a->name, b->name) == 0;
    for (int i = 0; config_options[i].name; i++) {
        const char *key = config_options[i].name;
        if (a->options[i] && b->options[i] && strcmp(a->options[i], b->options[i]) != 0 &&
            !words_contain("dataset seed", key) &&
            (same_name || !(is_named(a, key) || is_named(b, key))))
            keys = pool_join(pool, keys, " ", key);
    }
    const RowData *first = &a->asked->data, *second = &b->asked->data;
    if (first->train_checksum != second->train_checksum ||
        first->test_checksum != second->test_checksum)
        keys = pool_join(pool, keys, " ", DATA_KEY);
    return keys;
}

static bool fits(Pool *pool, const Group *group, const TableRow *row) {
    for (const TableRow *member = group->rows; member < group->rows + group->count; member++) {
        if (!share_place(member, row) || strcmp(member->name, row->name) == 0 ||
            *unnamed_differences(pool, member, row))
            return false;
    }
    return true;
}

static const char *value_in(Pool *pool, const Group *group, const char *key) {
    const RowData *data = &group->rows->asked->data;
    if (strcmp(key, IMPORTED_KEY) == 0)
        return group->rows->seeds->run.text;
    if (strcmp(key, DATA_KEY) == 0 && data->outcome != OUTCOME_DONE)
        return "none";
    if (strcmp(key, DATA_KEY) == 0)
        return pool_join(pool, checksum_cell(pool, data->train_checksum), "/",
                         checksum_cell(pool, data->test_checksum));
    const char *values = "";
    for (int i = 0; i < group->count; i++)
        values = words_union(pool, values, row_option(&group->rows[i], key));
    return values;
}

static int count_words(Pool *pool, const char *words) {
    int count = 0;
    while (words_next(pool, &words))
        count++;
    return count;
}

static void find_distinctions(Pool *pool, const Table *table, Group *group) {
    const char *keys = "";
    bool has_twin = false; // a row that shows no difference
    for (const TableRow *other = table->rows; other < table->rows + table->row_count; other++) {
        if ((other >= group->rows && other < group->rows + group->count) ||
            !share_place(other, group->rows))
            continue;
        for (const TableRow *row = group->rows; row < group->rows + group->count; row++) {
            const char *differences = unnamed_differences(pool, row, other);
            has_twin |= !*differences && strcmp(row->name, other->name) == 0;
            keys = words_union(pool, keys, differences);
        }
    }
    if (has_twin && *group->rows->asked->imported_runs) // what else differs was not stored
        keys = pool_join(pool, keys, " ", IMPORTED_KEY);
    group->distinctions = pool_array(pool, count_words(pool, keys), sizeof(Distinction));
    for (const char *key = NULL; group->distinctions && (key = words_next(pool, &keys));)
        group->distinctions[group->distinction_count++] =
            (Distinction){key, value_in(pool, group, key)};
}

static const char *setting_cell(Pool *pool, const Group *group) {
    const char *cell = "";
    for (int i = 0; i < group->distinction_count; i++) {
        const Distinction *one = &group->distinctions[i];
        cell = pool_join(pool, cell, " ", pool_text(pool, "%s=%s", one->key, one->values));
    }
    return cell;
}

static int compare_positions(const void *first, const void *second) {
    const TableRow *a = *(const TableRow *const *)first, *b = *(const TableRow *const *)second;
    return a->asked->position != b->asked->position ? a->asked->position - b->asked->position
                                                    : (int)(a - b);
}

Status table_form_groups(Table *table, Pool *pool) {
    int count = table->row_count, placed = 0;
    const TableRow **waiting = pool_array(pool, count, sizeof(const TableRow *));
    TableRow *rows = pool_array(pool, count, sizeof *rows);
    table->groups = pool_array(pool, count, sizeof *table->groups);
    if (!waiting || !rows || !table->groups)
        return STATUS_FAILED;
    for (int i = 0; i < count; i++)
        waiting[i] = &table->rows[i];
    qsort(waiting, count, sizeof(const TableRow *), compare_positions);
    while (placed < count) {
        Group *group = &table->groups[table->group_count++];
        group->rows = rows + placed;
        for (int i = 0; i < count; i++) {
            if (waiting[i] && fits(pool, group, waiting[i])) {
                group->rows[group->count++] = *waiting[i];
                waiting[i] = NULL;
            }
        }
        placed += group->count;
    }
    table->rows = rows;
    for (Group *group = table->groups; group < table->groups + table->group_count; group++) {
        find_distinctions(pool, table, group);
        const char *setting = setting_cell(pool, group);
        for (int i = 0; i < group->count; i++)
            group->rows[i].setting = setting;
    }
    return pool->status;
}
