// A user's own data, after it has moved along with a result folder.
#pragma once

#include "base/pool.h"
#include "harness/options/config.h"

// Sets config->dataset to where the data that was at `path` is now: under --data, at that path, or
// at an end of that path in or above `folder`. The caller checks its checksum.
void own_data_find(Config *config, Pool *pool, const char *path, const char *folder);
