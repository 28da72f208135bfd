// The shell scripts that sbatch gets.
#include "bench/experiments/slurm/slurm.h"

#include "base/file.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

// Between single quotes a shell reads nothing but the closing one.
static void write_command(FILE *stream, const char *const *words) {
    for (; *words; words++) {
        fputs(" '", stream);
        for (const char *c = *words; *c; c++) {
            if (*c == '\'')
                fputs("'\\'", stream);
            fputc(*c, stream);
        }
        fputc('\'', stream);
    }
}

// sbatch reads #SBATCH lines only above the first command, and no user's text stands there.
static Status open_script(AtomicFile *file, const char *path) {
    char folder[PATH_MAX];
    if (!getcwd(folder, sizeof folder))
        return fail("cannot name the working folder: %s", strerror(errno));
    TRY(atomic_open(file, path));
    fputs("#!/bin/sh\ncd", file->stream);
    write_command(file->stream, (const char *[]){folder, NULL});
    fputs(" || exit 1\n", file->stream);
    return STATUS_OK;
}

// Slurm sends USR1 shortly before the time limit. The task then saves, and takes a new place in
// the queue. The count stops one that never gets further.
static const char requeue_at_time_limit[] =
    "esac\n"
    "\"$@\" &\n"
    "task=$!\n"
    "trap 'late=yes; kill -TERM $task' USR1\n"
    "trap 'kill -TERM $task' TERM\n"
    "wait $task\n"
    "status=$?\n"
    "while kill -0 $task 2>/dev/null; do wait $task; status=$?; done\n"
    "if [ \"${late-}\" ] && [ $status != 0 ] && [ \"${SLURM_RESTART_COUNT:-0}\" -lt 200 ]; then\n"
    "    echo 'near the time limit: saved, and queued again'\n"
    "    scontrol requeue \"${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID\"\n"
    "fi\n"
    "exit $status\n";

Status script_write_tasks(const char *path, const char *const *const *commands, int count) {
    AtomicFile file;
    TRY(open_script(&file, path));
    fputs("case $SLURM_ARRAY_TASK_ID in\n", file.stream);
    for (int i = 0; i < count; i++) {
        fprintf(file.stream, "%d) set --", i);
        write_command(file.stream, commands[i]);
        fputs(" ;;\n", file.stream);
    }
    fputs(requeue_at_time_limit, file.stream);
    return atomic_commit(&file);
}

Status script_write_command(const char *path, const char *const *command) {
    AtomicFile file;
    TRY(open_script(&file, path));
    fputs("exec", file.stream);
    write_command(file.stream, command);
    fputc('\n', file.stream);
    return atomic_commit(&file);
}
