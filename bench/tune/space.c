#include "bench/tune/space.h"

#include "base/text.h"
#include "base/words.h"
#include "bench/report/captions.h"
#include "verify/verifiers/verifier.h"

#include <stdlib.h>
#include <string.h>

_Static_assert((int)MAX_VARIED <= MAX_COORDINATES, "each axis has a coordinate");

enum { LEAST_STARTS = 4, LEAST_EPOCHS = 4 }; // both are halved twice

// All trials must be comparable, and cost what the budget counts. Short ones scale the schedule.
static const char NOT_SEARCHED[] =
    "dataset eps validation train-limit epochs warm-up ramp-up decay average-from";

// "0.001 .. 0.01 log", "1 .. 4", or a list.
static Status add_range(SearchSpace *space, Pool *pool, const char *key, const char *text) {
    const Option *option = option_find(config_options, key);
    if (option && (!(option->group & GROUPS_OF_RUN) || words_contain(NOT_SEARCHED, option->name)))
        return fail_usage("%s must be the same for all trials; put it under [options]", key);
    bool is_number = option && (option->kind == OPTION_NUMBER || option->kind == OPTION_INTEGER);
    const char *dots = is_number ? strstr(text, "..") : NULL;
    if (!dots)
        return grid_add_axis(&space->axes, pool, key, text);
    const char *log = strcasestr(dots, "log");
    int length = log ? (int)(log - dots - 2) : (int)strlen(dots + 2);
    TRY(grid_add_axis(&space->axes, pool, key,
                      pool_text(pool, "%.*s|%.*s", (int)(dots - text), text, length, dots + 2)));
    const Axis *axis = &space->axes.axes[space->axes.count - 1];
    double low = 0, high = 0;
    TRY(text_to_fraction(&low, axis->values[0]));
    TRY(text_to_fraction(&high, axis->values[1]));
    if (low >= high || axis->count != 2 || (log && (low <= 0 || log[3])))
        return fail_usage(
            "%s: write LOW .. HIGH or LOW .. HIGH log, with LOW below HIGH, and above 0 for log",
            key);
    space->scales[space->axes.count - 1] = log ? SCALE_LOGARITHMIC : SCALE_LINEAR;
    return STATUS_OK;
}

// Those of `section` that `overriding` lacks.
static Status add_ranges(SearchSpace *space, Pool *pool, const IniFile *file,
                         const IniSection *section, const IniSection *overriding) {
    for (int i = 0; section && i < section->entry_count; i++) {
        const IniEntry *entry = &section->entries[i];
        if (strcmp(entry->key, "label") != 0 && !ini_file_entry(overriding, entry->key) &&
            add_range(space, pool, entry->key, entry->value) != STATUS_OK)
            return fail_usage("%s:%d: %s", file->name, entry->line, error_message());
    }
    return STATUS_OK;
}

static Status read_search(TuneFile *tune, Pool *pool, const IniFile *file,
                          const IniSection *section) {
    SearchSpace *space = &tune->searches[tune->search_count++];
    Config config = config_default();
    if (config_set(&config, "method", ini_file_value(section, "method")) != STATUS_OK)
        return fail_usage("%s:%d: [search] needs one %s", file->name, section->line,
                          error_message());
    const char *label = ini_file_value(section, "label");
    space->label = *label ? label : proper_name(methods[config.method]->name);
    for (const SearchSpace *other = tune->searches; other < space; other++) {
        if (strcmp(other->label, space->label) == 0)
            return fail_usage("%s:%d: two searches are called %s; give one a label", file->name,
                              section->line, space->label);
    }
    TRY(add_ranges(space, pool, file, ini_file_section(file, "ranges"), section));
    return add_ranges(space, pool, file, section, NULL);
}

// Also makes its verifier run.
static Status choose_metric(TuneFile *tune, const char *name) {
    tune->metric = 0;
    while (tune->metric < metric_count && !text_same_name(metrics[tune->metric].name, name))
        tune->metric++;
    for (int v = 0; verifiers[v]; v++) {
        if (text_same_name(verifiers[v]->columns[0].name, name)) {
            tune->config.verifiers |= 1U << v;
            OptionText list;
            config_get(list, &tune->config, "verifiers");
            return config_set(&tune->config, "verifiers", list);
        }
    }
    if (tune->metric == METRIC_ANY && (tune->config.verifiers & ~searching_verifiers()))
        return STATUS_OK;
    return fail_usage(
        "metric: give the column of a verifier, such as verified or verified_complete");
}

