// Lists kept as text: words between blanks, and items between "; ".
#pragma once

#include "base/pool.h"

#include <stdbool.h>

bool words_contain(const char *words, const char *word);

// Copies the next word and moves on; NULL after the last.
const char *words_next(Pool *pool, const char **words);

// `words`, then those of `more` that it lacks.
const char *words_union(Pool *pool, const char *words, const char *more);

// Appends after "; ", unless the item is there already.
const char *list_add_once(Pool *pool, const char *list, const char *item);

// The same for each item of `more`.
const char *list_union(Pool *pool, const char *list, const char *more);
