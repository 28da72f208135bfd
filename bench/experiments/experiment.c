#include "bench/experiments/experiment.h"

#include "base/integers.h"
#include "base/text.h"
#include "bench/report/paper.h"

#include <string.h>

// Values lie between commas, or between bars where they have commas of their own.
static const char *separator_of(const Option *option, const char *list) {
    bool is_list = option->kind == OPTION_INTEGERS || option->kind == OPTION_CHOICES ||
                   strcmp(option->name, "pretrain") == 0;
    bool is_layers =
        strcmp(option->name, "arch") == 0 && (strcasestr(list, "conv") || strcasestr(list, "fc"));
    return is_list || is_layers || strchr(list, '|') ? "|" : ",";
}

static Status split_values(Axis *axis, Pool *pool, const char *key, const char *list,
                           const char *separator) {
    char *rest = pool_copy(pool, list, strlen(list) + 1);
    if (!rest)
        return STATUS_FAILED;
    while (rest) {
        const char *value = text_trim(strsep(&rest, separator));
        if (!*value || axis->count == MAX_VALUES)
            return fail_usage("%s: give 1 to %d values, none of them empty", key, MAX_VALUES);
        axis->values[axis->count++] = value;
    }
    return STATUS_OK;
}

Status grid_add_axis(Grid *grid, Pool *pool, const char *key, const char *list) {
    const Option *option = option_find(config_options, key);
    if (text_same_name(key, "seed") || text_same_name(key, "seeds"))
        return fail_usage("%s cannot vary: every row runs `seeds` seeds, from `seed` on", key);
    if (!option) {
        Config config = config_default();
        TRY(config_set(&config, key, list)); // fails, with a suggestion
        return STATUS_USAGE;
    }
    if (option->group == GROUP_MACHINE)
        return fail_usage("%s cannot vary, as it is no part of a run's identity; run once for "
                          "each value, into different folders",
                          option->name);
    for (int i = 0; i < grid->count; i++) {
        if (grid->axes[i].option == option)
            return fail_usage("%s is varied twice; give all its values at once", option->name);
    }
    if (grid->count == MAX_VARIED)
        return fail_usage("more than %d options vary; vary fewer", MAX_VARIED);
    Axis *axis = &grid->axes[grid->count++];
    axis->option = option;
    TRY(split_values(axis, pool, option->name, list, separator_of(option, list)));
    Config config = config_default();
    for (int i = 0; i < axis->count; i++)
        TRY(config_set(&config, option->name, axis->values[i]));
    return STATUS_OK;
}

Status experiment_start(Experiment *experiment, Pool *pool, const char *name, int grids) {
    *experiment = (Experiment){.about = {name, name, "", "", "", "", .show = 0},
                               .base = {.config = config_default(), .seeds = DEFAULT_SEEDS},
                               .grids = pool_array(pool, grids, sizeof(Grid))};
    return experiment->grids ? about_check_name(name) : STATUS_FAILED;
}

Status experiment_from_sweep(Experiment *experiment, Pool *pool, const char *name,
                             const TextList *varied) {
    TRY(experiment_start(experiment, pool, name, 1));
    if (varied->count == 0)
        return fail_usage("nothing varies; give --vary KEY=A,B, such as --vary tau=0,0.1");
    experiment->grid_count = 1;
    for (int i = 0; i < varied->count; i++) {
        const char *text = varied->items[i], *sign = strchr(text, '=');
        if (!sign)
            return fail_usage("--vary %s: write KEY=A,B, such as tau=0,0.1", text);
        const char *key = pool_text(pool, "%.*s", (int)(sign - text), text);
        if (grid_add_axis(experiment->grids, pool, key, sign + 1) != STATUS_OK)
            return fail_usage("--vary: %s", error_message());
    }
    return STATUS_OK;
}

static Status set_about(About *about, const IniEntry *entry) {
    const char *value = entry->value;
    if (strcmp(entry->key, "show") == 0)
        return about_parse_show(&about->show, value);
    if (strcmp(entry->key, "best-3") == 0)
        return text_to_switch(&about->best_3, value);
    if (strcmp(entry->key, "title") == 0)
        about->title = value;
    else if (strcmp(entry->key, "description") == 0)
        about->description = value;
    else if (strcmp(entry->key, "paper") == 0)
        about->paper = value;
    else
        return fail_usage("unknown key \"%s\"; [experiment] takes title, description, paper, "
                          "show and best-3, and options go under [options]",
                          entry->key);
    if (*about->paper && !paper_tables[paper_table_index(about->paper)])
        return fail_usage("the paper has no table \"%s\"; give the name of one, such as main",
                          about->paper);
    return STATUS_OK;
}

static Status set_labels(Grid *grid, Pool *pool, const char *list) {
    const char *separator = grid_size(grid) == 1 || strchr(list, '|') ? "|" : ",";
    TRY(split_values(&grid->labels, pool, "label", list, separator));
    if (grid->labels.count != grid_size(grid))
        return fail_usage("label: this section makes %d rows, so give %d labels, not %d",
                          grid_size(grid), grid_size(grid), grid->labels.count);
    return STATUS_OK;
}

static Status read_section(Experiment *experiment, Pool *pool, const IniFile *file,
                           const IniSection *section) {
    bool is_about = text_same_name(section->name, "experiment");
    bool is_grid = text_same_name(section->name, "vary");
    if (!is_about && !is_grid && *section->name && !text_same_name(section->name, "options"))
        return fail_usage("%s:%d: unknown section [%s]; an experiment has [experiment], [options] "
                          "and [vary]",
                          file->name, section->line, section->name);
    if (is_grid && experiment->grid_count == MAX_GRIDS)
        return fail_usage("%s: more than %d [vary] sections; split it", file->name, MAX_GRIDS);
    Grid *grid = is_grid ? &experiment->grids[experiment->grid_count++] : NULL;
    for (int i = 0; i < section->entry_count; i++) {
        const IniEntry *entry = &section->entries[i];
        if (!is_about && !grid)
            TRY(variant_set(&experiment->base, file, entry));
        else if (grid && strcmp(entry->key, "label") == 0)
            continue;
        else if ((grid ? grid_add_axis(grid, pool, entry->key, entry->value)
                       : set_about(&experiment->about, entry)) != STATUS_OK)
            return fail_usage("%s:%d: %s", file->name, entry->line, error_message());
    }
    const IniEntry *labels = grid ? ini_file_entry(section, "label") : NULL;
    if (labels && set_labels(grid, pool, labels->value) != STATUS_OK)
        return fail_usage("%s:%d: %s", file->name, labels->line, error_message());
    return STATUS_OK;
}

Status experiment_read(Experiment *experiment, Pool *pool, const char *name_or_path) {
    IniFile file;
    const char *name = NULL;
    TRY(definition_read(&file, &name, pool, "tables", name_or_path));
    TRY(experiment_start(experiment, pool, name, least(file.section_count, MAX_GRIDS)));
    int entries = 0;
    for (int i = 0; i < file.section_count; i++) {
        TRY(read_section(experiment, pool, &file, &file.sections[i]));
        entries += file.sections[i].entry_count;
    }
    if (entries == 0)
        return fail_usage("%s sets nothing; an experiment has lines such as \"arch = cnn3\" under "
                          "[options] or [vary]",
                          file.name);
    if (experiment->grid_count == 0)
        experiment->grid_count = 1; // with no axis, it has one row
    return STATUS_OK;
}
