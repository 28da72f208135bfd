// What the user's options for sbatch say, and which job gets which.
#include "bench/experiments/slurm/slurm.h"

#include "base/memory.h"

#include <string.h>

// NULL unless the option has that long name or that letter.
static const char *value_of(const char *option, const char *name, char letter) {
    const char *key = option + strspn(option, "-");
    size_t length = strlen(name);
    if (letter && key == option + 1 && *key == letter)
        return key + 1 + strspn(key + 1, " ");
    if (strncmp(key, name, length) == 0 && (key[length] == '=' || !key[length]))
        return key + length + (key[length] == '=');
    return NULL;
}

// sbatch takes the last of two options that contradict each other.
static const char *last_value(const char *const *items, int count, const char *name, char letter) {
    const char *value = NULL;
    for (int i = count - 1; i >= 0 && !value; i--)
        value = value_of(items[i], name, letter);
    return value;
}

const char *sbatch_value(const TextList *options, const char *name, char letter) {
    return last_value(options->items, options->count, name, letter);
}

const char *job_value(const JobOptions *options, const char *name, char letter) {
    return last_value(options->items, options->count, name, letter);
}

bool sbatch_requests_gpu(const TextList *options) {
    const char *resources = sbatch_value(options, "gres", 0);
    return (resources && strstr(resources, "gpu")) || sbatch_value(options, "gpus", 'G') ||
           sbatch_value(options, "gpus-per-node", 0) || sbatch_value(options, "gpus-per-task", 0);
}

bool sbatch_names_gpu_partition(const TextList *options) {
    const char *partition = sbatch_value(options, "partition", 'p');
    return partition && strcasestr(partition, "gpu");
}

// sbatch takes abbreviations, and --depend is a common one.
static const char *dependency_of(const char *option) {
    const char *value = value_of(option, "dependency", 'd');
    return value ? value : value_of(option, "depend", 0);
}

bool sbatch_is_dependency(const char *option) {
    return dependency_of(option) != NULL;
}

static bool says_who_pays_or_is_told(const char *option) {
    static const struct {
        const char *name;
        char letter;
    } kept[] = {{"account", 'A'}, {"clusters", 'M'}, {"wckey", 0},
                {"comment", 0},   {"mail-user", 0},  {"mail-type", 0}};
    for (int i = 0; i < COUNT_OF(kept); i++) {
        if (value_of(option, kept[i].name, kept[i].letter))
            return true;
    }
    return false;
}

// Beside runs on a GPU, the other jobs inherit little: many sites refuse a job without a GPU on
// their GPU partition. The report waits for the runs, and so for all that those wait for.
static bool inherits_from_runs(const SlurmRequest *request, JobKind kind, const char *option) {
    if (kind == JOB_RUNS || says_who_pays_or_is_told(option))
        return true;
    if (kind == JOB_HOST)
        return sbatch_is_dependency(option);
    bool beside_gpu = request->on_gpu || sbatch_requests_gpu(request->options);
    return !beside_gpu && !value_of(option, "signal", 0) && !sbatch_is_dependency(option);
}

// The report's options say where a job without a GPU may run.
static bool host_inherits_from_report(const char *option) {
    return says_who_pays_or_is_told(option) || value_of(option, "partition", 'p') ||
           value_of(option, "qos", 'q');
}

static void add_option(JobOptions *options, const char *option) {
    if (sbatch_is_dependency(option))
        options->dependency = dependency_of(option);
    else
        options->items[options->count++] = option;
}

JobOptions job_options(const SlurmRequest *request, JobKind kind) {
    JobOptions options = {.dependency = ""};
    for (int i = 0; i < request->options->count; i++) {
        if (inherits_from_runs(request, kind, request->options->items[i]))
            add_option(&options, request->options->items[i]);
    }
    for (int i = 0; i < request->report_options->count; i++) {
        const char *option = request->report_options->items[i];
        if (kind == JOB_REPORT || (kind == JOB_HOST && host_inherits_from_report(option)))
            add_option(&options, option);
    }
    for (int i = 0; i < request->host_options->count && kind == JOB_HOST; i++)
        add_option(&options, request->host_options->items[i]);
    return options;
}
