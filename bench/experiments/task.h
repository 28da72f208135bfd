// `setbench task`: the steps of one run, each a child process, so that a crash costs only that one.
// A step is the training, or an evaluation, which its identity names.
#pragma once

#include "base/folder.h"
#include "bench/records/recording.h"
#include "bench/records/seed.h"

#include <sys/types.h>

// The part of a task that one process carries out; see stages.h.
typedef enum { STAGE_WHOLE, STAGE_DEVICE, STAGE_HOST } Stage;

const char *stage_name(int stage); // NULL after the last

Status own_program(const char **path);

// Waits a fraction of a second for any child. `*id` is 0 if none has ended.
Status wait_briefly(pid_t *id, int *exit_code);

// Evaluates in this process, with the options in the run folder, and saves the record. It goes on
// from the record of the step `earlier`, unless that is "". With STAGE_DEVICE it leaves its
// margins for the evaluation that goes on from it.
Status task_evaluate(Store *store, const char *run, const char *step, const char *earlier,
                     Stage stage);
