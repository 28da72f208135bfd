#include "harness/options/config_lists.h"

#include "base/memory.h"
#include "base/text.h"
#include "data/dataset.h"

#include <limits.h>
#include <unistd.h>
#include <zlib.h>

#define CHECKSUM_MARK "crc32:"

enum { MARK_LENGTH = sizeof CHECKSUM_MARK - 1, STATED_LENGTH = MARK_LENGTH + 8 };

static const char *key_of(FeatureListKind kind) {
    return kind == LIST_OF_RADII ? "eps" : "data-range";
}

static const ListOption *option_of(const Config *config, FeatureListKind kind) {
    return kind == LIST_OF_RADII ? &config->radii : &config->data_range;
}

static bool is_set(const char *text) {
    return *text && strcmp(text, "none") != 0;
}

bool config_has_radii(const Config *config) {
    return is_set(config->radii.text);
}

bool config_has_data_range(const Config *config) {
    return is_set(config->data_range.text);
}

static bool states_checksum(const char *text) {
    return strncmp(text, CHECKSUM_MARK, MARK_LENGTH) == 0 && strlen(text) >= STATED_LENGTH;
}

void list_option_drop_path(OptionText text) {
    if (states_checksum(text))
        text[STATED_LENGTH] = 0;
}

void config_drop_list_paths(Config *config) {
    list_option_drop_path(config->radii.text);
    list_option_drop_path(config->data_range.text);
}

static Checksum checksum_of(const char *text) {
    return checksum_text(crc32_z(0, (const Bytef *)text, strlen(text)));
}

static bool has_stated_checksum(const char *option_text, const char *list_text) {
    return strncmp(option_text + MARK_LENGTH, checksum_of(list_text).text, 8) == 0;
}

static bool is_list(const char *text, FeatureListKind kind) {
    FeatureList list = {.kind = kind};
    Status status = feature_list_parse(&list, text);
    feature_list_free(&list);
    return status == STATUS_OK;
}

Status list_option_check(const char *text, FeatureListKind kind) {
    if (strlen(text) >= OPTION_TEXT_SIZE)
        return fail("longer than %d bytes; put the list in a file, and give that",
                    OPTION_TEXT_SIZE - 1);
    bool is_off = kind == LIST_OF_RANGES && !is_set(text);
    if (is_off || states_checksum(text) || access(text, F_OK) == 0 || is_list(text, kind))
        return STATUS_OK;
    bool may_be_path = text[strspn(text, "0123456789+-.,[]() ")] && !strchr(text, ',');
    return fail("%s%s", error_message(),
                may_be_path ? ". There is no file of that name either" : "");
}

// The data's own faults are reported when it is loaded for use.
static char *column_names(const Config *config) {
    DataOptions options = {.own_units = true, .model_is_outside = true};
    const char *root = config_data_root(config);
    Dataset data;
    if (dataset_load_with(&data, config->dataset, root, SPLIT_TEST, &options) != STATUS_OK &&
        dataset_load_with(&data, config->dataset, root, SPLIT_TRAIN, &options) != STATUS_OK)
        return NULL;
    char *names = data.column_names;
    data.column_names = NULL;
    dataset_free(&data);
    return names;
}

static Status follow_columns(FeatureList *list, const Config *config) {
    char *columns = config->arrays ? NULL : column_names(config);
    double number = 0;
    Status status = STATUS_OK;
    if (columns)
        status = feature_list_arrange(list, columns);
    else if (text_to_number(&number, list->names[0]) == STATUS_OK)
        status = fail("%s: its features are numbered, but not in order; sort them", list->csv.name);
    else
        warning("%s names its features, and the data does not; they are taken in the file's order, "
                "from %.40s to %.40s",
                list->csv.name, list->names[0], list->names[list->count - 1]);
    free(columns);
    return status;
}

static Status read_source(FeatureList *list, const Config *config) {
    const ListOption *option = option_of(config, list->kind);
    const char *source = option->text;
    if (states_checksum(source))
        source += STATED_LENGTH + strspn(source + STATED_LENGTH, " ");
    if (option->lent || is_list(source, list->kind))
        return feature_list_parse(list, option->lent ? option->lent : source);
    if (states_checksum(option->text) && access(source, F_OK) != 0)
        return fail("the list %.*s is not at hand%s%s; give it again", STATED_LENGTH, option->text,
                    *source ? ", as there is no " : "", source);
    TRY(feature_list_read(list, source));
    return list->names ? follow_columns(list, config) : STATUS_OK;
}

static Status check_unchanged(const FeatureList *list, const char *stated) {
    char *text = feature_list_text(list);
    if (!text)
        return STATUS_FAILED;
    bool is_same = has_stated_checksum(stated, text);
    free(text);
    return is_same ? STATUS_OK
                   : fail("the list has changed since it was known as %s; restore it, or give the "
                          "file's path alone for a new run",
                          stated);
}

Status config_read_list(FeatureList *list, const Config *config, FeatureListKind kind) {
    *list = (FeatureList){.kind = kind};
    const char *text = option_of(config, kind)->text;
    Status status = read_source(list, config);
    if (status == STATUS_OK && states_checksum(text))
        status = check_unchanged(list, text);
    return status == STATUS_OK ? STATUS_OK : fail_usage("--%s: %s", key_of(kind), error_message());
}

static Status state_content(ListOption *option, const char *list_text) {
    if (strlen(list_text) <= LONGEST_STATED_LIST) {
        *option = (ListOption){.lent = NULL};
        snprintf(option->text, sizeof option->text, "%s", list_text);
        return STATUS_OK;
    }
    OptionText stated;
    char absolute[PATH_MAX]; // so that a run finds the file from any folder
    const char *source = realpath(option->text, absolute) ? absolute : option->text;
    if (snprintf(stated, sizeof stated, CHECKSUM_MARK "%s %s", checksum_of(list_text).text,
                 source) >= (int)sizeof stated)
        return fail_usage("a list is too long; put it in a file, and give that");
    memcpy(option->text, stated, sizeof stated);
    return STATUS_OK;
}

static Status resolve(Config *config, ListOption *option, FeatureListKind kind) {
    if (!is_set(option->text) || states_checksum(option->text))
        return STATUS_OK;
    FeatureList list;
    Status status = config_read_list(&list, config, kind);
    char *text = status == STATUS_OK ? feature_list_text(&list) : NULL;
    feature_list_free(&list);
    TRY(status);
    status = text ? state_content(option, text) : STATUS_FAILED;
    free(text);
    return status;
}

Status config_resolve_lists(Config *config) {
    if (config_has_radii(config) && !config_has_own_data(config))
        return fail_usage("eps: a radius for each feature is for your own arrays or CSV; for %s, "
                          "give one number, with a decimal point",
                          config->dataset);
    if (config_has_radii(config))
        config->eps = 1;
    TRY(resolve(config, &config->radii, LIST_OF_RADII));
    return resolve(config, &config->data_range, LIST_OF_RANGES);
}

Status config_set_noted(Config *config, const char *key, const char *note) {
    char stated[STATED_LENGTH + 1];
    snprintf(stated, sizeof stated, CHECKSUM_MARK "%s", checksum_of(note).text);
    bool is_long = *note == '[' && strlen(note) > LONGEST_STATED_LIST;
    return config_set(config, key, is_long ? stated : note);
}

void config_lend_noted(Config *config, FeatureListKind kind, const char *note) {
    ListOption *option = kind == LIST_OF_RADII ? &config->radii : &config->data_range;
    if (note && states_checksum(option->text) && has_stated_checksum(option->text, note))
        option->lent = note;
}
