// A record: one finished training or evaluation, as a small INI file that never changes. It is
// named after its content, so equal records are one. docs/files.md describes the keys.
#pragma once

#include "base/pool.h"
#include "harness/options/machine.h"

#define STEP_TRAIN "train" // any other step is an evaluation, which its identity names

// The sections.
#define RECORD_FACTS "record"
#define RECORD_OPTIONS "options"
#define RECORD_FIGURES "figures" // under their names in the per-seed CSV
#define RECORD_SAMPLES "samples" // verdicts as bits, measures as words
#define RECORD_CURVES "curves"   // numbers as words, with - for none

typedef struct {
    const char *section, *key, *value;
} RecordEntry;

// All of its memory is a pool's.
typedef struct {
    const char *name;       // RUN-STEP-HASH, once sealed
    const char *run, *step; // see config_name
    Identity setting;       // of a training whose options are all known; else ""
    const char *model;      // its checksum; "" if diverged or not known
    const char *damage;     // NULL unless the file cannot be trusted; it then has no entries
    bool saved;
    RecordEntry *entries;
    int count, capacity;
} Record;

// Begins with the options of `config` that decide this step. NULL if memory runs out.
Record *record_start(Pool *pool, const char *run, const char *step, const Config *config);
Record *record_copy(Pool *pool, const Record *record);

// An empty value takes the key out.
void record_set(Record *record, Pool *pool, const char *section, const char *key,
                const char *value);
void record_set_options(Record *record, Pool *pool, const Config *config);
void record_set_provenance(Record *record, Pool *pool, const Provenance *provenance);
void record_seal(Record *record, Pool *pool);

// "" or NaN if there is none.
const char *record_text(const Record *record, const char *section, const char *key);
const char *record_fact(const Record *record, const char *key);
double record_number(const Record *record, const char *section, const char *key);

// What its code computed (fingerprint.h); "" in older records.
#define RECORD_FINGERPRINT "fingerprint"
static inline const char *record_fingerprint(const Record *record) {
    return record_fact(record, RECORD_FINGERPRINT);
}

Status record_config(Config *config, const Record *record);
bool record_is_diverged(const Record *record);

// How two records of one step contradict each other, or NULL if they do not.
const char *record_disagreement(Pool *pool, const Record *a, const Record *b);

// A file that is damaged gives a record with `damage`, unless even its name says nothing.
Status record_read(Record **record, Pool *pool, const char *folder, const char *file);
Status record_write(const Record *record, Pool *pool, const char *folder);

// What the runs of one row share: all but the seed.
Identity setting_identity(const Config *config, uint32_t train_checksum);

bool is_identity(const char *text);

// The next number of a curve, or NaN. False after the last.
bool curve_next(double *value, const char **curve);
