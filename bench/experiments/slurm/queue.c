#include "bench/experiments/slurm/queue.h"

#include "base/file.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// In a run folder: ARRAY_INDEX of its last submission.
static const char *note_path(Pool *pool, const Task *task, JobKind kind) {
    return pool_text(pool, "%s/%s", task->folder,
                     kind == JOB_HOST ? "slurm-host.job" : "slurm.job");
}

// The array tasks that wait or run, between line ends. An error must not look like an empty queue,
// and without --all a hidden partition does.
static Status list_queue(const char **queue, const Cluster *cluster) {
    const SlurmRequest *request = cluster->request;
    Pool *pool = cluster->pool;
    bool is_renamed = sbatch_value(request->options, "job-name", 'J') ||
                      sbatch_value(request->host_options, "job-name", 'J');
    const char *ours = is_renamed ? pool_text(pool, "--user=%ld", (long)getuid())
                                  : "--name=setbench,setbench-host";
    const char *clusters = sbatch_value(request->options, "clusters", 'M'), *answer = "";
    const char *command[] = {"squeue",
                             "--all",
                             "--noheader",
                             "--array",
                             "--format=%i",
                             ours,
                             clusters ? pool_text(pool, "--clusters=%s", clusters) : NULL,
                             NULL};
    if (!slurm_ask(&answer, NULL, cluster, command))
        return fail("squeue failed, so runs might be queued twice; try again once it works");
    *queue = pool_text(pool, "\n%s\n", answer);
    return STATUS_OK;
}

// `*queue` is NULL until it is first needed.
static Status find_place(QueueEntry *entry, JobKind kind, const char **queue,
                         const Cluster *cluster) {
    Pool *pool = cluster->pool;
    const char *noted = last_line_of(pool, note_path(pool, entry->task, kind));
    const char *separator = strchr(noted, '_');
    entry->places[kind] = (QueuePlace){.array = ""};
    if (!separator)
        return STATUS_OK;
    if (!*queue)
        TRY(list_queue(queue, cluster));
    if (strstr(*queue, pool_text(pool, "\n%s\n", noted)))
        entry->places[kind] = (QueuePlace){pool_text(pool, "%.*s", (int)(separator - noted), noted),
                                           (int)strtol(separator + 1, NULL, 10)};
    return STATUS_OK;
}

Status queue_read(QueueEntry **entries, int *count, const Cluster *cluster, const Plan *plan) {
    bool on_gpu = cluster->request->on_gpu;
    const char *queue = NULL;
    *count = 0;
    if (!(*entries = pool_array(cluster->pool, plan->task_count, sizeof **entries)))
        return STATUS_FAILED;
    for (const Task *task = plan->tasks; task < plan->tasks + plan->task_count; task++) {
        if (!task->open)
            continue;
        QueueEntry *entry = &(*entries)[(*count)++];
        entry->task = task;
        TRY(find_place(entry, JOB_RUNS, &queue, cluster));
        TRY(find_place(entry, JOB_HOST, &queue, cluster));
        if (*entry->places[JOB_HOST].array)
            continue;
        entry->lacks[JOB_RUNS] = !*entry->places[JOB_RUNS].array && (task->needs_device || !on_gpu);
        entry->lacks[JOB_HOST] = on_gpu && task->needs_host;
    }
    return cluster->pool->status;
}

Status queue_enter(QueueEntry *entry, Pool *pool, JobKind kind, QueuePlace place) {
    entry->places[kind] = place;
    entry->lacks[kind] = false;
    const char *note = pool_text(pool, "%s_%d\n", place.array, place.index);
    return file_write(note_path(pool, entry->task, kind), note, strlen(note));
}
