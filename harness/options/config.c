#include "harness/options/config.h"

#include "base/text.h"
#include "harness/options/config_lists.h"

Config config_default(void) {
    Config config = {0};
    (void)options_preset(config_options, &config); // config_options_check reports a mistake
    return config;
}

static Status check_list(const Option *option, const char *value) {
    if (option->offset == offsetof(Config, data_range))
        return list_option_check(value, LIST_OF_RANGES);
    return option_takes_as_list(option, value) ? list_option_check(value, LIST_OF_RADII)
                                               : STATUS_OK;
}

// What stands in memory for the option's file. `from` may be NULL.
static void copy_borrowed(Config *config, const Config *from, const Option *option) {
    if (option->offset == offsetof(Config, init)) {
        config->init_network = from ? from->init_network : NULL;
        config->init_origin = from ? from->init_origin : NULL;
    }
    if (option->offset == offsetof(Config, eps))
        config->radii.lent = from ? from->radii.lent : NULL;
    if (option->offset == offsetof(Config, data_range))
        config->data_range.lent = from ? from->data_range.lent : NULL;
}

Status config_set(Config *config, const char *key, const char *value) {
    const Option *option = option_find(config_options, key);
    if (!option) {
        Suggestion suggestion = {.word = key};
        for (option = config_options; option->name; option++)
            suggestion_consider(&suggestion, option->name);
        return fail_usage("unknown key \"%.80s\"%s", key,
                          *suggestion.text ? suggestion.text
                                           : "; the keys are the options of train and eval");
    }
    if (check_list(option, value) != STATUS_OK || option_parse(option, config, value) != STATUS_OK)
        return fail_usage("%s: %s", option->name, error_message());
    config->given[option - config_options] = true;
    copy_borrowed(config, NULL, option);
    return STATUS_OK;
}

Status config_lend(Config *config, const char *key, const char *value) {
    const Option *option = option_find(config_options, key);
    bool is_radii = option && option->offset == offsetof(Config, eps);
    bool is_ranges = option && option->offset == offsetof(Config, data_range);
    if (strlen(value) <= LONGEST_STATED_LIST || !(is_radii || is_ranges))
        return config_set(config, key, value);
    config->given[option - config_options] = true;
    ListOption *list = is_radii ? &config->radii : &config->data_range;
    *list = (ListOption){"<memory>", value};
    return STATUS_OK;
}

Status config_set_entry(Config *config, const IniFile *file, const IniEntry *entry) {
    if (config_set(config, entry->key, entry->value) != STATUS_OK)
        return fail_usage("%s:%d: %s", file->name, entry->line, error_message());
    return STATUS_OK;
}

Status config_apply(Config *config, const IniFile *file) {
    // A run's account of itself always states its format.
    bool is_stored_run = ini_file_entry(ini_file_section(file, "run"), "format");
    for (int s = 0; s < file->section_count; s++) {
        const IniSection *section = &file->sections[s];
        if (is_stored_run && text_same_name(section->name, "run"))
            continue;
        if (s > 0 && !text_same_name(section->name, "options"))
            return fail_usage("%s:%d: unknown section [%s]; put options under [options]",
                              file->name, section->line, section->name);
        for (int e = 0; e < section->entry_count; e++)
            TRY(config_set_entry(config, file, &section->entries[e]));
    }
    if (is_stored_run)
        config_from_stored(config);
    return STATUS_OK;
}

Status config_read(Config *config, const char *path) {
    IniFile file;
    TRY(ini_file_read(&file, path));
    Status status = config_apply(config, &file);
    if (status == STATUS_OK && !config_any_given(config, GROUPS_ALL))
        warning("%s sets no option, so the defaults apply", path);
    ini_file_free(&file);
    return status;
}

void config_merge(Config *config, const Config *other, unsigned groups) {
    for (const Option *option = config_options; option->name; option++) {
        if (!(option->group & groups) || !other->given[option - config_options])
            continue;
        OptionText value;
        option_format(value, option, other);
        (void)option_parse(option, config, value); // it has passed once
        config->given[option - config_options] = true;
        copy_borrowed(config, other, option);
    }
}

void config_as_if_stored(Config *config) {
    for (const Option *option = config_options; option->name; option++) {
        config->given[option - config_options] = option->group & (GROUP_MACHINE | GROUPS_OF_RUN);
        copy_borrowed(config, NULL, option);
    }
    config->arrays = NULL;
}

bool config_given(const Config *config, const char *key) {
    const Option *option = option_find(config_options, key);
    return option && config->given[option - config_options];
}

bool config_any_given(const Config *config, unsigned groups) {
    for (const Option *option = config_options; option->name; option++) {
        if ((option->group & groups) && config->given[option - config_options])
            return true;
    }
    return false;
}

void config_get(OptionText value, const Config *config, const char *key) {
    const Option *option = option_find(config_options, key);
    *value = 0;
    if (option)
        option_format(value, option, config);
}

void config_write(FILE *stream, const Config *config, unsigned groups) {
    for (const Option *option = config_options; option->name; option++) {
        if (!(option->group & groups))
            continue;
        OptionText value;
        option_format(value, option, config);
        ini_file_write_entry(stream, option->name, value);
    }
}
