#include "base/file.h"

#include "base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum { READ_CHUNK = 1 << 16 };

static Status read_chunks(Bytes *bytes, gzFile file, const char *path, size_t limit) {
    size_t capacity = 0;
    int count = 0;
    do {
        if (bytes->size + READ_CHUNK >= capacity) {
            capacity = 2 * capacity + READ_CHUNK + 1;
            unsigned char *grown = reallocate(bytes->data, capacity, 1);
            if (!grown)
                return fail("%s: %s", path, error_message());
            bytes->data = grown;
        }
        count = gzread(file, bytes->data + bytes->size, READ_CHUNK);
        bytes->size += count > 0 ? (size_t)count : 0;
        if (bytes->size > limit)
            return fail("%s: larger than the limit of %zu bytes; check that it is the right file",
                        path, limit);
    } while (count > 0);
    bytes->data[bytes->size] = 0;

    int code = Z_OK;
    gzerror(file, &code);
    if (code == Z_ERRNO)
        return fail("%s: cannot read: %s; check the path", path, strerror(errno));
    if (code != Z_OK)
        return fail("%s: the gzip data is cut short or damaged; get the file again", path);
    return STATUS_OK;
}

Status file_read(Bytes *bytes, const char *path, size_t limit) {
    *bytes = (Bytes){0};
    gzFile file = gzopen(path, "rbe");
    if (!file)
        return fail("%s: cannot open: %s; check the path and its permissions", path,
                    strerror(errno));
    Status status = read_chunks(bytes, file, path, limit);
    gzclose(file);
    if (status != STATUS_OK) {
        free(bytes->data);
        *bytes = (Bytes){0};
    }
    return status;
}

static Status write_failed(const char *path) {
    return fail("%s: cannot write: %s; make room or choose a folder that you can write to", path,
                strerror(errno));
}

static bool is_open_as(int descriptor, const struct stat *info) {
    struct stat opened;
    return fstat(descriptor, &opened) == 0 && opened.st_dev == info->st_dev &&
           opened.st_ino == info->st_ino;
}

// A rename may only replace a regular file: not a device, a pipe, a link to nothing, or the file
// behind /dev/stdout.
static bool can_replace(const char *path) {
    struct stat info;
    if (stat(path, &info) != 0)
        return lstat(path, &info) != 0;
    return S_ISREG(info.st_mode) && !is_open_as(STDOUT_FILENO, &info) &&
           !is_open_as(STDERR_FILENO, &info);
}

// Its lock tells folder_tidy that the writer lives. Until it is taken, the file may be removed.
static FILE *open_temporary(const char *path) {
    for (FILE *stream = NULL; (stream = fopen(path, "wbe")); fclose(stream)) {
        (void)flock(fileno(stream), LOCK_EX); // without locks, nothing is removed
        if (is_file(path))
            return stream;
    }
    return NULL;
}

static Status open_stream(AtomicFile *file, const char *path) {
    bool replaces = can_replace(path);
    struct stat info;
    bool is_link = lstat(path, &info) == 0 && S_ISLNK(info.st_mode);
    // A link stays, and the file that it names is replaced.
    file->path = replaces && is_link ? realpath(path, NULL) : strdup(path);
    if (file->path && replaces)
        file->temporary = format_text("%s.%ld.tmp", file->path, (long)getpid());
    if (!file->path || (replaces && !file->temporary))
        return write_failed(path);
    file->stream = replaces ? open_temporary(file->temporary) : fopen(path, "abe");
    return file->stream ? STATUS_OK : write_failed(path);
}

Status atomic_open(AtomicFile *file, const char *path) {
    *file = (AtomicFile){0};
    Status status = open_stream(file, path);
    if (status != STATUS_OK)
        atomic_discard(file);
    return status;
}

// Makes a rename survive a power cut. Some file systems cannot, and the file is whole either way.
static void sync_folder_of(char *path) {
    int folder = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
        (void)fsync(folder);
        close(folder);
    }
}

