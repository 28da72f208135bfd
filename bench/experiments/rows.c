// From an experiment's grids to its rows.
#include "bench/experiments/experiment.h"

#include "base/words.h"

#include <string.h>

typedef struct {
    Experiment *experiment;
    Pool *pool;
    const Profile *profile;
    const Overrides *overrides;
    const char *selectors; // the overrides that select rows, between blanks
    int position;          // of the next combination, over all grids
    Identity identities[MAX_ROWS];
} Expansion;

static bool axis_selected(const Axis *axis, const Config *overrides) {
    Config config = *overrides;
    for (int i = 0; i < axis->count && config_given(overrides, axis->option->name); i++) {
        if (config_set(&config, axis->option->name, axis->values[i]) == STATUS_OK &&
            config_equal(&config, overrides, axis->option->name))
            return true;
    }
    return false;
}

// Data set and network name a row's group, so they are no part of its name.
static bool names_rows(const Option *option) {
    return !words_contain("dataset arch", option->name);
}

static void survey_axes(Expansion *expansion) {
    Experiment *experiment = expansion->experiment;
    const char **varied = &experiment->about.varied;
    for (int g = 0; g < experiment->grid_count; g++) {
        for (int a = 0; a < experiment->grids[g].count; a++) {
            const Axis *axis = &experiment->grids[g].axes[a];
            const char *key = axis->option->name;
            if (names_rows(axis->option) && !words_contain(*varied, key))
                *varied = pool_join(expansion->pool, *varied, " ", key);
            if (axis_selected(axis, expansion->overrides->config))
                expansion->selectors = pool_join(expansion->pool, expansion->selectors, " ", key);
        }
    }
}

// "set", "linf", "tau=0.1", "set tau=0.1 input-set=linf"
static const char *name_of(const Expansion *expansion, const Grid *grid, const Config *config) {
    Pool *pool = expansion->pool;
    bool one_key = !strchr(expansion->experiment->about.varied, ' ');
    const char *name = "";
    OptionText value;
    for (int a = 0; a < grid->count; a++) {
        const Option *option = grid->axes[a].option;
        if (!names_rows(option) || !config_uses(config, option))
            continue;
        option_format(value, option, config);
        bool bare = option->kind == OPTION_CHOICE && one_key;
        if (strcmp(option->name, "method") == 0)
            name = pool_join(pool, value, " ", name);
        else
            name = pool_join(pool, name, " ",
                             bare ? value : pool_text(pool, "%s=%s", option->name, value));
    }
    config_get(value, config, "method");
    return *name ? name : pool_text(pool, "%s", value);
}

// Sets combination `index` of the grid; the last axis changes fastest.
static Status set_combination(Variant *row, const Expansion *expansion, const Grid *grid,
                              int index) {
    for (int a = grid->count - 1; a >= 0; a--) {
        const Axis *axis = &grid->axes[a];
        TRY(config_set(&row->config, axis->option->name, axis->values[index % axis->count]));
        index /= axis->count;
    }
    const char *keys = expansion->selectors;
    for (const char *key = NULL; (key = words_next(expansion->pool, &keys));)
        row->skip = row->skip || !config_equal(&row->config, expansion->overrides->config, key);
    return STATUS_OK;
}

static Status apply_profile_and_overrides(Variant *row, const Expansion *expansion,
                                          const Grid *grid) {
    const Overrides *overrides = expansion->overrides;
    const char *kept = config_given(overrides->config, "epochs") ? "epochs" : "";
    for (int a = 0; a < grid->count; a++)
        kept = pool_join(expansion->pool, kept, " ", grid->axes[a].option->name);
    config_merge(&row->config, overrides->config, GROUPS_ALL); // for the profile's conditions
    TRY(profile_apply(row, expansion->pool, expansion->profile, expansion->experiment->about.name,
                      kept));
    if (config_given(overrides->config, "epochs") && about_evaluates(&expansion->experiment->about))
        variant_forget_schedule(row, kept);
    config_merge(&row->config, overrides->config, GROUPS_ALL);
    row->seeds = overrides->seeds ? overrides->seeds : row->seeds;
    if (overrides->stand_in && strcmp(row->config.dataset, "mnist") == 0)
        TRY(config_set(&row->config, "dataset", overrides->stand_in));
    return STATUS_OK;
}

