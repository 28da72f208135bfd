#include "data/files/archive.h"

#include "base/memory.h"
#include "data/files/members.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <fnmatch.h>
#include <limits.h>
#include <locale.h>
#include <string.h>
#include <sys/stat.h>

enum { BLOCK_SIZE = 1 << 16, HEAD_SIZE = 512 };

// A tar file ends with two blocks of zeros, and then is filled up to a whole record.
enum { TAR_BLOCK = 512, TAR_RECORD = 20 * TAR_BLOCK, TAR_LONGEST_END = TAR_BLOCK + TAR_RECORD };

typedef struct {
    Source *source;
    const char *skip;
    struct archive *archive;
    Bytes unpacked;     // the file without its compression; no data if it has none
    la_int64_t size;    // of the file, or of `unpacked`
    size_t room;        // left for the members' bytes
    int hidden_folders; // round each of the members that are kept
    char link[256];     // the name of one among them that is a link, or ""
} Unpacking;

static Status damaged(const char *path, const char *cause) {
    return fail("%s: cut short, damaged, or not a zip or tar archive (%s); get the file again",
                path, cause ? cause : "no more is known");
}

static Status unreadable(struct archive *archive, const char *path) {
    const char *format = archive_format_name(archive); // with the member's compression
    if (format && strstr(format, "deflation-64"))
        return fail("%s: compressed with Deflate64, which Windows uses for large zip files and "
                    "libarchive cannot read; unpack it first, with unzip or 7z",
                    path);
    if (archive_read_has_encrypted_entries(archive) > 0)
        return fail("%s: has a password; unpack it first", path);
    return damaged(path, archive_error_string(archive));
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
        if (count < 0) // a warning too: that is how a wrong checksum comes
            return unreadable(archive, path);
        bytes->size += count;
        if (bytes->size > limit)
            return fail("%s: unpacks to more than %zu GiB; unpack it first", path,
                        SOURCE_MAX_BYTES >> 30);
    } while (count > 0);
    unsigned char *fitted = reallocate(bytes->data, bytes->size, 1);
    bytes->data = fitted ? fitted : bytes->data;
    return STATUS_OK;
}

// A hidden folder round everything, such as .cache/, holds the data. One beside the data, such as
// .git/, does not. So the members in the fewest hidden folders are the data.
static bool is_among_the_data(Unpacking *unpacking, const char *name) {
    if (is_clutter(name))
        return false;
    int hidden_folders = count_hidden_folders(name);
    if (hidden_folders < unpacking->hidden_folders) {
        members_free(unpacking->source);
        unpacking->hidden_folders = hidden_folders;
        unpacking->room = SOURCE_MAX_BYTES;
        *unpacking->link = 0;
    }
    return hidden_folders == unpacking->hidden_folders;
}

static Status read_member(Unpacking *unpacking, struct archive_entry *entry, const char *name) {
    const char *target = archive_entry_hardlink(entry);
    bool is_repeat = target && strcmp(target, name) == 0; // tar was given the file twice
    while (strncmp(name, "./", 2) == 0)
        name += 2;
    if (archive_entry_filetype(entry) == AE_IFDIR || is_repeat ||
        !is_among_the_data(unpacking, name))
        return STATUS_OK;
    if (archive_entry_filetype(entry) != AE_IFREG || target) {
        snprintf(unpacking->link, sizeof unpacking->link, "%s", name);
        return STATUS_OK;
    }
    Source *source = unpacking->source;
    TRY(members_add(source, name));
    Bytes *bytes = &source->members[source->member_count - 1].bytes;
    if (!unpacking->skip || fnmatch(unpacking->skip, name, FNM_EXTMATCH | FNM_CASEFOLD) != 0)
        TRY(read_data(unpacking->archive, bytes, unpacking->room, source->path));
    unpacking->room -= bytes->size;
    return STATUS_OK;
}

// Tar has no index. libarchive stops without a word at the file's end, and at the first zeros.
static Status check_end_of_tar(const Unpacking *unpacking) {
    const char *path = unpacking->source->path;
    la_int64_t after_members = unpacking->size - archive_read_header_position(unpacking->archive);
    if (after_members < TAR_BLOCK)
        return damaged(path, "tar's end marker is missing");
    if (after_members > TAR_LONGEST_END)
        return fail("%s: %lld bytes follow the last member that can be read, as after an "
                    "unfinished copy; get the file again, or if it is whole, unpack it first",
                    path, (long long)after_members);
    return STATUS_OK;
}

