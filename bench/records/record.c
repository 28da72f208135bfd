#include "bench/records/record.h"

#include "base/file.h"
#include "base/memory.h"
#include "base/random.h"
#include "base/text.h"
#include "bench/records/about.h"
#include "harness/models/fingerprint.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { RECORD_MAX_BYTES = 1 << 28, IDENTITY_DIGITS = 16, CHECKSUM_DIGITS = 8 };

static const char *const sections[] = {RECORD_FACTS, RECORD_FIGURES, RECORD_OPTIONS, RECORD_CURVES,
                                       RECORD_SAMPLES};

static bool is_hexadecimal(const char *text, size_t digits) {
    return strlen(text) == digits && strspn(text, "0123456789abcdef") == digits;
}

bool is_identity(const char *text) {
    return is_hexadecimal(text, IDENTITY_DIGITS);
}

static RecordEntry *find_entry(const Record *record, const char *section, const char *key) {
    for (int i = 0; i < record->count; i++) {
        RecordEntry *entry = &record->entries[i];
        if (strcmp(entry->section, section) == 0 && text_same_name(entry->key, key))
            return entry;
    }
    return NULL;
}

// As an INI file reads it back.
static const char *with_dashes(Pool *pool, const char *key) {
    char copy[INI_FILE_MAX_NAME + 1];
    snprintf(copy, sizeof copy, "%s", key);
    for (char *line = strchr(copy, '_'); line; line = strchr(line, '_'))
        *line = '-';
    return pool_text(pool, "%s", copy);
}

void record_set(Record *record, Pool *pool, const char *section, const char *key,
                const char *value) {
    RecordEntry *entry = find_entry(record, section, key);
    if (!entry && *value && POOL_MAKE_ROOM(pool, record->entries, record->count, record->capacity))
        entry = &record->entries[record->count++];
    if (entry)
        *entry = (RecordEntry){section, with_dashes(pool, key), pool_text(pool, "%s", value)};
}

const char *record_text(const Record *record, const char *section, const char *key) {
    const RecordEntry *entry = record ? find_entry(record, section, key) : NULL;
    return entry ? entry->value : "";
}

const char *record_fact(const Record *record, const char *key) {
    return record_text(record, RECORD_FACTS, key);
}

double record_number(const Record *record, const char *section, const char *key) {
    const char *text = record_text(record, section, key);
    double value = NAN;
    if (text_same_name(text, "inf")) // a bound may overflow
        return INFINITY;
    return *text && text_to_number(&value, text) == STATUS_OK ? value : NAN;
}

bool record_is_diverged(const Record *record) {
    return *record_fact(record, "diverged");
}

void record_set_options(Record *record, Pool *pool, const Config *config) {
    unsigned groups = strcmp(record->step, STEP_TRAIN) == 0 ? GROUPS_OF_RUN : GROUPS_OF_RESULT;
    Config stored = *config;
    config_drop_folders(&stored); // records get published and moved
    for (const Option *option = config_options; option->name; option++) {
        OptionText value;
        option_format(value, option, &stored);
        if (option->group & groups)
            record_set(record, pool, RECORD_OPTIONS, option->name, value);
    }
}

void record_set_provenance(Record *record, Pool *pool, const Provenance *provenance) {
    for (int i = 0; i < PROVENANCE_COUNT; i++)
        record_set(record, pool, RECORD_FACTS, provenance_keys[i], provenance->lists[i]);
}

Record *record_start(Pool *pool, const char *run, const char *step, const Config *config) {
    Record *record = pool_array(pool, 1, sizeof *record);
    if (!record)
        return NULL;
    record->step = step;
    record_set(record, pool, RECORD_FACTS, "format", pool_text(pool, "%d", RESULTS_FORMAT));
    record_set(record, pool, RECORD_FACTS, "run", run);
    record_set(record, pool, RECORD_FACTS, "step", step);
    record_set_options(record, pool, config);
    return record;
}

Record *record_copy(Pool *pool, const Record *record) {
    Record *copy = pool_array(pool, 1, sizeof *copy);
    RecordEntry *entries = pool_array(pool, record->count, sizeof *entries);
    if (!copy || !entries)
        return NULL;
    *copy = *record;
    copy->entries = memcpy(entries, record->entries, record->count * sizeof *entries);
    copy->capacity = copy->count;
    copy->saved = false;
    return copy;
}

// Of the entries and not of the bytes, so that line ends and their order do not count.
static const char *hash_of(const Record *record, Pool *pool) {
    uint64_t sum = 0;
    for (const RecordEntry *entry = record->entries; entry < record->entries + record->count;
         entry++) {
        uint64_t place = random_key_of_text(random_key_of_text(0, entry->section), entry->key);
        sum += *entry->value ? random_key_of_text(place, entry->value) : 0;
    }
    return pool_text(pool, "%08" PRIx64, sum >> 32);
}

Identity setting_identity(const Config *config, uint32_t train_checksum) {
    Config seedless = *config;
    seedless.seed = 0;
    return config_identity(&seedless, GROUPS_OF_RUN, train_checksum);
}

// That its options give the run's name shows that none is missing or guessed.
static Identity setting_of(const Record *record) {
    Config config;
    if (strcmp(record->step, STEP_TRAIN) != 0 || record_config(&config, record) != STATUS_OK)
        return (Identity){""};
    uint32_t data = (uint32_t)strtoul(record_fact(record, "data-checksum"), NULL, 16);
    if (strcmp(config_name(&config, GROUPS_OF_RUN, data).text, record->run) != 0)
        snprintf(config.dataset, sizeof config.dataset, "own"); // a user's folder called mnist
    if (strcmp(config_name(&config, GROUPS_OF_RUN, data).text, record->run) != 0)
        return (Identity){""};
    return setting_identity(&config, data);
}

