// How much the cluster takes: in one array, and in its queue.
#include "bench/experiments/slurm/slurm.h"

#include "base/integers.h"

#include <stdlib.h>
#include <string.h>

enum { DEFAULT_ARRAY_SIZE = 1001 }; // of slurm.conf

// From "KEY = 12" or "key=12" in what `scontrol show config` prints.
static int configured(const char *configuration, const char *key, int otherwise) {
    const char *at = strstr(configuration, key);
    if (!at)
        return otherwise;
    at += strlen(key);
    long value = strtol(at + strspn(at, " ="), NULL, 10);
    return value > 0 && value < MAX_TRIALS ? (int)value : MAX_TRIALS;
}

int slurm_array_size(const Cluster *cluster) {
    const char *clusters = sbatch_value(cluster->request->options, "clusters", 'M');
    const char *command[5] = {"scontrol"}, **word = command + 1, *answer = "", *errors = "";
    if (clusters)
        *word++ = pool_text(cluster->pool, "--clusters=%s", clusters);
    *word++ = "show";
    *word++ = "config";
    (void)slurm_ask(&answer, &errors, cluster, command);
    int size = configured(answer, "MaxArraySize", DEFAULT_ARRAY_SIZE);
    return least(size, configured(answer, "max_array_tasks", size));
}

static bool accepts(const Cluster *cluster, SlurmJob job, int tasks) {
    job.indices = pool_text(cluster->pool, "0-%d", tasks - 1);
    job.resources.mebibytes = 0; // which may be refused for itself
    return sbatch_would_accept(cluster, &job);
}

// The limits belong to the user, the account, its parents, the QOS and the partition's QOS, and
// every task of an array counts. sbatch knows them all.
int slurm_room(const Cluster *cluster, SlurmJob job, int wanted, int array_size) {
    int accepted = 1, refused = least(wanted, array_size);
    if (accepts(cluster, job, refused))
        return wanted;
    if (!accepts(cluster, job, accepted)) // then the size is not the cause; submitting will name it
        return wanted;
    while (refused - accepted > 1) {
        int middle = (accepted + refused) / 2;
        if (accepts(cluster, job, middle))
            accepted = middle;
        else
            refused = middle;
    }
    return accepted;
}
