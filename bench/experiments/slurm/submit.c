#include "bench/experiments/slurm/slurm.h"

#include "base/file.h"
#include "base/folder.h"
#include "base/memory.h"
#include "base/process.h"
#include "base/words.h"

#include <string.h>
#include <unistd.h>

#define QUEUED_AS "slurm.job" // in a run folder: JOB_INDEX of its last submission

enum { MAX_WORDS = 2 * OPTION_MAX_ITEMS + 16 };

// For sbatch, which takes the last of two options that contradict each other.
typedef struct {
    const char *words[MAX_WORDS];
    int count;
} Arguments;

typedef struct {
    const Plan *plan;
    const SlurmRequest *request;
    Pool *pool;
    const char *folder;
    const Task **tasks; // to submit
    int count, queued;
    const char *arrays; // the jobs that the report waits for, between blanks
} Submission;

static void add(Arguments *arguments, const char *word) {
    arguments->words[arguments->count++] = word;
}

static void add_option(Arguments *arguments, Pool *pool, const char *option) {
    add(arguments, *option == '-' ? option : pool_text(pool, "--%s", option));
}

// Runs sbatch in the folder, so that its name needs no place in the pattern of the logs' names.
static Status submit(const char **job, const Submission *submission, Arguments *arguments,
                     const char *script, const char *flag) {
    Pool *pool = submission->pool;
    const char *shown = "", *answer = "";
    for (int i = 2; i < arguments->count; i++)
        shown = pool_join(pool, shown, " ", arguments->words[i]);
    printf("sbatch %s %s\n", shown, script);
    fflush(stdout);
    add(arguments, script);
    if (!program_is_installed("sbatch"))
        return fail(
            "sbatch is not on the PATH; --slurm needs Slurm's commands, and --jobs N does without");
    bool accepted = slurm_ask(&answer, pool, submission->folder, arguments->words);
    const char *line = answer; // the last is JOB or JOB;CLUSTER
    for (const char *end = NULL; (end = strchr(line, '\n')) && end[1];)
        line = end + 1;
    *job = pool_text(pool, "%.*s", (int)strspn(line, "0123456789"), line);
    if (!accepted || !**job)
        return fail("sbatch refused %s/%s; %s passes what the cluster asks for", submission->folder,
                    script, flag);
    return STATUS_OK;
}

// The array tasks that wait or run, between line ends. An error must not look like an empty queue.
static Status list_queue(const char **queue, const Submission *submission) {
    Pool *pool = submission->pool;
    const char *clusters = sbatch_value(submission->request->options, "clusters", 'M'),
               *answer = "";
    const char *command[] = {"squeue",
                             "--noheader",
                             "--array",
                             "--format=%i",
                             "--name=setbench",
                             clusters ? pool_text(pool, "--clusters=%s", clusters) : NULL,
                             NULL};
    if (sbatch_value(submission->request->options, "job-name", 'J'))
        command[4] = pool_text(pool, "--user=%ld", (long)getuid());
    if (!slurm_ask(&answer, pool, submission->folder, command))
        return fail("squeue failed, so runs might be queued twice; try again once it works");
    *queue = pool_text(pool, "\n%s\n", answer);
    return STATUS_OK;
}

static const char *queued_as_path(Pool *pool, const Task *task) {
    return pool_text(pool, "%s/" QUEUED_AS, task->folder);
}

static Status choose_tasks(Submission *submission) {
    const Plan *plan = submission->plan;
    Pool *pool = submission->pool;
    const char *queue = NULL;
    if (!(submission->tasks = pool_array(pool, plan->task_count, sizeof(const Task *))))
        return STATUS_FAILED;
    for (const Task *task = plan->tasks; task < plan->tasks + plan->task_count; task++) {
        const char *job = task->open ? last_line_of(pool, queued_as_path(pool, task)) : "";
        if (*job && !queue)
            TRY(list_queue(&queue, submission));
        if (*job && strstr(queue, pool_text(pool, "\n%s\n", job))) {
            submission->queued++;
            submission->arrays = words_union(pool, submission->arrays,
                                             pool_text(pool, "%.*s", (int)strcspn(job, "_"), job));
        } else if (task->open) {
            submission->tasks[submission->count++] = task;
        }
    }
    return STATUS_OK;
}

static Status write_tasks(const Submission *submission, int threads) {
    const char ***commands = pool_array(submission->pool, submission->count, sizeof *commands);
    if (!commands)
        return STATUS_FAILED;
    TaskSetup setup = submission->request->setup;
    setup.threads = threads;
    for (int i = 0; i < submission->count; i++)
        TRY(task_prepare(&commands[i], submission->pool, submission->tasks[i], setup));
    return script_write_tasks(pool_text(submission->pool, "%s/tasks.sh", submission->folder),
                              (const char *const *const *)commands, submission->count);
}

