// Result folders of format 1, whose per-seed CSV files were the store. Their lines become records
// that name no model and have no verdicts.
#pragma once

#include "bench/records/store.h"

// `file` is a NAME-seeds.csv. Does nothing if it was made from this folder's records.
Status import_table(Store *store, const char *file);

// Format 1 kept only some options of a user's own table. If `row` is one of those rows, by the
// identities of its runs, it takes over that row's seeds and records.
Status import_adopt(Store *store, Roster *roster, RosterRow *row);
