// The jobs of a plan. On a GPU, each array has a second one for the host's stages, whose tasks
// wait for those with the same index.
#include "bench/experiments/slurm/queue.h"

#include "base/integers.h"
#include "base/process.h"
#include "base/words.h"

#include <stdlib.h>
#include <string.h>

enum { REPORT_MEBIBYTES = 4096 }; // it reads each data set, for its checksum

// A run in the array that is being put together.
typedef struct {
    QueueEntry *entry;
    int index;
} Member;

typedef struct {
    const Plan *plan;
    Cluster cluster;
    QueueEntry *entries;
    Member *members;
    int entry_count, member_count;
    int array_size, runs_per_task;
    Resources resources[JOB_REPORT];
    int scripts[JOB_REPORT]; // written so far
} Submission;

static int by_index(const void *first, const void *second) {
    const Member *a = first, *b = second;
    if (a->index != b->index)
        return a->index - b->index;
    return (a->entry > b->entry) - (a->entry < b->entry);
}

// "0-4,7-7"
static const char *index_ranges(Pool *pool, const Member *sorted, int count) {
    const char *ranges = "";
    for (int first = 0, last = 0; first < count; first = ++last) {
        while (last + 1 < count && sorted[last + 1].index <= sorted[last].index + 1)
            last++;
        ranges = pool_join(pool, ranges, ",",
                           pool_text(pool, "%d-%d", sorted[first].index, sorted[last].index));
    }
    return ranges;
}

static Status write_script(const char **script, Submission *submission, JobKind kind) {
    const SlurmRequest *request = submission->cluster.request;
    Pool *pool = submission->cluster.pool;
    ArrayCommand *commands = pool_array(pool, submission->member_count, sizeof *commands);
    if (!commands)
        return STATUS_FAILED;
    Stage first_stage = request->on_gpu ? STAGE_DEVICE : STAGE_WHOLE;
    TaskSetup setup = {kind == JOB_HOST ? STAGE_HOST : first_stage,
                       submission->resources[kind].cores, .side_by_side = true,
                       .check_device = request->check_device};
    for (int i = 0; i < submission->member_count; i++) {
        const Member *member = &submission->members[i];
        commands[i].index = member->index;
        TRY(task_prepare(&commands[i].words, pool, member->entry->task, setup));
    }
    int number = ++submission->scripts[kind];
    *script = pool_text(pool, "%s%s.sh", kind == JOB_HOST ? "host" : "tasks",
                        number > 1 ? pool_text(pool, "-%d", number) : "");
    return script_write_tasks(pool_text(pool, "%s/%s", submission->cluster.folder, *script),
                              commands, submission->member_count, setup.stage == STAGE_DEVICE);
}

static Status submit_members(const char **array, Submission *submission, JobKind kind,
                             const char *dependency) {
    Pool *pool = submission->cluster.pool;
    Member *members = submission->members;
    int count = submission->member_count;
    qsort(members, count, sizeof *members, by_index);
    SlurmJob job = {kind, .resources = submission->resources[kind],
                    .indices = index_ranges(pool, members, count), .dependency = dependency};
    TRY(write_script(&job.script, submission, kind));
    TRY(sbatch_submit(array, &submission->cluster, &job));
    printf("Slurm job %s: %s%d of %d runs\n", *array,
           kind == JOB_HOST ? "the host's verifiers for " : "", count,
           submission->plan->task_count);
    for (int i = 0; i < count; i++)
        TRY(queue_enter(members[i].entry, pool, kind, (QueuePlace){*array, members[i].index}));
    return STATUS_OK;
}

// The host's stages that must wait for a task of this array.
static Status submit_followers(Submission *submission, const char *array) {
    submission->member_count = 0;
    for (int i = 0; i < submission->entry_count; i++) {
        QueueEntry *entry = &submission->entries[i];
        QueuePlace first = entry->places[JOB_RUNS];
        if (entry->lacks[JOB_HOST] && strcmp(first.array, array) == 0)
            submission->members[submission->member_count++] = (Member){entry, first.index};
    }
    if (submission->member_count == 0)
        return STATUS_OK;
    const char *followers = NULL;
    return submit_members(&followers, submission, JOB_HOST,
                          pool_text(submission->cluster.pool, "aftercorr:%s", array));
}

