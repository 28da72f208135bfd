// --eps and --data-range, where they have a value for each feature. Such an option is given as a
// list or as the path of a file. config_resolve leaves it in a form that depends on the content:
//
//     [0.5,2,0]               the numbers, in the order of the data's columns
//     crc32:1a2b3c4d PATH     for a long list: the checksum of that text, and where to read it
#pragma once

#include "data/feature_list.h"
#include "harness/options/config.h"

enum { LONGEST_STATED_LIST = 2000 }; // in bytes. It decides identities, so it must not change.

// Then config->eps is 1, and every radius of the run is a multiple of these. Do not show that 1.
bool config_has_radii(const Config *config);
bool config_has_data_range(const Config *config);

// With either, a training takes the data's values as they are stored.
static inline bool config_trains_in_own_units(const Config *config) {
    return config_has_radii(config) || config_has_data_range(config);
}

// Of a resolved `config` that has this list. Call feature_list_free either way.
Status config_read_list(FeatureList *list, const Config *config, FeatureListKind kind);

// Sets --eps or --data-range to what a model file notes. Of a long list it keeps only the checksum.
Status config_set_noted(Config *config, const char *key, const char *note);

// Lends the note, which may be NULL, if it is the long list that `config` knows by its checksum.
void config_lend_noted(Config *config, FeatureListKind kind, const char *note);

void config_drop_list_paths(Config *config); // leaves the checksums

// For the rest of this folder.
Status list_option_check(const char *text, FeatureListKind kind);
Status config_resolve_lists(Config *config);
void list_option_drop_path(OptionText text); // that after a checksum
