#include "bench/report/captions.h"

#include "base/memory.h"
#include "base/text.h"

#include <string.h>

const char *radius_text(Pool *pool, double eps) {
    double steps = round(eps * 255);
    const char *decimal = pool_text(pool, "%s", text_from_number(eps).text);
    return strlen(decimal) > 8 && steps / 255 == eps ? pool_text(pool, "%.0f/255", steps) : decimal;
}

const char *radius_phrase(Pool *pool, const Config *config) {
    OptionText text;
    config_get(text, config, "eps");
    if (text_to_fraction(&(double){0}, text) != STATUS_OK)
        return "a radius for each feature";
    return pool_text(pool, "ε = %s", radius_text(pool, config->eps));
}

const char *proper_name(const char *name) {
    static const char *const names[][2] = {{"mnist", "MNIST"},
                                           {"fashion-mnist", "Fashion-MNIST"},
                                           {"cifar10", "CIFAR-10"},
                                           {"svhn", "SVHN"},
                                           {"tinyimagenet", "TinyImageNet"},
                                           {"cnn3", "CNN3"},
                                           {"cnn6", "CNN6"},
                                           {"cnn7", "CNN7"},
                                           {"ours", "Ours"},
                                           {"min-slope", "Min-slope"},
                                           {"singh", "Singh"}};
    for (int i = 0; i < COUNT_OF(names); i++) {
        if (strcmp(names[i][0], name) == 0)
            return names[i][1];
    }
    const Method *method = method_find(name);
    return method && method->label ? method->label : name;
}

const char *accuracy_name(int metric) {
    static const char *const names[] = {[METRIC_CLEAN] = "clean accuracy",
                                        [METRIC_PGD] = "accuracy under attack",
                                        [METRIC_VERIFIED] = "verified accuracy"};
    return names[metric];
}

const char *row_title(const TableRow *row) {
    return *row->asked->label ? row->asked->label : proper_name(row->name);
}

const char *series_label(Pool *pool, const TableRow *row) {
    const char *status = row_status(pool, row);
    return *status ? pool_text(pool, "%s (%s)", row_title(row), status) : row_title(row);
}

const char *statistic_text(Pool *pool, int metric, Statistic value) {
    const char *text = metric_format(pool, metric, value.mean);
    if (isnan(value.std))
        return text;
    text = pool_text(pool, "%s ± %s", text, metric_format(pool, metric, value.std));
    if (isnan(value.max) || !metrics[metric].shows_maximum)
        return text;
    return pool_text(pool, "%s (%s)", text, metric_format(pool, metric, value.max));
}

const char *signed_text(Pool *pool, int metric, double value) {
    return isnan(value) ? ""
                        : pool_text(pool, "%s%s", value < 0 ? "−" : "+",
                                    metric_format(pool, metric, fabs(value)));
}

const char *difference_text(Pool *pool, int metric, Difference difference) {
    const char *mean = signed_text(pool, metric, difference.mean);
    if (isnan(difference.low))
        return mean;
    return pool_text(pool, "%s [%s, %s]", mean, signed_text(pool, metric, difference.low),
                     signed_text(pool, metric, difference.high));
}

const char *time_marks(const Group *group, const TableRow *row) {
    if (group_mixes_timings(group) && *row->timed_on)
        return row->side_by_side ? "†‡" : "‡";
    return row->side_by_side ? "†" : "";
}

bool group_agrees(const Group *group, RowFact fact) {
    for (int i = 1; i < group->count; i++) {
        if (strcmp(group->rows[i].facts[fact], group->rows[0].facts[fact]) != 0)
            return false;
    }
    return true;
}

static const char *common(const Group *group, RowFact fact) {
    return group_agrees(group, fact) ? group->rows->facts[fact] : "";
}

static const char *counted(Pool *pool, const char *count, const char *noun) {
    return *count ? pool_text(pool, "%s %s%s", count, noun, strcmp(count, "1") ? "s" : "") : "";
}

