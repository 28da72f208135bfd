// A profile scales experiments: its sections set options, each for the rows that it matches.
#pragma once

#include "base/pool.h"
#include "harness/options/config.h"

enum { DEFAULT_SEEDS = 5, MAX_SEEDS = 100 };

// A row of an experiment while its options come together.
typedef struct {
    Config config; // its seed is the first
    int seeds;
    bool skip;
} Variant;

typedef struct {
    const char *name, *description; // "" for no profile
    IniFile file;
} Profile;

// A built-in file of bench/experiments/FOLDER/ by its name, or any file by its path.
// `*name` gets the file's name without folder and extension. Both last as long as the pool.
Status definition_read(IniFile *file, const char **name, Pool *pool, const char *folder,
                       const char *name_or_path);

Status profile_read(Profile *profile, Pool *pool, const char *name_or_path);

// Sections are matched against the variant as it comes in. Options in `kept`, between blanks, stay.
Status profile_apply(Variant *variant, Pool *pool, const Profile *profile, const char *table,
                     const char *kept);

// An option, or `seeds`. A list of choices that begins with + adds to what is set.
Status variant_set(Variant *variant, const IniFile *file, const IniEntry *entry);

// Warm-up, ramp-up and decay are epoch numbers, so they go with a number of epochs. Setting that
// alone returns them to their defaults, which follow it; all but those in `kept`.
void variant_forget_schedule(Variant *variant, const char *kept);
