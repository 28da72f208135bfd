// The files of a data set, which lie in a folder or in an archive. Readers need not know which.
#pragma once

#include "base/file.h"
#include "data/files/names.h"

#define SOURCE_MAX_BYTES ((size_t)16 << 30) // of one file, and of an archive once unpacked
enum { SOURCE_MAX_FILES = 10000000 };       // in one archive or folder

typedef struct {
    char *name;
    Bytes bytes;  // no data if it was skipped
    int position; // in the archive
} Member;

typedef struct {
    const char *path; // not owned
    bool packed;      // the files are `members`, sorted by name
    Member *members;
    int member_count;
    char innermost[32]; // of the folders round everything in an archive; cut short, or ""
} Source;

// A file in memory, with its path for messages.
typedef struct {
    char *path;
    unsigned char *data; // a zero byte follows
    size_t size;
} File;

// `path` is a folder, or a zip or tar file. Of an archive, the members that match the shell pattern
// `skip` (if not NULL) are listed but not unpacked, and folders round everything are left out.
Status source_open(Source *source, const char *path, const char *skip);
void source_close(Source *source);

// Names are relative, with slashes. The source itself is the folder "".
bool source_has_file(const Source *source, const char *name);
bool source_has_folder(const Source *source, const char *name);

// The files and folders in `folder`, sorted, without .DS_Store, Thumbs.db and their like.
Status source_list(const Source *source, const char *folder, Names *names);

// Unpacks gzip. Refuses what a failed download leaves: an empty file, a web page.
// Safe to call from several threads. On failure there is nothing to free.
Status source_read(const Source *source, const char *name, File *file);
void file_free(File *file);

// The same refusal, for a file that was read in another way.
Status refuse_failed_download(const char *path, const unsigned char *data, size_t size);

// Whether this is a hidden file, or an operating system made a part of its path.
bool is_clutter(const char *name);
int count_hidden_folders(const char *name); // on its path