// Rows that differ only in options that their method does not read are one row, and so are rows
// that an override has given the same name. Others that do the same keep a row each, and share
// runs. Returns the index of the row that this one repeats, or else the next.
static int place_of(const Expansion *expansion, const RosterRow *row, Identity identity) {
    bool encloses = config_uses(&row->config, option_find(config_options, "enclosure"));
    for (int i = 0; i < expansion->experiment->row_count; i++) {
        const RosterRow *other = &expansion->experiment->rows[i];
        bool same_name = strcmp(other->name, row->name) == 0 &&
                         config_equal(&other->config, &row->config, "arch");
        bool same_result = identities_equal(expansion->identities[i], identity) &&
                           (!encloses || other->config.method_options.enclosure ==
                                             row->config.method_options.enclosure);
        if (config_equal(&other->config, &row->config, "dataset") && (same_name || same_result))
            return i;
    }
    return expansion->experiment->row_count;
}

static RosterRow describe_row(const Expansion *expansion, const Grid *grid, int index,
                              const Variant *variant) {
    Pool *pool = expansion->pool;
    RosterRow row = {variant->config,
                     name_of(expansion, grid, &variant->config),
                     .label = grid->labels.count ? grid->labels.values[index] : "",
                     .varied = "",
                     .profile = expansion->profile->name,
                     .position = expansion->position,
                     .evaluated = about_evaluates(&expansion->experiment->about),
                     .seeds = "",
                     .imported_runs = ""};
    for (int a = 0; a < grid->count; a++) {
        if (names_rows(grid->axes[a].option))
            row.varied = pool_join(pool, row.varied, " ", grid->axes[a].option->name);
    }
    for (int i = 0; i < variant->seeds; i++)
        row.seeds =
            pool_join(pool, row.seeds, " ", pool_text(pool, "%d", variant->config.seed + i));
    return row;
}

static Status add_row(Expansion *expansion, const Grid *grid, int index) {
    Experiment *experiment = expansion->experiment;
    Variant variant = experiment->base;
    TRY(set_combination(&variant, expansion, grid, index));
    if (!variant.skip)
        TRY(apply_profile_and_overrides(&variant, expansion, grid));
    if (variant.skip)
        return STATUS_OK;
    if (variant.config.seed > INT32_MAX - variant.seeds)
        return fail_usage("seed %d leaves no room for %d seeds; give a smaller one",
                          variant.config.seed, variant.seeds);
    RosterRow *row = &experiment->rows[experiment->row_count];
    *row = describe_row(expansion, grid, index, &variant);
    if (config_resolve(&row->config) != STATUS_OK)
        return fail_usage("%s, row %s: %s", experiment->about.name, row->name, error_message());
    Identity identity = config_name(&row->config, GROUPS_OF_RESULT, 0);
    int place = experiment->row_at[expansion->position] = place_of(expansion, row, identity);
    if (place == experiment->row_count)
        expansion->identities[experiment->row_count++] = identity;
    return STATUS_OK;
}

int grid_size(const Grid *grid) {
    int size = 1;
    for (int a = 0; a < grid->count && size <= MAX_ROWS; a++)
        size *= grid->axes[a].count;
    return size;
}

Status experiment_expand(Experiment *experiment, Pool *pool, const Profile *profile,
                         const Overrides *overrides) {
    int size = 0;
    for (int g = 0; g < experiment->grid_count; g++)
        size += grid_size(&experiment->grids[g]);
    if (size > MAX_ROWS)
        return fail_usage("%s has more than %d rows; vary less, or split it",
                          experiment->about.name, MAX_ROWS);
    experiment->rows = pool_array(pool, size, sizeof *experiment->rows);
    if (!experiment->rows)
        return STATUS_FAILED;
    experiment->about.profile = profile->name;
    Expansion expansion = {experiment, pool, profile, overrides, .selectors = ""};
    survey_axes(&expansion);
    for (int g = 0; g < experiment->grid_count; g++) {
        for (int i = 0; i < grid_size(&experiment->grids[g]); i++, expansion.position++)
            TRY(add_row(&expansion, &experiment->grids[g], i));
    }
    if (experiment->row_count == 0)
        return fail_usage("%s has no row left under this profile and these options; try "
                          "--profile paper",
                          experiment->about.name);
    return pool->status;
}
