#include "data/files/source.h"

#include "base/memory.h"
#include "data/files/archive.h"
#include "data/files/gzip.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <string.h>
#include <strings.h>

Status source_open(Source *source, const char *path, const char *skip) {
    *source = (Source){.path = path, .packed = !is_folder(path)};
    Status status = source->packed ? archive_unpack(source, skip) : STATUS_OK;
    if (status != STATUS_OK)
        source_close(source);
    return status;
}

void source_close(Source *source) {
    for (int i = 0; i < source->member_count; i++) {
        free(source->members[i].name);
        free(source->members[i].bytes.data);
    }
    free(source->members);
    *source = (Source){0};
}

bool is_clutter(const char *name) {
    static const char *const clutter[] = {"Thumbs.db", "desktop.ini", "__MACOSX", "@eaDir"};
    size_t length = strcspn(name, "/");
    if (name[0] == '.' && length > 1)
        return true;
    for (int i = 0; i < COUNT_OF(clutter); i++)
        if (length == strlen(clutter[i]) && strncasecmp(name, clutter[i], length) == 0)
            return true;
    return name[length] && is_clutter(name + length + 1);
}

// The first member whose name is not below `name`.
static int lower_bound(const Source *source, const char *name) {
    int low = 0, high = source->member_count;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (strcmp(source->members[middle].name, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static const Member *find_member(const Source *source, const char *name) {
    int i = lower_bound(source, name);
    bool found = i < source->member_count && strcmp(source->members[i].name, name) == 0;
    return found ? &source->members[i] : NULL;
}

static bool starts_with(const Source *source, int member, const char *prefix) {
    return member < source->member_count &&
           strncmp(source->members[member].name, prefix, strlen(prefix)) == 0;
}

static bool join(char path[PATH_MAX], const char *folder, const char *name) {
    return snprintf(path, PATH_MAX, "%s%s%s", folder, *folder ? "/" : "", name) < PATH_MAX;
}

bool source_has_file(const Source *source, const char *name) {
    char path[PATH_MAX];
    if (source->packed)
        return find_member(source, name) != NULL;
    return join(path, source->path, name) && is_file(path);
}

bool source_has_folder(const Source *source, const char *name) {
    char path[PATH_MAX];
    if (source->packed)
        return join(path, name, "") && starts_with(source, lower_bound(source, path), path);
    return join(path, source->path, name) && is_folder(path);
}

static Status list_members(const Source *source, const char *prefix, Names *names) {
    for (int i = lower_bound(source, prefix); starts_with(source, i, prefix); i++) {
        const char *name = source->members[i].name + strlen(prefix);
        TRY(names_add(names, format_text("%.*s", (int)strcspn(name, "/"), name)));
    }
    return STATUS_OK;
}

static Status list_folder(const char *path, Names *names) {
    DIR *folder = opendir(path);
    Status status = STATUS_OK;
    while (folder && status == STATUS_OK) {
        errno = 0;
        const struct dirent *entry = readdir(folder);
        if (!entry)
            break;
        if (names->count == SOURCE_MAX_FILES)
            status = fail("%s: more than %d files; use fewer", path, SOURCE_MAX_FILES);
        else if (entry->d_name[0] != '.' && !is_clutter(entry->d_name))
            status = names_add(names, format_text("%s", entry->d_name));
    }
    if (status == STATUS_OK && (!folder || errno != 0))
        status = fail("%s: cannot list this folder: %s; check the path and its permissions", path,
                      strerror(errno));
    if (folder)
        closedir(folder);
    return status;
}

Status source_list(const Source *source, const char *folder, Names *names) {
    *names = (Names){0};
    char path[PATH_MAX];
    if (!(source->packed ? join(path, folder, "") : join(path, source->path, folder)))
        return fail("%s/%s: the path is too long; move the data", source->path, folder);
    Status status = source->packed ? list_members(source, path, names) : list_folder(path, names);
    if (status != STATUS_OK)
        names_free(names);
    names_sort(names);
    return status;
}

static bool begins(const unsigned char *data, size_t size, const char *text) {
    return size >= strlen(text) && strncasecmp((const char *)data, text, strlen(text)) == 0;
}

Status refuse_failed_download(const char *path, const unsigned char *data, size_t size) {
    if (size == 0)
        return fail("%s: the file is empty; get it again", path);
    if (begins(data, size, "version https://git-lfs"))
        return fail("%s: a Git LFS pointer, not the data; run git lfs pull", path);
    static const char *const tags[] = {"<!doctype", "<html", "<head", "<?xml", "<!--"};
    size_t start = begins(data, size, "\xef\xbb\xbf") ? 3 : 0;
    while (start < size && data[start] && strchr(" \t\r\n", data[start]))
        start++;
    for (int i = 0; i < COUNT_OF(tags); i++)
        if (begins(data + start, size - start, tags[i]))
            return fail("%s: a web page, not the data: the download failed; delete the file and "
                        "get it again",
                        path);
    return STATUS_OK;
}

static Status read_member(const Source *source, const char *name, const char *path, Bytes *bytes) {
    const Member *member = find_member(source, name);
    if (!member || !member->bytes.data)
        return fail("%s: not in the archive; check that it is the right one", path);
    return copy_unpacked(bytes, &member->bytes, path);
}

Status source_read(const Source *source, const char *name, File *file) {
    *file = (File){.path = format_text("%s/%s", source->path, name)};
    if (!file->path)
        return STATUS_FAILED;
    Bytes bytes = {0};
    Status status = source->packed ? read_member(source, name, file->path, &bytes)
                                   : file_read(&bytes, file->path, SOURCE_MAX_BYTES);
    file->data = bytes.data;
    file->size = bytes.size;
    if (status == STATUS_OK)
        status = refuse_failed_download(file->path, file->data, file->size);
    if (status != STATUS_OK)
        file_free(file);
    return status;
}

void file_free(File *file) {
    free(file->path);
    free(file->data);
    *file = (File){0};
}
