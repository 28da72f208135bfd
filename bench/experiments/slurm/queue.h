// Which jobs the open tasks have in Slurm's queue, and which they lack.
#pragma once

#include "bench/experiments/slurm/slurm.h"

// A task of a job array.
typedef struct {
    const char *array; // "" for none
    int index;
} QueuePlace;

// The arrays have JOB_RUNS and JOB_HOST as their indices.
typedef struct {
    const Task *task;
    QueuePlace places[JOB_REPORT];
    bool lacks[JOB_REPORT];
} QueueEntry;

// An entry for each open task.
Status queue_read(QueueEntry **entries, int *count, const Cluster *cluster, const Plan *plan);

// Notes the place in the entry, and in the run folder for later calls.
Status queue_enter(QueueEntry *entry, Pool *pool, JobKind kind, QueuePlace place);
