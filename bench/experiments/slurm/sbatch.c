// The calls of Slurm's commands.
#include "bench/experiments/slurm/slurm.h"

#include "base/process.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_WORDS = 3 * OPTION_MAX_ITEMS + 20, UNSHOWN_WORDS = 2, MAX_ANSWER = 1 << 26 };

typedef struct {
    const char *words[MAX_WORDS];
    int count;
} Arguments;

static bool take_file(const char **content, Pool *pool, const char *path) {
    char *text = NULL;
    bool is_read = text_read(&text, path, MAX_ANSWER) == STATUS_OK;
    *content = pool_text(pool, "%s", is_read ? text : "");
    free(text);
    unlink(path);
    return is_read;
}

bool slurm_ask(const char **answer, const char **errors, const Cluster *cluster,
               const char *const *command) {
    Pool *pool = cluster->pool;
    Process process = {command, cluster->folder,
                       .output = pool_text(pool, "%s/answer.%ld", cluster->folder, (long)getpid())};
    if (errors)
        process.errors = pool_text(pool, "%s.errors", process.output);
    int code = 0;
    bool succeeded = process_run(&code, &process) == STATUS_OK && code == 0;
    if (errors)
        (void)take_file(errors, pool, process.errors);
    return take_file(answer, pool, process.output) && succeeded;
}

static void add(Arguments *arguments, const char *word) {
    arguments->words[arguments->count++] = word;
}

static bool states_memory(const JobOptions *options) {
    return job_value(options, "mem", 0) || job_value(options, "mem-per-cpu", 0) ||
           job_value(options, "mem-per-gpu", 0);
}

static const char *memory_option(Pool *pool, size_t mebibytes) {
    return mebibytes % 1024 ? pool_text(pool, "--mem=%zuM", mebibytes)
                            : pool_text(pool, "--mem=%zuG", mebibytes / 1024);
}

static void add_array(Arguments *arguments, const Cluster *cluster, const SlurmJob *job,
                      const JobOptions *options) {
    const SlurmRequest *request = cluster->request;
    Pool *pool = cluster->pool;
    const char *throttle = request->jobs ? pool_text(pool, "%%%d", request->jobs) : "";
    add(arguments, pool_text(pool, "--array=%s%s", job->indices, throttle));
    if (!job_value(options, "cpus-per-gpu", 0))
        add(arguments, pool_text(pool, "--cpus-per-task=%d", job->resources.cores));
    if (job->kind == JOB_RUNS && request->on_gpu && !sbatch_requests_gpu(request->options))
        add(arguments, "--gres=gpu:1");
}

// sbatch keeps only the last --dependency, so the user's joins ours. One list cannot have both ","
// and "?". Only that of the runs may have a "?" here, and ours then leads to a job that has it.
static void add_dependency(Arguments *arguments, Pool *pool, const char *ours, const char *users) {
    const char *both = *ours && strchr(users, '?') ? ours : pool_join(pool, ours, ",", users);
    if (*both)
        add(arguments, pool_text(pool, "--dependency=%s", both));
}

// Ours come first, so that the user's override them. Memory is asked for unless it is 0.
static Arguments arguments_of(const Cluster *cluster, const SlurmJob *job) {
    Pool *pool = cluster->pool;
    JobOptions options = job_options(cluster->request, job->kind);
    Arguments arguments = {{"sbatch", "--parsable"}, UNSHOWN_WORDS};
    if (job->kind == JOB_REPORT) {
        add(&arguments, "--job-name=setbench-report");
        add(&arguments, "--output=report.log");
        add(&arguments, "--time=30");
    } else {
        add(&arguments, job->kind == JOB_HOST ? "--job-name=setbench-host" : "--job-name=setbench");
        add(&arguments, "--output=%A_%a.log");
        add(&arguments, "--open-mode=append");
        add(&arguments, "--requeue");
        add(&arguments, "--signal=B:USR1@120");
    }
    if (job->resources.mebibytes > 0 && !states_memory(&options))
        add(&arguments, memory_option(pool, job->resources.mebibytes));
    if (job->indices)
        add_array(&arguments, cluster, job, &options);
    // Or it would wait for good for a task that was cancelled, and the report with it.
    if (job->kind == JOB_HOST && *job->dependency)
        add(&arguments, "--kill-on-invalid-dep=yes");
    add_dependency(&arguments, pool, job->dependency, options.dependency);
    for (int i = 0; i < options.count; i++) {
        const char *option = options.items[i];
        add(&arguments, *option == '-' ? option : pool_text(pool, "--%s", option));
    }
    return arguments;
}

bool sbatch_would_accept(const Cluster *cluster, const SlurmJob *job) {
    Arguments arguments = arguments_of(cluster, job);
    add(&arguments, "--test-only");
    add(&arguments, "--wrap=true");
    const char *answer = "", *errors = "";
    return slurm_ask(&answer, &errors, cluster, arguments.words);
}

// The job's number, or "" if sbatch refuses it.
static const char *try_submit(const char **errors, const Cluster *cluster, const SlurmJob *job) {
    Pool *pool = cluster->pool;
    Arguments arguments = arguments_of(cluster, job);
    add(&arguments, job->script);
    const char *shown = "sbatch", *answer = "";
    for (int i = UNSHOWN_WORDS; i < arguments.count; i++)
        shown = pool_join(pool, shown, " ", arguments.words[i]);
    puts(shown);
    bool accepted = slurm_ask(&answer, errors, cluster, arguments.words);
    fputs(*errors, stderr);
    const char *line = answer; // the last is JOB or JOB;CLUSTER
    for (const char *end = NULL; (end = strchr(line, '\n')) && end[1];)
        line = end + 1;
    return accepted ? pool_text(pool, "%.*s", (int)strspn(line, "0123456789"), line) : "";
}

Status sbatch_submit(const char **id, const Cluster *cluster, const SlurmJob *job) {
    static const char *const flags[] = {[JOB_RUNS] = "--slurm-option",
                                        [JOB_HOST] = "--host-option",
                                        [JOB_REPORT] = "--report-option"};
    const char *errors = "";
    *id = try_submit(&errors, cluster, job);
    // Sites that allot memory by the core, or not at all, refuse every option for it.
    JobOptions options = job_options(cluster->request, job->kind);
    if (!**id && strcasestr(errors, "mem") && !states_memory(&options)) {
        SlurmJob without_memory = *job;
        without_memory.resources.mebibytes = 0;
        *id = try_submit(&errors, cluster, &without_memory);
        if (**id)
            warning("sbatch refused --mem, so job %s has the cluster's default; it needs about %zu "
                    "MiB",
                    *id, job->resources.mebibytes);
    }
    if (**id)
        return STATUS_OK;
    if (strstr(errors, "SubmitJob")) // as in QOSMaxSubmitJobPerUserLimit
        return fail("sbatch refused %s/%s: the limit on submitted jobs is reached, until some end",
                    cluster->folder, job->script);
    return fail("sbatch refused %s/%s; %s passes what the cluster asks for", cluster->folder,
                job->script, flags[job->kind]);
}
