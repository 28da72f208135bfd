// Whole files: bounded reads, atomic writes.
#pragma once

#include "base/error.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

// A zero byte follows the last one, so text is a C string. Release `data` with free().
typedef struct {
    unsigned char *data;
    size_t size;
} Bytes;

// Unpacks gzip, which is known by its content and not by its name. Refuses more than `limit` bytes.
Status file_read(Bytes *bytes, const char *path, size_t limit);

Status bytes_copy(Bytes *copy, const void *data, size_t size);

// A stream that writes into `bytes`. Closing takes the writer's status, and returns the whole's.
// After a failure `bytes` is empty.
Status bytes_open(FILE **stream, Bytes *bytes);
Status bytes_close(FILE *stream, Bytes *bytes, Status written);

// A file that replaces `path` whole, at atomic_commit, or not at all. Until then it is
// PATH.PID.tmp.
typedef struct {
    FILE *stream; // write here; atomic_commit reports any write that failed
    char *path, *temporary;
} AtomicFile;

Status atomic_open(AtomicFile *file, const char *path);
Status atomic_commit(AtomicFile *file); // closes the file, on failure too
void atomic_discard(AtomicFile *file);

Status file_write(const char *path, const void *data, size_t size); // atomic
Status file_copy(const char *path, const char *source);             // likewise
Status file_move(const char *path, const char *source); // within a file system; a folder too

// A CRC-32, as 8 hexadecimal digits.
typedef struct {
    char text[9];
} Checksum;

Checksum checksum_text(uint32_t crc);
Status file_checksum(Checksum *checksum, const char *path); // of the bytes as they are stored

Status make_folders(const char *path); // like mkdir -p
bool is_file(const char *path);
bool is_folder(const char *path);
