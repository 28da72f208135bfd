#include "bench/plotting/pictures.h"

#include "base/file.h"
#include "base/folder.h"
#include "base/process.h"
#include "base/words.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_BYTES = 1 << 28 };

static const char *path_of(Pictures pictures, const char *extension) {
    return pool_text(pictures.pool, "%s/%s.%s", pictures.folder, pictures.name, extension);
}

void pictures_remove(Pictures pictures) {
    const char *extensions = PICTURE_EXTENSIONS;
    for (const char *extension = NULL; (extension = words_next(pictures.pool, &extensions));)
        unlink(path_of(pictures, extension));
}

const char *pictures_checksums(Pictures pictures) {
    const char *extensions = PICTURE_EXTENSIONS, *checksums = "";
    for (const char *extension = NULL; (extension = words_next(pictures.pool, &extensions));) {
        const char *path = path_of(pictures, extension);
        Checksum checksum;
        if (!is_file(path) || file_checksum(&checksum, path) != STATUS_OK)
            return NULL;
        checksums = pool_text(pictures.pool, "%s %s", checksums, checksum.text);
    }
    return checksums;
}

// Cairo notes the time, so that equal plots would differ. Blanks keep the PDF's offsets right.
// Cairo 1.18 compresses the entry, which then stays.
static void remove_date(Bytes *pdf) {
    static const char key[] = "/CreationDate (";
    char *entry = memmem(pdf->data, pdf->size, key, strlen(key));
    char *end = entry ? strchr(entry, ')') : NULL;
    if (end)
        memset(entry, ' ', end + 1 - entry);
}

// A third of gnuplot's SVG is a line "<g ...>" that is followed by the line "</g>".
static void remove_empty_groups(Bytes *svg) {
    static const char closing[] = "\n</g>\n";
    char *start = (char *)svg->data, *kept = start;
    for (const char *line = start; *line;) {
        const char *end = strchrnul(line, '\n');
        bool only_opens = strncmp(line, "<g ", 3) == 0 && !memchr(line + 1, '<', end - line - 1);
        if (only_opens && strncmp(end, closing, strlen(closing)) == 0) {
            line = end + strlen(closing);
            continue;
        }
        size_t length = end - line + (*end != 0);
        memmove(kept, line, length);
        kept += length;
        line += length;
    }
    svg->size = kept - start;
}

static Status rewrite(const char *path, void (*edit)(Bytes *)) {
    if (!is_file(path))
        return STATUS_OK;
    Bytes bytes;
    TRY(file_read(&bytes, path, MAX_BYTES));
    edit(&bytes);
    Status status = file_write(path, bytes.data, bytes.size);
    free(bytes.data);
    return status;
}

static Status run_gnuplot(Pictures pictures, const char *log) {
    const char *script = pool_text(pictures.pool, "./%s.gp", pictures.name);
    // -d: without the user's start-up file, so that a figure is the same everywhere.
    const char *arguments[] = {"gnuplot", "-d", script, NULL};
    int code = 0;
    if (process_run(&code, &(Process){arguments, pictures.folder, .errors = log}) != STATUS_OK)
        return fail("%s; figures need gnuplot (Debian: gnuplot-nox)", error_message());
    if (code != 0)
        return fail("%s: gnuplot failed on %s: %s", pictures.folder, script,
                    last_line_of(pictures.pool, log));
    TRY(rewrite(path_of(pictures, "svg"), remove_empty_groups));
    return rewrite(path_of(pictures, "pdf"), remove_date);
}

Status pictures_draw(Pictures pictures) {
    const char *log = path_of(pictures, "log");
    Status status = run_gnuplot(pictures, log);
    unlink(log);
    if (status != STATUS_OK)
        pictures_remove(pictures);
    return status;
}
