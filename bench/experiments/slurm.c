// Tasks as a Slurm job array.
#include "bench/experiments/execute.h"

#include "base/file.h"
#include "base/process.h"
#include "bench/experiments/task.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SBATCH_MAX_WORDS = OPTION_MAX_ITEMS + 12 };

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

static Status write_tasks(int *count, const Plan *plan, const char *path) {
    AtomicFile file;
    TRY(open_script(&file, path));
    fputs("case $SLURM_ARRAY_TASK_ID in\n", file.stream);
    for (int i = 0; i < plan->task_count; i++) {
        const char **command = NULL;
        if (!plan->tasks[i].open)
            continue;
        if (task_prepare(&command, plan->pool, &plan->tasks[i], 0, true) != STATUS_OK) {
            atomic_discard(&file);
            return STATUS_FAILED;
        }
        fprintf(file.stream, "%d) exec", (*count)++);
        write_command(file.stream, command);
        fputs(" ;;\n", file.stream);
    }
    fputs("esac\n", file.stream);
    return atomic_commit(&file);
}

static Status write_report(const SlurmRequest *request, const char *path) {
    AtomicFile file;
    TRY(open_script(&file, path));
    fputs("exec", file.stream);
    write_command(file.stream, request->collect_command);
    fputc('\n', file.stream);
    return atomic_commit(&file);
}

// Runs sbatch in `folder`, so that its name needs no place in the pattern of the logs' names.
// `own` ends with NULL; the user's options follow, and so override them.
static Status submit(const char **job, Pool *pool, const char *folder, const char *script,
                     const char *const *own, const SlurmRequest *request) {
    const char *words[SBATCH_MAX_WORDS] = {"sbatch", "--parsable"};
    int count = 2, code = 0;
    while (*own)
        words[count++] = *own++;
    for (int i = 0; i < request->options->count; i++) {
        const char *option = request->options->items[i];
        words[count++] = *option == '-' ? option : pool_text(pool, "--%s", option);
    }
    words[count] = script;
    const char *answer = pool_text(pool, "%s/%s.job", folder, script);
    if (process_run(&code, &(Process){words, folder, .output = answer}) != STATUS_OK)
        return fail("%s; --slurm needs Slurm's commands, and --jobs N does without",
                    error_message());
    const char *line = last_line_of(pool, answer); // JOB or JOB;CLUSTER
    *job = pool_text(pool, "%.*s", (int)strspn(line, "0123456789"), line);
    if (code != 0 || !**job)
        return fail("sbatch refused %s/%s; --slurm-option passes what the cluster asks for", folder,
                    script);
    return STATUS_OK;
}

static Status submit_tasks(const char **job, Pool *pool, const char *folder, int count,
                           const SlurmRequest *request) {
    const char *limit = request->jobs ? pool_text(pool, "%%%d", request->jobs) : "";
    const char *own[6] = {"--job-name=setbench", "--output=%A_%a.log",
                          pool_text(pool, "--array=0-%d%s", count - 1, limit)};
    int words = 3;
    if (request->machine->threads)
        own[words++] = pool_text(pool, "--cpus-per-task=%d", request->machine->threads);
    if (strcmp(request->machine->backend, "cuda") == 0)
        own[words] = "--gres=gpu:1";
    return submit(job, pool, folder, "tasks.sh", own, request);
}

Status plan_submit(const Plan *plan, const SlurmRequest *request) {
    Pool *pool = plan->pool;
    const char *folder = pool_text(pool, "%s/slurm", plan->folder), *tasks = NULL, *report = NULL;
    int count = 0;
    TRY(make_folders(folder));
    TRY(write_tasks(&count, plan, pool_text(pool, "%s/tasks.sh", folder)));
    TRY(write_report(request, pool_text(pool, "%s/report.sh", folder)));
    const char *own[4] = {"--job-name=setbench-report", "--output=report.log"};
    if (count > 0) {
        TRY(submit_tasks(&tasks, pool, folder, count, request));
        printf("Slurm job %s: %d of %d runs\n", tasks, count, plan->task_count);
        own[2] = pool_text(pool, "--dependency=afterany:%s", tasks); // after failures too
    }
    TRY(submit(&report, pool, folder, "report.sh", own, request));
    printf("Slurm job %s: then writes %s/report.html\n", report, plan->folder);
    return pool->status;
}