static Status read_head(TuneFile *tune, const IniFile *file) {
    static const Option numbers[] = {
        {"budget", OPTION_INTEGER, offsetof(TuneFile, budget), .least = 1, .most = 1e9},
        {"least-clean", OPTION_NUMBER, offsetof(TuneFile, least_clean), .most = 100},
        {0}};
    const IniSection *head = ini_file_section(file, "tune");
    for (int i = 0; head && i < head->entry_count; i++) {
        const IniEntry *entry = &head->entries[i];
        const Option *option = option_find(numbers, entry->key);
        if (!option && !words_contain("title metric", entry->key))
            return fail_usage(
                "%s:%d: unknown key \"%s\"; [tune] takes title, budget, least-clean and metric",
                file->name, entry->line, entry->key);
        if (option && option_parse(option, tune, entry->value) != STATUS_OK)
            return fail_usage("%s:%d: %s: %s", file->name, entry->line, entry->key,
                              error_message());
    }
    const char *title = ini_file_value(head, "title"), *metric = ini_file_value(head, "metric");
    tune->title = *title ? title : tune->name;
    if (choose_metric(tune, *metric ? metric : "verified") != STATUS_OK)
        return fail_usage("%s: %s", file->name, error_message());
    return STATUS_OK;
}

static Status read_section(TuneFile *tune, Pool *pool, const IniFile *file,
                           const IniSection *section) {
    if (text_same_name(section->name, "search"))
        return read_search(tune, pool, file, section);
    if (!*section->name || text_same_name(section->name, "options")) {
        for (int i = 0; i < section->entry_count; i++)
            TRY(config_set_entry(&tune->config, file, &section->entries[i]));
        return STATUS_OK;
    }
    if (section == ini_file_section(file, "tune") || section == ini_file_section(file, "ranges"))
        return STATUS_OK;
    return fail_usage("%s:%d: unknown or repeated section [%s]; there are [tune], [options], "
                      "[ranges] and several [search]",
                      file->name, section->line, section->name);
}

static Status check(TuneFile *tune, const char *path) {
    int epochs = tune->config.epochs;
    tune->starts = tune->budget / epochs / LEAST_STARTS * LEAST_STARTS;
    if (tune->search_count == 0)
        return fail_usage(
            "%s has nothing to search; add a [search] section with a method and its ranges", path);
    if (tune->config.validation == 0)
        return fail_usage("%s: a search on the test set would spoil it; hold out training samples, "
                          "as with validation = 10000 under [options]",
                          path);
    if (epochs < LEAST_EPOCHS)
        return fail_usage("%s: trials need at least %d epochs; give more", path, LEAST_EPOCHS);
    if (tune->starts < LEAST_STARTS || tune->starts > MAX_STARTS)
        return fail_usage("%s: with trials of %d epochs, give [tune] a budget of %d to %d epochs",
                          path, epochs, LEAST_STARTS * epochs, MAX_STARTS * epochs);
    return STATUS_OK;
}

Status tune_file_read(TuneFile *tune, Pool *pool, const char *path, const Config *overrides) {
    *tune = (TuneFile){.config = config_default()};
    IniFile file;
    TRY(definition_read(&file, &tune->name, pool, "searches", path));
    if (!(tune->searches = pool_array(pool, file.section_count, sizeof *tune->searches)))
        return STATUS_FAILED;
    for (int i = 0; i < file.section_count; i++)
        TRY(read_section(tune, pool, &file, &file.sections[i]));
    config_merge(&tune->config, overrides, GROUPS_ALL);
    TRY(read_head(tune, &file));
    TRY(config_resolve(&tune->config));
    return check(tune, file.name);
}

// Numbers get three digits, so that a recipe reads well.
const char *space_value(Pool *pool, const SearchSpace *space, int index, UnitPoint point) {
    const Axis *axis = &space->axes.axes[index];
    RangeScale scale = space->scales[index];
    double place = point.at[index];
    if (scale == SCALE_LIST)
        return axis->values[(int)fmin(place * axis->count, axis->count - 1)];
    double low = 0, high = 0;
    (void)text_to_fraction(&low, axis->values[0]); // both have passed once
    (void)text_to_fraction(&high, axis->values[1]);
    bool is_whole = axis->option->kind == OPTION_INTEGER;
    double end = high + is_whole;
    double value = scale == SCALE_LINEAR ? low + place * (end - low) : low * pow(end / low, place);
    value = is_whole ? floor(value) : strtod(pool_text(pool, "%.3g", value), NULL);
    return pool_text(pool, "%s", text_from_number(fmin(fmax(value, low), high)).text);
}
