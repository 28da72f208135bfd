// A half-finished evaluation in a file: a header, the arrays as they lie in memory, and a CRC-32.
// Only the build that wrote it takes it up, so the layout is free to change.
#include "harness/evaluation/evaluation.h"

#include "base/file.h"
#include "base/version.h"
#include "commit.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#define MAGIC "setbench progress "

typedef struct {
    char key[256];
    Provenance provenance;
    Fingerprint fingerprint; // edits since the last commit share its name
    int done, blind, overflowed, counterexamples;
} Header;

typedef struct {
    void *bytes;
    size_t size;
} Piece;

enum { MAX_PIECES = 3 + MAX_RESULT_COLUMNS };

static int list_pieces(Piece *pieces, Header *header, const Evaluation *evaluation) {
    const ResultColumn *columns = evaluation->result.columns;
    int count = 0;
    pieces[count++] = (Piece){header, sizeof *header};
    for (int c = 0; c < evaluation->result.column_count; c++)
        pieces[count++] = (Piece){columns[c].values, columns[c].count * sizeof(double)};
    const Counterexamples *kept = &evaluation->counterexamples;
    pieces[count++] = (Piece){kept->items, kept->capacity * sizeof *kept->items};
    pieces[count++] =
        (Piece){kept->images, kept->capacity * sizeof(float) * shape_size(evaluation->data->shape)};
    return count;
}

static Header header_of(const Evaluation *evaluation, SavedProgress saved, int done) {
    unsigned groups = GROUP_PROBLEM | GROUP_SAMPLES | GROUP_EVALUATION;
    Header header = {.provenance = evaluation->provenance,
                     .fingerprint = evaluation->fingerprint,
                     .done = done,
                     .blind = evaluation->blind,
                     .overflowed = evaluation->overflowed,
                     .counterexamples = evaluation->counterexamples.count};
    snprintf(header.key, sizeof header.key, MAGIC SETBENCH_VERSION " " SETBENCH_COMMIT " %s %s",
             saved.model_key,
             config_identity(evaluation->config, groups, evaluation->data->checksum).text);
    return header;
}

Status progress_save(const Evaluation *evaluation, SavedProgress saved, int done) {
    Header header = header_of(evaluation, saved, done);
    Piece pieces[MAX_PIECES];
    AtomicFile file;
    TRY(atomic_open(&file, saved.path));
    uint32_t crc = 0;
    for (int i = 0, count = list_pieces(pieces, &header, evaluation); i < count; i++) {
        fwrite(pieces[i].bytes, 1, pieces[i].size, file.stream);
        crc = crc32_z(crc, pieces[i].bytes, pieces[i].size);
    }
    fwrite(&crc, sizeof crc, 1, file.stream);
    return atomic_commit(&file);
}

int progress_restore(Evaluation *evaluation, SavedProgress saved) {
    Header header = header_of(evaluation, saved, 0);
    Piece pieces[MAX_PIECES];
    int count = list_pieces(pieces, &header, evaluation);
    size_t size = 0;
    for (int i = 0; i < count; i++)
        size += pieces[i].size;
    Bytes file = {0};
    uint32_t crc = 0;
    bool whole = file_read(&file, saved.path, size + sizeof crc) == STATUS_OK &&
                 file.size == size + sizeof crc;
    if (whole)
        memcpy(&crc, file.data + size, sizeof crc);
    const Header *stored = (const Header *)file.data;
    if (whole && crc == crc32_z(0, file.data, size) &&
        memcmp(stored->key, header.key, sizeof header.key) == 0 &&
        !fingerprints_differ(stored->fingerprint.text, header.fingerprint.text)) {
        const unsigned char *at = file.data;
        for (int i = 0; i < count; at += pieces[i++].size)
            memcpy(pieces[i].bytes, at, pieces[i].size);
        evaluation->provenance = header.provenance;
        evaluation->blind = header.blind;
        evaluation->overflowed = header.overflowed;
        evaluation->counterexamples.count = header.counterexamples;
    }
    free(file.data);
    return header.done > 0 ? header.done : 0;
}

Status progress_check_path(const char *path) {
    char start[sizeof MAGIC] = "";
    FILE *stream = is_file(path) ? fopen(path, "rbe") : NULL;
    bool is_ours = stream && fgets(start, sizeof start, stream) && strcmp(start, MAGIC) == 0;
    if (stream)
        fclose(stream);
    if (!is_ours && access(path, F_OK) == 0)
        return fail("%s is not the saved progress of an evaluation; give another --progress", path);
    return STATUS_OK;
}
