// What a task needs.
#include "bench/experiments/slurm/slurm.h"

#include "base/integers.h"
#include "harness/training/estimate.h"

#include <stdlib.h>
#include <string.h>

// CROWN and the complete verifier run on the host, a sample to a core. On a large network
// they take longer than its training on a GPU.
enum { CORES = 4, CORES_FOR_LARGE_NETWORK = 8, LARGE_NETWORK = 500000 };

// MiB. A core may hold a search's queue and the verifiers' blocks; cuDNN and cuBLAS map their
// kernels.
enum { BASE_MEMORY = 512, MEMORY_OF_A_CORE = 256, MEMORY_FOR_CUDA = 3072 };

// 0 if Slurm does not say. Without --all it says nothing of a hidden partition.
static int most_cores_of_a_node(const Cluster *cluster, const char *partition) {
    const char *command[7] = {"sinfo", "--noheader", "--exact", "--format=%c"}, *answer = "";
    if (partition) {
        command[4] = "--all";
        command[5] = pool_text(cluster->pool, "--partition=%s", partition);
    }
    int cores = 0;
    (void)slurm_ask(&answer, NULL, cluster, command);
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

Status resources_estimate(Resources *resources, const Cluster *cluster, const Plan *plan,
                          JobKind kind) {
    const SlurmRequest *request = cluster->request;
    JobOptions options = job_options(request, kind);
    bool has_gpu = request->on_gpu && kind == JOB_RUNS;
    size_t bytes = 0, parameters = 0;
    TRY(measure_tasks(&bytes, &parameters, plan, has_gpu));
    const char *asked = job_value(&options, "cpus-per-task", 'c');
    int cores = asked ? (int)strtol(asked, NULL, 10) : request->threads;
    if (cores <= 0) {
        int available = most_cores_of_a_node(cluster, job_value(&options, "partition", 'p'));
        cores = parameters >= LARGE_NETWORK && !has_gpu ? CORES_FOR_LARGE_NETWORK : CORES;
        cores = available > 0 ? least(cores, available) : cores;
    }
    size_t fixed = BASE_MEMORY + (has_gpu ? MEMORY_FOR_CUDA : 0);
    *resources = (Resources){cores, fixed + (size_t)cores * MEMORY_OF_A_CORE + (bytes >> 20)};
    return STATUS_OK;
}
