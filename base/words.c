#include "base/words.h"

#include <string.h>

bool words_contain(const char *words, const char *word) {
    for (; *words; words += strspn(words, " ")) {
        size_t length = strcspn(words, " ");
        if (length == strlen(word) && strncmp(words, word, length) == 0)
            return true;
        words += length;
    }
    return false;
}

const char *words_next(Pool *pool, const char **words) {
    const char *start = *words + strspn(*words, " ");
    int length = (int)strcspn(start, " ");
    *words = start + length;
    return length ? pool_text(pool, "%.*s", length, start) : NULL;
}

const char *words_union(Pool *pool, const char *words, const char *more) {
    for (const char *word = NULL; (word = words_next(pool, &more));) {
        if (!words_contain(words, word))
            words = pool_join(pool, words, " ", word);
    }
    return words;
}

const char *list_add_once(Pool *pool, const char *list, const char *item) {
    size_t length = strlen(item);
    for (const char *at = list; length && (at = strstr(at, item)); at++) {
        if ((at == list || (at > list + 1 && at[-2] == ';')) && (!at[length] || at[length] == ';'))
            return list;
    }
    return length ? pool_join(pool, list, "; ", item) : list;
}

const char *list_union(Pool *pool, const char *list, const char *more) {
    for (const char *end = NULL; (end = strstr(more, "; ")); more = end + 2)
        list = list_add_once(pool, list, pool_text(pool, "%.*s", (int)(end - more), more));
    return list_add_once(pool, list, more);
}