static const char *group_scale(Pool *pool, const Table *table, const Group *group) {
    const char *trained = common(group, FACT_TRAINED);
    const char *tested = common(group, FACT_TESTED);
    const char *measured = common(group, FACT_MEASURED);
    const char *split = common(group, FACT_SPLIT);
    if (*measured && !table_shows(table, METRIC_VERIFIED))
        tested = measured;
    const char *samples =
        pool_join(pool, *trained ? pool_text(pool, "%s training", trained) : "", " and ",
                  *tested ? pool_text(pool, "%s %s", tested, *split ? split : "evaluated") : "");
    const char *scale = counted(pool, common(group, FACT_EPOCHS), "epoch");
    scale = pool_join(pool, scale, ", ", *samples ? pool_text(pool, "%s samples", samples) : "");
    return pool_join(pool, scale, ", ", counted(pool, common(group, FACT_SEEDS), "seed"));
}

static bool all_rows_read(const Group *group, const char *key) {
    if (!option_find(config_options, key)) // such as the data, which every row has
        return true;
    for (const TableRow *row = group->rows; row < group->rows + group->count; row++) {
        if (!*row_option(row, key))
            return false;
    }
    return true;
}

const char *setting_phrase(Pool *pool, const Group *group, const char *keys_left_out) {
    const char *phrase = "";
    for (int i = 0; i < group->distinction_count; i++) {
        const Distinction *one = &group->distinctions[i];
        if (words_contain(keys_left_out, one->key))
            continue;
        phrase = pool_join(pool, phrase, " ", pool_text(pool, "%s=%s", one->key, one->values));
        if (!all_rows_read(group, one->key))
            phrase = pool_join(pool, phrase, " ", "(where it applies)");
    }
    return phrase;
}

const char *group_heading(Pool *pool, const Table *table, const Group *group) {
    bool subset = false;
    for (const TableRow *row = group->rows; row < group->rows + group->count; row++)
        subset = subset || row->asked->data.subset;
    const char *heading = pool_text(pool, "%s%s, %s", proper_name(group->rows->dataset),
                                    subset ? " (subset)" : "", proper_name(group->rows->arch));
    if (*common(group, FACT_EPS))
        heading = pool_join(pool, heading, ", ", radius_phrase(pool, &group->rows->asked->config));
    heading = pool_join(pool, heading, ": ", group_scale(pool, table, group));
    const char *said_already = "eps epochs train-limit test-limit";
    return pool_join(pool, heading, "; ", setting_phrase(pool, group, said_already));
}

const char *row_status(Pool *pool, const TableRow *row) {
    const char *status = "";
    for (int i = OUTCOME_DONE + 1; i < OUTCOME_COUNT; i++) {
        if (row->outcomes[i] == row->seed_count)
            return outcome_names[i];
        if (row->outcomes[i])
            status = pool_join(pool, status, ", ",
                               pool_text(pool, "%d %s", row->outcomes[i], outcome_names[i]));
    }
    return status;
}

Departure table_departure(const Table *table) {
    Departure departure = {.paper_network = ""};
    for (const TableRow *row = table->rows; row < table->rows + table->row_count; row++) {
        if (row->same_protocol)
            departure.some_follow = true;
        else if (*row->paper_arch && row->outcomes[OUTCOME_DONE])
            departure.some_depart = true;
        if (*row->paper_arch && strcmp(row->paper_arch, row->arch) != 0)
            departure.paper_network = proper_name(row->paper_arch);
    }
    return departure;
}

const char *table_machine(Pool *pool, const Table *table) {
    const char *lists[PROVENANCE_COUNT];
    for (int i = 0; i < PROVENANCE_COUNT; i++) {
        lists[i] = "";
        for (const TableRow *row = table->rows; row < table->rows + table->row_count; row++)
            lists[i] = list_union(pool, lists[i],
                                  seeds_provenance(pool, row->seeds, row->seed_count, i, OF_BOTH));
    }
    const char *version = lists[PROVENANCE_VERSION], *commit = lists[PROVENANCE_COMMIT];
    const char *hardware = lists[PROVENANCE_HARDWARE];
    if (*commit)
        version = pool_text(pool, "%s (%s)", version, commit);
    const char *profile = table->about.profile;
    return pool_join(pool, *profile ? pool_text(pool, "Profile %s.", profile) : "", " ",
                     *hardware ? pool_text(pool, "setbench %s on %s.", version, hardware) : "");
}
