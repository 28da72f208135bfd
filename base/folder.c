#include "base/folder.h"

#include "base/file.h"
#include "base/text.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

static int compare_names(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

Status folder_list(NameList *list, Pool *pool, const char *folder, const char *pattern) {
    *list = (NameList){0};
    DIR *listing = opendir(folder);
    if (!listing)
        return errno == ENOENT ? STATUS_OK
                               : fail("%s: cannot list: %s; check the path and its permissions",
                                      folder, strerror(errno));
    for (const struct dirent *entry = NULL; (entry = readdir(listing));) {
        if (fnmatch(pattern, entry->d_name, FNM_PERIOD | FNM_EXTMATCH) == 0 &&
            POOL_MAKE_ROOM(pool, list->names, list->count, list->capacity))
            list->names[list->count++] = pool_text(pool, "%s", entry->d_name);
    }
    closedir(listing);
    if (list->names)
        qsort(list->names, list->count, sizeof *list->names, compare_names);
    return pool->status;
}

Status folder_lock(int *lock, const char *folder) {
    TRY(make_folders(folder));
    *lock = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (*lock < 0)
        return fail("%s: cannot open: %s; check its permissions", folder, strerror(errno));
    while (flock(*lock, LOCK_EX) != 0 && errno == EINTR)
        continue;
    return STATUS_OK;
}

Status folder_remove(Pool *pool, const char *folder) {
    static const char *const patterns[] = {"*", ".[!.]*"};
    if (!*folder)
        return fail("cannot remove a folder without a name");
    for (int p = 0; p < 2; p++) {
        NameList files;
        TRY(folder_list(&files, pool, folder, patterns[p]));
        for (int i = 0; i < files.count; i++)
            unlink(pool_text(pool, "%s/%s", folder, files.names[i])); // else rmdir fails
    }
    if (rmdir(folder) != 0 && errno != ENOENT)
        return fail("%s: cannot remove: %s; remove it yourself", folder, strerror(errno));
    return STATUS_OK;
}

Status folder_tidy(Pool *pool, const char *folder, const char *pattern) {
    NameList files;
    TRY(folder_list(&files, pool, folder, pool_text(pool, "%s.+([0-9]).tmp", pattern)));
    for (int i = 0; i < files.count; i++) {
        const char *path = pool_text(pool, "%s/%s", folder, files.names[i]);
        int file = is_file(path) ? open(path, O_WRONLY | O_CLOEXEC) : -1;
        if (file < 0)
            continue;
        if (flock(file, LOCK_EX | LOCK_NB) == 0)
            unlink(path);
        close(file);
    }
    return pool->status;
}

const char *last_line_of(Pool *pool, const char *path) {
    char tail[2048] = "";
    FILE *stream = fopen(path, "re");
    if (!stream)
        return "";
    (void)fseek(stream, 1 - (long)sizeof tail, SEEK_END); // a shorter file is read from its start
    tail[fread(tail, 1, sizeof tail - 1, stream)] = 0;
    fclose(stream);
    const char *text = text_trim(tail), *newline = strrchr(text, '\n');
    return pool_text(pool, "%s", newline ? newline + 1 : text);
}
