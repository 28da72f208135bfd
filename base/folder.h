// Folders as a whole, and small looks into their files.
#pragma once

#include "base/pool.h"

typedef struct {
    const char **names;
    int count, capacity;
} NameList;

// The names that match a shell pattern, sorted, without hidden ones. A missing folder has none.
Status folder_list(NameList *list, Pool *pool, const char *folder, const char *pattern);

// Makes the folder, and waits until no other process holds its lock. Close `*lock` to release it.
// On a file system without locks it goes on without.
Status folder_lock(int *lock, const char *folder);

// With the files in it. Removes nothing once the pool has failed.
Status folder_remove(Pool *pool, const char *folder);

// Removes what killed writers (AtomicFile) have left of the files whose names match the pattern.
Status folder_tidy(Pool *pool, const char *folder, const char *pattern);

// Of a text file; "" if it has none or cannot be read.
const char *last_line_of(Pool *pool, const char *path);