static bool states_memory(const TextList *options) {
    return sbatch_value(options, "mem", 0) || sbatch_value(options, "mem-per-cpu", 0) ||
           sbatch_value(options, "mem-per-gpu", 0);
}

static Status submit_tasks(Submission *submission) {
    const SlurmRequest *request = submission->request;
    const TextList *options = request->options;
    Pool *pool = submission->pool;
    Resources resources;
    TRY(resources_estimate(&resources, submission->plan, request, submission->folder));
    TRY(write_tasks(submission, resources.cores));
    Arguments arguments = {{"sbatch", "--parsable", "--job-name=setbench", "--output=%A_%a.log",
                            "--open-mode=append", "--requeue", "--signal=B:USR1@120"},
                           7};
    if (!states_memory(options))
        add(&arguments, pool_text(pool, "--mem=%zuM", resources.mebibytes));
    add(&arguments, pool_text(pool, "--array=0-%d%s", submission->count - 1,
                              request->jobs ? pool_text(pool, "%%%d", request->jobs) : ""));
    if (!sbatch_value(options, "cpus-per-gpu", 0))
        add(&arguments, pool_text(pool, "--cpus-per-task=%d", resources.cores));
    if (request->setup.on_gpu && !sbatch_requests_gpu(options))
        add(&arguments, "--gres=gpu:1");
    for (int i = 0; i < options->count; i++)
        add_option(&arguments, pool, options->items[i]);
    const char *job = NULL;
    TRY(submit(&job, submission, &arguments, "tasks.sh", "--slurm-option"));
    printf("Slurm job %s: %d of %d runs\n", job, submission->count, submission->plan->task_count);
    submission->arrays = words_union(pool, submission->arrays, job);
    for (int i = 0; i < submission->count; i++) {
        const char *name = pool_text(pool, "%s_%d\n", job, i);
        TRY(file_write(queued_as_path(pool, submission->tasks[i]), name, strlen(name)));
    }
    return STATUS_OK;
}

// Beside runs on a GPU, the report takes only what says who pays and who is told: many sites
// refuse a job without a GPU on their GPU partition.
static bool report_inherits(const SlurmRequest *request, const char *option) {
    static const struct {
        const char *name;
        char letter;
    } kept[] = {{"account", 'A'}, {"clusters", 'M'}, {"wckey", 0},
                {"comment", 0},   {"mail-user", 0},  {"mail-type", 0}};
    TextList alone = {{option}, 1};
    bool inherits = !request->setup.on_gpu && !sbatch_requests_gpu(request->options) &&
                    !sbatch_value(&alone, "signal", 0);
    for (int i = 0; i < COUNT_OF(kept); i++)
        inherits = inherits || sbatch_value(&alone, kept[i].name, kept[i].letter);
    return inherits;
}

static Status submit_report(const Submission *submission) {
    const SlurmRequest *request = submission->request;
    Pool *pool = submission->pool;
    TRY(script_write_command(pool_text(pool, "%s/report.sh", submission->folder),
                             request->collect_command));
    Arguments arguments = {
        {"sbatch", "--parsable", "--job-name=setbench-report", "--output=report.log", "--time=30"},
        5};
    bool inherits_memory = states_memory(request->options) && report_inherits(request, "mem");
    if (!states_memory(request->report_options) && !inherits_memory)
        add(&arguments, "--mem=4G"); // it reads each data set, for its checksum
    const char *arrays = submission->arrays, *after = "";
    for (const char *job = NULL; (job = words_next(pool, &arrays));)
        after = pool_text(pool, "%s:%s", after, job);
    if (*after) // after failures too
        add(&arguments, pool_text(pool, "--dependency=afterany%s", after));
    for (int i = 0; i < request->options->count; i++) {
        if (report_inherits(request, request->options->items[i]))
            add_option(&arguments, pool, request->options->items[i]);
    }
    for (int i = 0; i < request->report_options->count; i++)
        add_option(&arguments, pool, request->report_options->items[i]);
    const char *job = NULL;
    if (submit(&job, submission, &arguments, "report.sh", "--report-option") != STATUS_OK)
        return fail("%s. The runs are queued, and --collect in place of --slurm reports them too",
                    error_message());
    printf("Slurm job %s: then writes %s/report.html\n", job, submission->plan->folder);
    return STATUS_OK;
}

Status plan_submit(const Plan *plan, const SlurmRequest *request) {
    Submission submission = {plan, request, plan->pool,
                             pool_text(plan->pool, "%s/slurm", plan->folder), .arrays = ""};
    TRY(make_folders(submission.folder));
    TRY(choose_tasks(&submission));
    if (submission.queued > 0)
        printf("%d runs are in the queue already, and stay as they were submitted\n",
               submission.queued);
    if (submission.count > 0)
        TRY(submit_tasks(&submission));
    TRY(submit_report(&submission));
    return plan->pool->status;
}