Status atomic_commit(AtomicFile *file) {
    bool written = fflush(file->stream) == 0 && !ferror(file->stream);
    if (written && file->temporary)
        written = fsync(fileno(file->stream)) == 0 && rename(file->temporary, file->path) == 0;
    Status status = written ? STATUS_OK : write_failed(file->path);
    if (written && file->temporary)
        sync_folder_of(file->path);
    atomic_discard(file);
    return status;
}

void atomic_discard(AtomicFile *file) {
    if (file->stream)
        fclose(file->stream);
    if (file->temporary)
        unlink(file->temporary);
    free(file->temporary);
    free(file->path);
    *file = (AtomicFile){0};
}

Status file_write(const char *path, const void *data, size_t size) {
    AtomicFile file;
    TRY(atomic_open(&file, path));
    fwrite(data, 1, size, file.stream);
    return atomic_commit(&file);
}

Status bytes_copy(Bytes *copy, const void *data, size_t size) {
    *copy = (Bytes){allocate(size + 1, 1), size};
    if (!copy->data)
        return STATUS_FAILED;
    memcpy(copy->data, data, size);
    return STATUS_OK;
}

Status bytes_open(FILE **stream, Bytes *bytes) {
    *bytes = (Bytes){0};
    *stream = open_memstream((char **)&bytes->data, &bytes->size);
    return *stream ? STATUS_OK : fail("out of memory; close other programs");
}

Status bytes_close(FILE *stream, Bytes *bytes, Status written) {
    bool is_whole = !ferror(stream);
    is_whole &= fclose(stream) == 0 && bytes->data;
    if (is_whole && written == STATUS_OK)
        return STATUS_OK;
    free(bytes->data);
    *bytes = (Bytes){0};
    return written != STATUS_OK ? written : fail("out of memory; close other programs");
}

Checksum checksum_text(uint32_t crc) {
    Checksum checksum;
    snprintf(checksum.text, sizeof checksum.text, "%08x", crc);
    return checksum;
}

// Reads the bytes as they are stored. `copy` may be NULL.
static Status read_through(uint32_t *crc, FILE *copy, const char *path) {
    FILE *stream = fopen(path, "rbe");
    unsigned char chunk[READ_CHUNK];
    for (size_t size = 0; stream && (size = fread(chunk, 1, sizeof chunk, stream)) > 0;) {
        *crc = crc32_z(*crc, chunk, size);
        if (copy)
            fwrite(chunk, 1, size, copy);
    }
    Status status = STATUS_OK;
    if (!stream || ferror(stream))
        status =
            fail("%s: cannot read: %s; check the path and its permissions", path, strerror(errno));
    if (stream)
        fclose(stream);
    return status;
}

Status file_checksum(Checksum *checksum, const char *path) {
    uint32_t crc = 0;
    Status status = read_through(&crc, NULL, path);
    *checksum = checksum_text(crc);
    return status;
}

Status file_copy(const char *path, const char *source) {
    AtomicFile file;
    uint32_t crc = 0;
    TRY(atomic_open(&file, path));
    if (read_through(&crc, file.stream, source) == STATUS_OK)
        return atomic_commit(&file);
    atomic_discard(&file);
    return STATUS_FAILED;
}

Status file_move(const char *path, const char *source) {
    if (rename(source, path) == 0)
        return STATUS_OK;
    return fail("%s: cannot move it to %s: %s; move it yourself", source, path, strerror(errno));
}

Status make_folders(const char *path) {
    if (!*path)
        return fail_usage("the folder's name is empty; give a path");
    char *prefix = format_text("%s/", path);
    if (!prefix)
        return STATUS_FAILED;
    Status status = STATUS_OK;
    for (char *end = strchr(prefix + 1, '/'); end && status == STATUS_OK;
         end = strchr(end + 1, '/')) {
        *end = 0;
        if (mkdir(prefix, 0777) != 0) {
            int cause = errno;
            if (!is_folder(prefix))
                status = fail("%s: cannot make this folder: %s; choose another place", prefix,
                              strerror(cause));
        }
        *end = '/';
    }
    free(prefix);
    return status;
}

bool is_file(const char *path) {
    struct stat info;
    return stat(path, &info) == 0 && S_ISREG(info.st_mode);
}

bool is_folder(const char *path) {
    struct stat info;
    return stat(path, &info) == 0 && S_ISDIR(info.st_mode);
}