// It lacks a job of this kind that waits for no other.
static bool can_start(const QueueEntry *entry, JobKind kind) {
    bool follows = kind == JOB_HOST && (entry->lacks[JOB_RUNS] || *entry->places[JOB_RUNS].array);
    return entry->lacks[kind] && !follows;
}

static int tasks_for(int runs, int runs_per_task) {
    return (runs + runs_per_task - 1) / runs_per_task;
}

// Neighbours in the plan cost about the same, so they go to different tasks.
static void deal_members(Submission *submission, JobKind kind) {
    int count = 0, capacity = submission->array_size * submission->runs_per_task;
    for (int i = 0; i < submission->entry_count && count < capacity; i++) {
        if (can_start(&submission->entries[i], kind))
            submission->members[count++].entry = &submission->entries[i];
    }
    for (int i = 0; i < count; i++)
        submission->members[i].index = i % tasks_for(count, submission->runs_per_task);
    submission->member_count = count;
}

// Slurm applies --jobs to each array by itself, so with it the arrays of runs take turns.
static Status submit_starters(Submission *submission, JobKind kind) {
    const char *array = NULL;
    for (deal_members(submission, kind); submission->member_count; deal_members(submission, kind)) {
        bool waits = array && kind == JOB_RUNS && submission->cluster.request->jobs;
        TRY(submit_members(&array, submission, kind,
                           waits ? pool_text(submission->cluster.pool, "afterany:%s", array) : ""));
        if (kind == JOB_RUNS)
            TRY(submit_followers(submission, array));
    }
    return STATUS_OK;
}

// At most; the report is one of them.
static int jobs_needed(const Submission *submission, int runs_per_task) {
    int runs = 0, followers = 0, starters = 0, late_followers = 0;
    for (int i = 0; i < submission->entry_count; i++) {
        const QueueEntry *entry = &submission->entries[i];
        runs += entry->lacks[JOB_RUNS];
        followers += entry->lacks[JOB_HOST] && entry->lacks[JOB_RUNS];
        starters += can_start(entry, JOB_HOST);
        late_followers += entry->lacks[JOB_HOST] && *entry->places[JOB_RUNS].array;
    }
    int tasks = tasks_for(runs, runs_per_task);
    return tasks + least(followers, tasks) + tasks_for(starters, runs_per_task) + late_followers +
           1;
}

// A task that takes several runs needs no more time than one: it queues itself again at its limit.
static void fit_into_queue(Submission *submission, JobKind kind) {
    int wanted = jobs_needed(submission, 1), most_runs = submission->entry_count;
    submission->runs_per_task = 1;
    if (wanted == jobs_needed(submission, most_runs))
        return;
    SlurmJob job = {kind, .resources = submission->resources[kind], .dependency = ""};
    int room = slurm_room(&submission->cluster, job, wanted, submission->array_size);
    while (submission->runs_per_task < most_runs &&
           jobs_needed(submission, submission->runs_per_task) > room)
        submission->runs_per_task++;
    if (submission->runs_per_task > 1)
        printf("The cluster admits %d more jobs, not %d, so each takes up to %d runs in turn\n",
               room, wanted, submission->runs_per_task);
}

static int count_lacking(const Submission *submission, JobKind kind) {
    int count = 0;
    for (int i = 0; i < submission->entry_count; i++)
        count += submission->entries[i].lacks[kind];
    return count;
}

static int count_queued(const Submission *submission) {
    int count = 0;
    for (int i = 0; i < submission->entry_count; i++) {
        const QueuePlace *places = submission->entries[i].places;
        count += *places[JOB_RUNS].array || *places[JOB_HOST].array;
    }
    return count;
}

