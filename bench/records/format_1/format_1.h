// Result folders of format 1, whose per-seed CSV files were the store. Their lines become records
// that name no model and have no verdicts.
#pragma once

#include "bench/records/store.h"

// Adds the roster and the records of a table, if its NAME-about.ini says format 1. Only for a
// folder without ROSTERS_FOLDER: in any other, no file of the report is ever read as a result.
Status format_1_migrate(Store *store, const char *name);

// Format 1 kept only some options of a user's own table. If `row` is one of those rows, by the
// identities of its runs, it takes over that row's seeds and records.
Status import_adopt(Store *store, Roster *roster, RosterRow *row);