static Status read_members(Unpacking *unpacking) {
    struct archive *archive = unpacking->archive;
    const char *path = unpacking->source->path;
    struct archive_entry *entry = NULL;
    for (int code; (code = archive_read_next_header(archive, &entry)) != ARCHIVE_EOF;) {
        bool has_header = code == ARCHIVE_OK || code == ARCHIVE_WARN; // as of a name's encoding
        const char *name = has_header ? archive_entry_pathname(entry) : NULL;
        if (!name)
            return unreadable(archive, path);
        TRY(read_member(unpacking, entry, name));
    }
    if (*unpacking->link)
        return fail("%s: %s is a link, not a file; unpack the archive first", path,
                    unpacking->link);
    bool is_tar = (archive_format(archive) & ARCHIVE_FORMAT_BASE_MASK) == ARCHIVE_FORMAT_TAR;
    return is_tar ? check_end_of_tar(unpacking) : STATUS_OK;
}

// All of it, since the checksum comes last. libarchive does not compare gzip's; zlib does.
static Status decompress(Bytes *unpacked, struct archive *raw, const char *path) {
    archive_read_support_filter_gzip(raw);
    archive_read_support_filter_bzip2(raw);
    archive_read_support_filter_xz(raw);
    archive_read_support_filter_zstd(raw);
    archive_read_support_format_raw(raw);
    struct archive_entry *entry = NULL;
    if (archive_read_open_filename(raw, path, BLOCK_SIZE) != ARCHIVE_OK ||
        archive_read_next_header(raw, &entry) != ARCHIVE_OK)
        return damaged(path, archive_error_string(raw));
    switch (archive_filter_code(raw, 0)) {
    case ARCHIVE_FILTER_NONE:
        return STATUS_OK;
    case ARCHIVE_FILTER_GZIP:
        return file_read(unpacked, path, SOURCE_MAX_BYTES);
    default:
        return read_data(raw, unpacked, SOURCE_MAX_BYTES, path);
    }
}

static Status look_at_file(la_int64_t *file_size, const char *path) {
    unsigned char head[HEAD_SIZE];
    struct stat info;
    FILE *file = stat(path, &info) == 0 ? fopen(path, "rbe") : NULL;
    if (!file)
        return fail("%s: cannot open: %s; check the path and its permissions", path,
                    strerror(errno));
    size_t size = fread(head, 1, sizeof head, file);
    fclose(file);
    *file_size = info.st_size;
    return refuse_failed_download(path, head, size);
}

static Status unpack(Unpacking *unpacking, struct archive *raw) {
    const char *path = unpacking->source->path;
    struct archive *archive = unpacking->archive;
    Bytes *unpacked = &unpacking->unpacked;
    TRY(look_at_file(&unpacking->size, path));
    TRY(decompress(unpacked, raw, path));
    if (unpacked->data)
        unpacking->size = (la_int64_t)unpacked->size;

    archive_read_support_format_tar(archive);
    archive_read_support_format_zip_seekable(archive); // needs the index at the end: finds a cut
    int code = unpacked->data ? archive_read_open_memory(archive, unpacked->data, unpacked->size)
                              : archive_read_open_filename(archive, path, BLOCK_SIZE);
    if (code != ARCHIVE_OK)
        return damaged(path, archive_error_string(archive));
    TRY(read_members(unpacking));
    if (unpacking->source->member_count == 0)
        return damaged(path, "it holds no file");
    members_arrange(unpacking->source);
    return STATUS_OK;
}

Status archive_unpack(Source *source, const char *skip) {
    // libarchive converts names to the locale's encoding, and the C locale has no accents.
    locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    locale_t previous = uselocale(utf8);
    Unpacking unpacking = {source, skip, archive_read_new(), .hidden_folders = INT_MAX};
    struct archive *raw = archive_read_new();
    Status status = unpacking.archive && raw
                        ? unpack(&unpacking, raw)
                        : fail("%s: out of memory; close other programs", source->path);
    archive_read_free(raw);
    archive_read_free(unpacking.archive);
    free(unpacking.unpacked.data);
    uselocale(previous);
    if (utf8)
        freelocale(utf8);
    return status;
}