static Status submit_arrays(Submission *submission) {
    const Cluster *cluster = &submission->cluster;
    for (JobKind kind = JOB_RUNS; kind <= JOB_HOST; kind++) {
        if (count_lacking(submission, kind) > 0)
            TRY(resources_estimate(&submission->resources[kind], cluster, submission->plan, kind));
    }
    submission->array_size = slurm_array_size(cluster);
    fit_into_queue(submission, count_lacking(submission, JOB_RUNS) > 0 ? JOB_RUNS : JOB_HOST);
    for (int i = 0; i < submission->entry_count; i++) { // where an earlier call got no further
        const QueueEntry *entry = &submission->entries[i];
        if (entry->lacks[JOB_HOST] && *entry->places[JOB_RUNS].array)
            TRY(submit_followers(submission, entry->places[JOB_RUNS].array));
    }
    TRY(submit_starters(submission, JOB_RUNS));
    return submit_starters(submission, JOB_HOST);
}

// It follows every array, after failures too.
static const char *report_dependency(const Submission *submission) {
    Pool *pool = submission->cluster.pool;
    const char *dependency = "afterany", *seen = "";
    for (JobKind kind = JOB_RUNS; kind <= JOB_HOST; kind++) {
        for (int i = 0; i < submission->entry_count; i++) {
            const char *array = submission->entries[i].places[kind].array;
            if (!*array || words_contain(seen, array))
                continue;
            seen = pool_join(pool, seen, " ", array);
            dependency = pool_join(pool, dependency, ":", array);
        }
    }
    return *seen ? dependency : "";
}

static Status submit_report(const Submission *submission) {
    const Cluster *cluster = &submission->cluster;
    SlurmJob job = {JOB_REPORT, "report.sh", .resources.mebibytes = REPORT_MEBIBYTES,
                    .dependency = report_dependency(submission)};
    TRY(script_write_command(pool_text(cluster->pool, "%s/%s", cluster->folder, job.script),
                             cluster->request->collect_command));
    const char *id = NULL;
    if (sbatch_submit(&id, cluster, &job) != STATUS_OK)
        return fail("%s. The runs are queued, and --collect in place of --slurm reports them too",
                    error_message());
    printf("Slurm job %s: then writes %s/report.html\n", id, submission->plan->folder);
    return STATUS_OK;
}

static Status refuse_alternatives(const TextList *options, const char *flag) {
    for (int i = 0; i < options->count; i++) {
        if (sbatch_is_dependency(options->items[i]) && strchr(options->items[i], '?'))
            return fail_usage("%s: this job waits for the runs, and Slurm cannot join that with a "
                              "dependency that has a \"?\"; give it with --slurm-option",
                              flag);
    }
    return STATUS_OK;
}

Status plan_submit(const Plan *plan, const SlurmRequest *request) {
    Pool *pool = plan->pool;
    Submission submission = {plan,
                             .cluster = {request, pool, pool_text(pool, "%s/slurm", plan->folder)}};
    TRY(refuse_alternatives(request->host_options, "--host-option"));
    TRY(refuse_alternatives(request->report_options, "--report-option"));
    if (!program_is_installed("sbatch"))
        return fail(
            "sbatch is not on the PATH; --slurm needs Slurm's commands, and --jobs N does without");
    TRY(make_folders(submission.cluster.folder));
    TRY(queue_read(&submission.entries, &submission.entry_count, &submission.cluster, plan));
    if (!(submission.members = pool_array(pool, submission.entry_count, sizeof(Member))))
        return STATUS_FAILED;
    if (count_queued(&submission) > 0)
        printf("%d runs are in the queue already, and stay as they were submitted\n",
               count_queued(&submission));
    bool has_work = count_lacking(&submission, JOB_RUNS) + count_lacking(&submission, JOB_HOST) > 0;
    if (has_work && submit_arrays(&submission) != STATUS_OK)
        return fail("%s. %d of %d open runs are in the queue, and the same command adds what is "
                    "missing",
                    error_message(), count_queued(&submission), submission.entry_count);
    TRY(submit_report(&submission));
    return pool->status;
}
