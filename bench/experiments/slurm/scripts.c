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

// Slurm sends USR1 shortly before the time limit. The run then saves, and the task takes a new
// place in the queue. The count stops one that never gets further.
static const char before_runs[] =
    "late= stopped= unfinished= child= failure=0\n"
    "trap 'late=yes stopped=yes; kill -TERM $child' USR1\n"
    "trap 'stopped=yes; kill -TERM $child' TERM\n"
    "run() {\n"
    "    status=1\n"
    "    if [ -z \"$stopped\" ]; then\n"
    "        \"$@\" &\n"
    "        child=$!\n"
    "        wait $child\n"
    "        status=$?\n"
    "        while kill -0 $child 2>/dev/null; do wait $child; status=$?; done\n"
    "    fi\n"
    "    [ $status = 0 ] || failure=$status unfinished=$stopped\n"
    "}\n"
    "case $SLURM_ARRAY_TASK_ID in\n";
static const char after_runs[] =
    "esac\n"
    "if [ \"$late\" ] && [ \"$unfinished\" ] && [ \"${SLURM_RESTART_COUNT:-0}\" -lt 200 ]; then\n"
    "    echo 'near the time limit: saved, and queued again'\n"
    "    scontrol requeue \"${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID\"\n"
    "fi\n";

// Slurm looks at only ten waiting tasks of an aftercorr array one by one. The others wait for the
// whole array before them, and one failure in that would cancel them all.
static const char fail_only_if_stopped[] = "[ -z \"$unfinished\" ]\n";

Status script_write_tasks(const char *path, const ArrayCommand *commands, int count,
                          bool is_followed) {
    AtomicFile file;
    TRY(open_script(&file, path));
    fputs(before_runs, file.stream);
    for (int i = 0; i < count; i++) {
        if (i == 0 || commands[i - 1].index != commands[i].index)
            fprintf(file.stream, "%d)", commands[i].index);
        fputs(" run", file.stream);
        write_command(file.stream, commands[i].words);
        bool is_last = i + 1 == count || commands[i + 1].index != commands[i].index;
        fputs(is_last ? " ;;\n" : "\n", file.stream);
    }
    fputs(after_runs, file.stream);
    fputs(is_followed ? fail_only_if_stopped : "exit $failure\n", file.stream);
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
