// A task in stages, so that a GPU never waits for what runs on the host.
//
// The device's stage trains, and evaluates with the attack and the zonotope alone. That is an
// evaluation like any other, with a record of its own. The host's stage goes on from that record,
// and makes the very records that a whole task makes.
#pragma once

#include "bench/experiments/plan.h"
#include "bench/experiments/task.h"

// Sets needs_device and needs_host, from the records.
void task_find_stages(Task *task, const Store *store);

typedef struct {
    Stage stage;
    int threads; // unless 0, in place of the default of --threads
    bool side_by_side;
    bool check_device; // the device's stage first compares the GPU with the CPU
} TaskSetup;

// Writes the options for this stage of an open task into its folder, and gives the command that
// carries it out, ending with NULL.
Status task_prepare(const char ***command, Pool *pool, const Task *task, TaskSetup setup);
