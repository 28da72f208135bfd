// What a task needs, and what the user's options for sbatch say.
#include "bench/experiments/slurm/slurm.h"

#include "base/integers.h"
#include "base/process.h"
#include "base/text.h"
#include "bench/train/estimate.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// CROWN and the complete verifier run on the host, a sample to a core, also beside a GPU. On a
// large network they take longer than its training there.
enum { CORES = 4, CORES_FOR_LARGE_NETWORK = 8, LARGE_NETWORK = 500000 };

// MiB. A core may hold a search's queue and the verifiers' blocks; cuDNN and cuBLAS map their
// kernels.
enum { BASE_MEMORY = 512, MEMORY_OF_A_CORE = 256, MEMORY_FOR_CUDA = 3072 };

const char *sbatch_value(const TextList *options, const char *name, char letter) {
    const char *value = NULL;
    for (int i = 0; i < options->count; i++) {
        const char *option = options->items[i], *key = option + strspn(option, "-");
        size_t length = strlen(name);
        if (letter && key == option + 1 && *key == letter)
            value = key + 1 + strspn(key + 1, " ");
        else if (strncmp(key, name, length) == 0 && (key[length] == '=' || !key[length]))
            value = key + length + (key[length] == '=');
    }
    return value;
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

bool slurm_ask(const char **answer, Pool *pool, const char *folder, const char *const *command) {
    const char *path = pool_text(pool, "%s/answer.%ld", folder, (long)getpid());
    char *text = NULL;
    int code = 0;
    bool answered = process_run(&code, &(Process){command, folder, .output = path}) == STATUS_OK &&
                    code == 0 && text_read(&text, path, 1 << 26) == STATUS_OK;
    *answer = pool_text(pool, "%s", answered ? text : "");
    free(text);
    unlink(path);
    return answered;
}

// 0 if Slurm does not say.
static int most_cores_of_a_node(Pool *pool, const TextList *options, const char *folder) {
    const char *partition = sbatch_value(options, "partition", 'p'), *answer = "";
    const char *command[] = {"sinfo",
                             "--noheader",
                             "--exact",
                             "--format=%c",
                             partition ? pool_text(pool, "--partition=%s", partition) : NULL,
                             NULL};
    int cores = 0;
    (void)slurm_ask(&answer, pool, folder, command);
    for (char *end = NULL; *answer; answer = end + strcspn(end, "\n"), answer += *answer == '\n')
        cores = most(cores, (int)strtol(answer, &end, 10));
    return cores;
}

static Status measure_tasks(size_t *bytes, size_t *parameters, const Plan *plan, bool on_gpu) {
    const Backend *cpu = NULL;
    TRY(backend_open(&cpu, "cpu", &(BackendOptions){.threads = CORES_FOR_LARGE_NETWORK}));
    Status status = STATUS_OK;
    const RosterRow *last = NULL;
    for (const Task *task = plan->tasks;
         task < plan->tasks + plan->task_count && status == STATUS_OK; task++) {
        if (!task->open || task->row == last)
            continue;
        last = task->row;
        Estimate estimate;
        status = estimate_memory(&estimate, &task->row->config, &task->source->train, cpu);
        // A reader holds the file beside the images, and a quarter is to spare.
        size_t needed = (2 * estimate.host_bytes + (on_gpu ? 0 : estimate.backend_bytes)) * 5 / 4;
        *bytes = needed > *bytes ? needed : *bytes;
        *parameters = estimate.parameters > *parameters ? estimate.parameters : *parameters;
    }
    cpu->close();
    return status;
}

Status resources_estimate(Resources *resources, const Plan *plan, const SlurmRequest *request,
                          const char *folder) {
    size_t bytes = 0, parameters = 0;
    TRY(measure_tasks(&bytes, &parameters, plan, request->setup.on_gpu));
    const char *asked = sbatch_value(request->options, "cpus-per-task", 'c');
    int cores = asked ? (int)strtol(asked, NULL, 10) : request->threads;
    if (cores <= 0) {
        int available = most_cores_of_a_node(plan->pool, request->options, folder);
        cores = parameters >= LARGE_NETWORK ? CORES_FOR_LARGE_NETWORK : CORES;
        cores = available > 0 ? least(cores, available) : cores;
    }
    size_t fixed = BASE_MEMORY + (request->setup.on_gpu ? MEMORY_FOR_CUDA : 0);
    *resources = (Resources){cores, fixed + (size_t)cores * MEMORY_OF_A_CORE + (bytes >> 20)};
    return STATUS_OK;
}
