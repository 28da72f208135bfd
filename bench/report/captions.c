#include "bench/report/captions.h"

#include "base/memory.h"
#include "base/text.h"

#include <string.h>

const char *radius_text(Pool *pool, double eps) {
    double steps = round(eps * 255);
    const char *decimal = pool_text(pool, "%s", text_from_number(eps).text);
    return strlen(decimal) > 8 && steps / 255 == eps ? pool_text(pool, "%.0f/255", steps) : decimal;
}

const char *proper_name(const char *name) {
    static const char *const names[][2] = {{"mnist", "MNIST"},
                                           {"fashion-mnist", "Fashion-MNIST"},
                                           {"cifar10", "CIFAR-10"},
                                           {"svhn", "SVHN"},
                                           {"tinyimagenet", "TinyImageNet"},
                                           {"cnn3", "CNN3"},
                                           {"cnn6", "CNN6"},
                                           {"point", "Point"},
                                           {"trades", "TRADES"},
                                           {"ibp", "IBP"},
                                           {"sabr", "SABR"},
                                           {"set", "Set"},
                                           {"pgd", "PGD"},
                                           {"mtl-ibp", "MTL-IBP"},
                                           {"ours", "Ours"},
                                           {"singh", "Singh"}};
    for (int i = 0; i < COUNT_OF(names); i++) {
        if (strcmp(names[i][0], name) == 0)
            return names[i][1];
    }
    return name;
}

bool group_agrees(const Table *table, const Group *group, const char *column) {
    for (int i = 1; i < group->count; i++) {
        if (!cell_is(&table->seeds, group->rows[i].line, column,
                     row_text(table, group->rows, column)))
            return false;
    }
    return true;
}

bool group_agrees_in_seeds(const Group *group) {
    for (int i = 1; i < group->count; i++) {
        if (group->rows[i].seeds != group->rows[0].seeds)
            return false;
    }
    return true;
}

static const char *common(const Table *table, const Group *group, const char *column) {
    return group_agrees(table, group, column) ? row_text(table, group->rows, column) : "";
}

static const char *counted(Pool *pool, const char *count, const char *noun) {
    return *count ? pool_text(pool, "%s %s%s", count, noun, strcmp(count, "1") ? "s" : "") : "";
}

static const char *group_scale(Pool *pool, const Table *table, const Group *group) {
    const char *trained = common(table, group, "train_samples");
    const char *tested = common(table, group, "test_samples");
    const char *measured = common(table, group, "measured_samples");
    const char *split = common(table, group, "split");
    if (*measured && !table_shows(table, METRIC_VERIFIED))
        tested = measured;
    const char *samples =
        pool_join(pool, *trained ? pool_text(pool, "%s training", trained) : "", " and ",
                  *tested ? pool_text(pool, "%s %s", tested, *split ? split : "evaluated") : "");
    const char *seeds =
        group_agrees_in_seeds(group) ? pool_text(pool, "%d", group->rows->seeds) : "";
    const char *scale = counted(pool, common(table, group, "epochs"), "epoch");
    scale = pool_join(pool, scale, ", ", *samples ? pool_text(pool, "%s samples", samples) : "");
    return pool_join(pool, scale, ", ", counted(pool, seeds, "seed"));
}

const char *group_heading(Pool *pool, const Table *table, const Group *group) {
    bool subset = false;
    for (const Row *row = group->rows; row < group->rows + group->count; row++)
        subset = subset || strcmp(row_text(table, row, "subset"), "yes") == 0;
    const char *heading = pool_text(pool, "%s%s, %s", proper_name(group->rows->dataset),
                                    subset ? " (subset)" : "", proper_name(group->rows->arch));
    double eps = 0;
    if (text_to_fraction(&eps, common(table, group, "eps")) == STATUS_OK)
        heading = pool_text(pool, "%s, ε = %s", heading, radius_text(pool, eps));
    return pool_join(pool, heading, ": ", group_scale(pool, table, group));
}

const char *row_status(Pool *pool, const Row *row) {
    const char *status = "";
    for (int i = OUTCOME_DONE + 1; i < OUTCOME_COUNT; i++) {
        if (row->outcomes[i] == row->seeds)
            return outcome_names[i];
        if (row->outcomes[i])
            status = pool_join(pool, status, ", ",
                               pool_text(pool, "%d %s", row->outcomes[i], outcome_names[i]));
    }
    return status;
}

bool table_departs(const Table *table) {
    for (const Row *row = table->rows; row < table->rows + table->row_count; row++) {
        if (*row->paper_arch && row->outcomes[OUTCOME_DONE] && !row->same_protocol)
            return true;
    }
    return false;
}

const char *table_machine(Pool *pool, const Table *table) {
    const char *hardware = "", *version = "", *commit = "";
    for (int line = 0; line < table->seeds.rows; line++) {
        hardware = list_add_once(pool, hardware, cell_text(&table->seeds, line, "hardware"));
        version = list_add_once(pool, version, cell_text(&table->seeds, line, "version"));
        commit = list_add_once(pool, commit, cell_text(&table->seeds, line, "commit"));
    }
    if (*commit)
        version = pool_text(pool, "%s (%s)", version, commit);
    const char *profile = table->about.profile;
    return pool_join(pool, *profile ? pool_text(pool, "Profile %s.", profile) : "", " ",
                     *hardware ? pool_text(pool, "setbench %s on %s.", version, hardware) : "");
}