void record_seal(Record *record, Pool *pool) {
    record->run = record_fact(record, "run");
    record->step = record_fact(record, "step");
    record->model = record_fact(record, "model-checksum");
    record->name = pool_text(pool, "%s-%s-%s", record->run, record->step, hash_of(record, pool));
    record->setting = setting_of(record);
}

Status record_config(Config *config, const Record *record) {
    *config = config_default();
    for (const RecordEntry *entry = record->entries; entry < record->entries + record->count;
         entry++) {
        if (strcmp(entry->section, RECORD_OPTIONS) == 0 &&
            config_set(config, entry->key, entry->value) != STATUS_OK)
            return fail("record %s: %s; update setbench", record->name, error_message());
    }
    return config_resolve(config);
}

const char *record_disagreement(Pool *pool, const Record *a, const Record *b) {
    if (fingerprints_differ(record_fingerprint(a), record_fingerprint(b)))
        return "they were made by different code";
    if (record_is_diverged(a) != record_is_diverged(b))
        return "only one has diverged";
    if (*a->model && *b->model && strcmp(a->model, b->model) != 0)
        return pool_text(pool, "the models are %s and %s", a->model, b->model);
    for (const RecordEntry *entry = a->entries; entry < a->entries + a->count; entry++) {
        bool is_time = text_same_name(entry->key, metrics[METRIC_SECONDS].name);
        if (strcmp(entry->section, RECORD_FIGURES) == 0 && !is_time &&
            islessgreater(record_number(a, RECORD_FIGURES, entry->key),
                          record_number(b, RECORD_FIGURES, entry->key)))
            return pool_text(pool, "%s is %s and %s", entry->key, entry->value,
                             record_text(b, RECORD_FIGURES, entry->key));
    }
    return NULL;
}

Status record_write(const Record *record, Pool *pool, const char *folder) {
    AtomicFile file;
    TRY(atomic_open(&file, pool_text(pool, "%s/%s.ini", folder, record->name)));
    ini_file_write_entry(file.stream, "checksum", hash_of(record, pool));
    for (int s = 0; s < COUNT_OF(sections); s++) {
        int written = 0;
        for (const RecordEntry *entry = record->entries; entry < record->entries + record->count;
             entry++) {
            if (strcmp(entry->section, sections[s]) != 0 || !*entry->value)
                continue;
            if (written++ == 0)
                fprintf(file.stream, "\n[%s]\n", sections[s]);
            ini_file_write_entry(file.stream, entry->key, entry->value);
        }
    }
    return atomic_commit(&file);
}

// These become parts of paths.
static bool has_plain_names(const Record *record) {
    return is_identity(record->run) &&
           (is_identity(record->step) || strcmp(record->step, STEP_TRAIN) == 0) &&
           (!*record->model || is_hexadecimal(record->model, CHECKSUM_DIGITS));
}

static Status parse(Record *record, Pool *pool, const char *path) {
    char *text = NULL;
    IniFile file;
    TRY(text_read(&text, path, RECORD_MAX_BYTES));
    Status status = ini_file_parse(&file, text, path);
    free(text);
    TRY(status);
    for (int s = 1; s < file.section_count; s++) {
        const IniSection *section = &file.sections[s];
        const char *name = pool_text(pool, "%s", section->name);
        for (int e = 0; e < section->entry_count; e++)
            record_set(record, pool, name, section->entries[e].key, section->entries[e].value);
    }
    record_seal(record, pool);
    bool intact = strcmp(ini_file_value(&file.sections[0], "checksum"), hash_of(record, pool)) == 0;
    ini_file_free(&file);
    return intact && has_plain_names(record) ? STATUS_OK
                                             : fail("%s: it does not match its checksum", path);
}

Status record_read(Record **record, Pool *pool, const char *folder, const char *file) {
    const char *path = pool_text(pool, "%s/%s", folder, file);
    Record *read = *record = pool_array(pool, 1, sizeof **record);
    if (!read)
        return STATUS_FAILED;
    Status status = parse(read, pool, path);
    if (record_number(read, RECORD_FACTS, "format") > RESULTS_FORMAT)
        return fail("%s: its format is newer than this program reads; update setbench", path);
    read->saved = true;
    if (status == STATUS_OK)
        return pool->status;

    error_set("%s. The record was edited or damaged: restore it, or run its experiment again",
              error_message());
    char run[IDENTITY_DIGITS + 1], step[IDENTITY_DIGITS + 1];
    if (sscanf(file, "%16[0-9a-f]-%16[0-9a-z]-", run, step) != 2 || !is_identity(run))
        return STATUS_FAILED;
    *read = (Record){.name = pool_text(pool, "%s", file),
                     .run = pool_text(pool, "%s", run),
                     .step = pool_text(pool, "%s", step),
                     .model = "",
                     .damage = pool_text(pool, "%s", error_message()),
                     .saved = true};
    return pool->status;
}

bool curve_next(double *value, const char **curve) {
    const char *start = *curve + strspn(*curve, " ");
    char *end = NULL;
    *value = strtod(start, &end);
    if (end == start)
        *value = NAN;
    *curve = start + strcspn(start, " ");
    return *start;
}
