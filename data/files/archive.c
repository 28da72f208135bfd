#include "data/files/archive.h"

#include "base/memory.h"
#include "data/files/gzip.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <fnmatch.h>
#include <locale.h>
#include <string.h>

enum { BLOCK_SIZE = 1 << 16, HEAD_SIZE = 512 };

static Status damaged(const char *path, const char *cause) {
    return fail("%s: cut short, damaged, or not a zip or tar archive (%s); get the file again",
                path, cause ? cause : "no more is known");
}

// The size in the header is only a claim, so memory grows with what really comes.
static Status read_data(struct archive *archive, Bytes *bytes, size_t limit, const char *path) {
    size_t capacity = 0;
    la_ssize_t count = 0;
    do {
        if (bytes->size == capacity) {
            capacity = 2 * capacity + BLOCK_SIZE;
            unsigned char *grown = reallocate(bytes->data, capacity, 1);
            if (!grown)
                return fail("%s: %s", path, error_message());
            bytes->data = grown;
        }
        count = archive_read_data(archive, bytes->data + bytes->size, capacity - bytes->size);
        if (count < 0)
            return damaged(path, archive_error_string(archive));
        bytes->size += count;
        if (bytes->size > limit)
            return fail("%s: unpacks to more than %zu GiB; unpack it first", path,
                        SOURCE_MAX_BYTES >> 30);
    } while (count > 0);
    unsigned char *fitted = reallocate(bytes->data, bytes->size, 1);
    bytes->data = fitted ? fitted : bytes->data;
    return STATUS_OK;
}

static Status add_member(Source *source, const char *name) {
    int count = source->member_count;
    if (count == SOURCE_MAX_FILES)
        return fail("%s: more than %d files; use fewer", source->path, SOURCE_MAX_FILES);
    if ((count & (count - 1)) == 0) { // doubles at each power of two
        Member *members = reallocate(source->members, count ? 2 * count : 1, sizeof(Member));
        if (!members)
            return STATUS_FAILED;
        source->members = members;
    }
    source->members[count] = (Member){.name = format_text("%s", name)};
    source->member_count++;
    return source->members[count].name ? STATUS_OK : STATUS_FAILED;
}

static Status read_members(Source *source, struct archive *archive, const char *skip) {
    size_t room = SOURCE_MAX_BYTES;
    struct archive_entry *entry = NULL;
    for (int code; (code = archive_read_next_header(archive, &entry)) != ARCHIVE_EOF;) {
        const char *name = code == ARCHIVE_OK ? archive_entry_pathname(entry) : NULL;
        if (!name)
            return damaged(source->path, archive_error_string(archive));
        while (strncmp(name, "./", 2) == 0)
            name += 2;
        if (archive_entry_filetype(entry) == AE_IFDIR || is_clutter(name))
            continue;
        if (archive_entry_filetype(entry) != AE_IFREG || archive_entry_hardlink(entry))
            return fail("%s: %s is a link, not a file; unpack the archive first", source->path,
                        name);
        TRY(add_member(source, name));
        Bytes *bytes = &source->members[source->member_count - 1].bytes;
        if (!skip || fnmatch(skip, name, FNM_EXTMATCH | FNM_CASEFOLD) != 0)
            TRY(read_data(archive, bytes, room, source->path));
        room -= bytes->size;
    }
    return STATUS_OK;
}

// libarchive does not compare the checksum of gzip data. zlib does, so it unpacks that layer.
static Status open_archive(struct archive *archive, const char *path, Bytes *unpacked) {
    unsigned char head[HEAD_SIZE];
    FILE *file = fopen(path, "rbe");
    if (!file)
        return fail("%s: cannot open: %s; check the path and its permissions", path,
                    strerror(errno));
    size_t size = fread(head, 1, sizeof head, file);
    fclose(file);
    TRY(refuse_failed_download(path, head, size));
    if (is_gzip(head, size))
        TRY(file_read(unpacked, path, SOURCE_MAX_BYTES));

    archive_read_support_format_tar(archive);
    archive_read_support_format_zip_seekable(archive); // needs the index at the end: finds a cut
    int code = unpacked->data ? archive_read_open_memory(archive, unpacked->data, unpacked->size)
                              : archive_read_open_filename(archive, path, BLOCK_SIZE);
    return code == ARCHIVE_OK ? STATUS_OK : damaged(path, archive_error_string(archive));
}

static int compare_members(const void *a, const void *b) {
    return strcmp(((const Member *)a)->name, ((const Member *)b)->name);
}

// The names are sorted, so what the first and the last share, all share.
static void strip_common_folders(Source *source) {
    const char *first = source->members[0].name;
    const char *last = source->members[source->member_count - 1].name;
    size_t length = 0;
    for (size_t i = 0; first[i] && first[i] == last[i]; i++) {
        if (first[i] != '/')
            continue;
        snprintf(source->innermost, sizeof source->innermost, "%.*s", (int)(i - length),
                 first + length);
        length = i + 1;
    }
    for (int i = 0; i < source->member_count; i++) {
        char *name = source->members[i].name;
        memmove(name, name + length, strlen(name + length) + 1);
    }
}

Status archive_unpack(Source *source, const char *skip) {
    // libarchive converts names to the locale's encoding, and the C locale has no accents.
    locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    locale_t previous = uselocale(utf8);
    struct archive *archive = archive_read_new();
    Bytes unpacked = {0};
    Status status = archive ? open_archive(archive, source->path, &unpacked)
                            : fail("%s: out of memory; close other programs", source->path);
    if (status == STATUS_OK)
        status = read_members(source, archive, skip);
    archive_read_free(archive);
    free(unpacked.data);
    uselocale(previous);
    if (utf8)
        freelocale(utf8);
    TRY(status);
    if (source->member_count == 0)
        return damaged(source->path, "it holds no file");
    qsort(source->members, source->member_count, sizeof(Member), compare_members);
    strip_common_folders(source);
    return STATUS_OK;
}
