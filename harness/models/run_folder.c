#include "harness/models/run_folder.h"

#include "base/file.h"
#include "base/folder.h"
#include "base/text.h"
#include "base/version.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

RunPath run_path(const char *folder, const char *name) {
    RunPath path;
    snprintf(path.text, sizeof path.text, "%s/%s", folder, name);
    return path;
}

RunState run_state(const char *folder) {
    if (!is_file(run_path(folder, RUN_CONFIG).text))
        return RUN_ABSENT;
    if (is_file(run_path(folder, RUN_DIVERGED_NOTE).text))
        return RUN_DIVERGED;
    return is_file(run_path(folder, RUN_MODEL).text) ? RUN_FINISHED : RUN_UNFINISHED;
}

Status run_record_write(const RunRecord *record, const char *folder) {
    AtomicFile file;
    TRY(atomic_open(&file, run_path(folder, RUN_CONFIG).text));
    fprintf(file.stream,
            "[run]\nformat = %d\ndata-checksum = %08x\ntraining-samples = %d\nsubset = %s\n"
            "threads-used = %d\n",
            FORMAT_VERSION, record->data_checksum, record->training_samples,
            record->subset ? "yes" : "no", record->threads);
    for (int i = 0; i < PROVENANCE_COUNT; i++)
        ini_file_write_entry(file.stream, provenance_keys[i], record->provenance.lists[i]);
    ini_file_write_entry(file.stream, "fingerprint", record->fingerprint.text);
    if (*record->model_checksum.text)
        ini_file_write_entry(file.stream, "model-checksum", record->model_checksum.text);
    fputs("\n[options]\n", file.stream);
    Config stored = record->config;
    config_to_stored(&stored);
    config_write(file.stream, &stored, GROUP_MACHINE | GROUPS_OF_RUN);
    return atomic_commit(&file);
}

static bool read_count(int *count, const IniSection *section, const char *key) {
    long long value = 0;
    bool valid = text_to_integer(&value, ini_file_value(section, key)) == STATUS_OK && value >= 1 &&
                 value <= INT_MAX;
    *count = valid ? (int)value : 0;
    return valid;
}

static Status read_record(RunRecord *record, const IniFile *file) {
    const IniSection *run = ini_file_section(file, "run");
    int format = 0;
    if (read_count(&format, run, "format") && format > FORMAT_VERSION)
        return fail("%s: format %d is newer than this program reads; update setbench", file->name,
                    format);
    const char *checksum = ini_file_value(run, "data-checksum");
    if (!format || strlen(checksum) != 8 || strspn(checksum, "0123456789abcdefABCDEF") != 8 ||
        !read_count(&record->training_samples, run, "training-samples") ||
        !read_count(&record->threads, run, "threads-used") ||
        text_to_switch(&record->subset, ini_file_value(run, "subset")) != STATUS_OK ||
        !ini_file_section(file, "options"))
        return fail("%s: damaged, or not written by setbench train; restore it, or use another "
                    "folder",
                    file->name);
    record->data_checksum = (uint32_t)strtoul(checksum, NULL, 16);
    for (int i = 0; i < PROVENANCE_COUNT; i++)
        provenance_set(&record->provenance, i, ini_file_value(run, provenance_keys[i]));
    snprintf(record->model_checksum.text, sizeof record->model_checksum.text, "%s",
             ini_file_value(run, "model-checksum"));
    snprintf(record->fingerprint.text, sizeof record->fingerprint.text, "%s",
             ini_file_value(run, "fingerprint"));
    TRY(config_apply(&record->config, file));
    return config_resolve(&record->config);
}

Status run_record_read(RunRecord *record, const char *folder) {
    *record = (RunRecord){.config = config_default()};
    IniFile file;
    TRY(ini_file_read(&file, run_path(folder, RUN_CONFIG).text));
    Status status = read_record(record, &file);
    ini_file_free(&file);
    return status == STATUS_OK ? STATUS_OK : STATUS_FAILED;
}

// The folder may be one that holds the user's files too.
static void remove_half_written(const char *folder) {
    Pool pool = {0};
    (void)folder_tidy(&pool, folder,
                      "@(" RUN_CONFIG "|" RUN_EPOCHS "|" RUN_MODEL "|" RUN_DIVERGED_NOTE
                      "|" RUN_CHECKPOINT ")");
    pool_free(&pool);
}

// The kernel drops the lock when its process ends, so that none is ever stale. The file stays:
// were it removed, two processes could each lock a file of that name.
Status run_lock(int *lock, const char *folder) {
    TRY(make_folders(folder));
    *lock = access(folder, W_OK) == 0
                ? open(run_path(folder, ".lock").text, O_RDWR | O_CREAT | O_CLOEXEC, 0666)
                : -1;
    if (*lock < 0)
        return fail("%s: cannot write in this folder: %s; change its permissions, or copy it to a "
                    "place where you can",
                    folder, strerror(errno));
    struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    if (fcntl(*lock, F_OFD_SETLK, &whole) == 0) {
        remove_half_written(folder);
        return STATUS_OK;
    }
    if (errno != EAGAIN && errno != EACCES) {
        warning("%s: this file system has no locks (%s); start only one process on this folder",
                folder, strerror(errno));
        return STATUS_OK;
    }
    close(*lock);
    *lock = -1;
    return fail("%s: another process is training in this folder; wait for it, or choose another "
                "--out",
                folder);
}

bool run_is_held(const char *folder) {
    int file = open(run_path(folder, ".lock").text, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    struct flock whole = {.l_type = F_RDLCK, .l_whence = SEEK_SET};
    bool is_held = fcntl(file, F_OFD_GETLK, &whole) == 0 && whole.l_type != F_UNLCK;
    close(file);
    return is_held;
}
