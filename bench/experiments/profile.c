#include "bench/experiments/profile.h"

#include "base/file.h"
#include "base/text.h"
#include "base/words.h"
#include "bench/plotting/embedded.h"

#include <string.h>

static Status unknown_definition(Pool *pool, const char *folder, const char *name) {
    Suggestion suggestion = {.word = name};
    const char *names = "";
    for (const EmbeddedFile *file = embedded_files; file->path; file++) {
        if (strncmp(file->path, folder, strlen(folder)) != 0)
            continue;
        const char *known = file->path + strlen(folder) + 1;
        known = pool_text(pool, "%.*s", (int)strcspn(known, "."), known);
        suggestion_consider(&suggestion, known);
        names = pool_join(pool, names, ", ", known);
    }
    return fail_usage("\"%s\" is neither a file nor one of %s%s", name, names, suggestion.text);
}

Status definition_read(IniFile *file, const char **name, Pool *pool, const char *folder,
                       const char *name_or_path) {
    const char *slash = strrchr(name_or_path, '/'), *base = slash ? slash + 1 : name_or_path;
    const char *dot = strrchr(base, '.');
    *name = pool_text(pool, "%.*s", (int)(dot ? (size_t)(dot - base) : strlen(base)), base);
    folder = pool_text(pool, "bench/experiments/%s", folder);
    const char *text = embedded_text(folder, name_or_path, "ini");
    if (!text && !slash && !is_file(name_or_path))
        return unknown_definition(pool, folder, name_or_path);
    if (text)
        TRY(ini_file_parse(file, text, pool_text(pool, "%s.ini", *name)));
    else if (ini_file_read(file, name_or_path) != STATUS_OK)
        return STATUS_USAGE;
    pool_take_over(pool, &file->pool);
    return STATUS_OK;
}

Status variant_set(Variant *variant, const IniFile *file, const IniEntry *entry) {
    static const Option seeds = {"seeds", OPTION_INTEGER, .least = 1, .most = MAX_SEEDS};
    if (strcmp(entry->key, "seeds") != 0)
        return config_set_entry(&variant->config, file, entry);
    if (option_parse(&seeds, &variant->seeds, entry->value) != STATUS_OK)
        return fail_usage("%s:%d: seeds: %s", file->name, entry->line, error_message());
    return STATUS_OK;
}

static const char schedule_keys[] = "warm-up ramp-up decay";

void variant_forget_schedule(Variant *variant, const char *kept) {
    for (const Option *option = config_options; option->name; option++) {
        if (words_contain(schedule_keys, option->name) && !words_contain(kept, option->name))
            variant->config.given[option - config_options] = false;
    }
}

static Status set_entries(Variant *variant, const IniFile *file, const IniSection *section,
                          const char *kept) {
    if (ini_file_entry(section, "epochs") && !words_contain(kept, "epochs"))
        variant_forget_schedule(variant, kept);
    for (int i = 0; i < section->entry_count; i++) {
        const IniEntry *entry = &section->entries[i];
        if (strcmp(entry->key, "skip") == 0) {
            if (text_to_switch(&variant->skip, entry->value) != STATUS_OK)
                return fail_usage("%s:%d: skip: %s", file->name, entry->line, error_message());
        } else if (!words_contain(kept, entry->key)) {
            TRY(variant_set(variant, file, entry));
        }
    }
    return STATUS_OK;
}

static Status test_condition(bool *met, Pool *pool, const char *condition, const Config *config,
                             const char *table) {
    const char *sign = strchr(condition, '=');
    if (!sign)
        return fail_usage("write a condition as key=value, with no blank inside");
    const char *key = pool_text(pool, "%.*s", (int)(sign - condition), condition);
    if (text_same_name(key, "table")) {
        *met = text_same_name(sign + 1, table);
        return STATUS_OK;
    }
    Config wanted = *config;
    TRY(config_set(&wanted, key, sign + 1));
    *met = config_equal(config, &wanted, key);
    return STATUS_OK;
}

// [options] matches every row, [when KEY=VALUE ...] those with all these values.
static Status test_section(bool *matches, Pool *pool, const IniSection *section,
                           const Config *config, const char *table) {
    const char *words = section->name, *word = words_next(pool, &words);
    *matches = !word || !text_same_name(section->name, "profile");
    if (!word || !*matches || text_same_name(section->name, "options"))
        return STATUS_OK;
    if (!text_same_name(word, "when"))
        return fail_usage("unknown section [%s]; a profile has [profile], [options] and "
                          "[when KEY=VALUE ...]",
                          section->name);
    while ((word = words_next(pool, &words))) {
        bool met = false;
        TRY(test_condition(&met, pool, word, config, table));
        *matches = *matches && met;
    }
    return STATUS_OK;
}

// With `all`, every section counts as matching.
static Status apply(Variant *variant, Pool *pool, const IniFile *file, const char *table,
                    const char *kept, bool all) {
    Config before = variant->config;
    for (int i = 0; i < file->section_count; i++) {
        const IniSection *section = &file->sections[i];
        bool matches = false;
        if (test_section(&matches, pool, section, &before, table) != STATUS_OK)
            return fail_usage("%s:%d: %s", file->name, section->line, error_message());
        if (matches || (all && !text_same_name(section->name, "profile")))
            TRY(set_entries(variant, file, section, kept));
    }
    return STATUS_OK;
}

Status profile_apply(Variant *variant, Pool *pool, const Profile *profile, const char *table,
                     const char *kept) {
    if (words_contain(kept, "epochs"))
        kept = pool_join(pool, kept, " ", schedule_keys);
    return apply(variant, pool, &profile->file, table, kept, false);
}

Status profile_read(Profile *profile, Pool *pool, const char *name_or_path) {
    *profile = (Profile){.description = ""};
    TRY(definition_read(&profile->file, &profile->name, pool, "profiles", name_or_path));
    const IniSection *head = ini_file_section(&profile->file, "profile");
    for (int i = 0; head && i < head->entry_count; i++) {
        if (strcmp(head->entries[i].key, "description") != 0)
            return fail_usage("%s:%d: [profile] takes only description; put %s under [options]",
                              profile->file.name, head->entries[i].line, head->entries[i].key);
        profile->description = head->entries[i].value;
    }
    // A mistake shows now, whichever rows the section would match.
    return apply(&(Variant){.config = config_default()}, pool, &profile->file, "", "", true);
}
