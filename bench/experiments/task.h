// `setbench task`: the steps of one run, each a child process, so that a crash costs only that one.
// A step is the training, or an evaluation, which its identity names.
#pragma once

#include "base/pool.h"
#include "bench/train/run_folder.h"

#include <sys/types.h>

#define STEP_TRAIN "train"
#define SIDE_BY_SIDE "side-by-side" // a file that marks a run as timed while others ran

// A step's files in the run folder, such as train.log and eval-IDENTITY.csv.
#define STEP_OPTIONS ".ini"
#define STEP_LOG ".log"
#define STEP_FAILURE ".failed" // holds the reason
#define STEP_RESULT ".csv"     // written last
#define STEP_SAMPLES "-samples.csv"

RunPath step_path(const char *folder, const char *step, const char *kind);

// Of a text file; "" if it has none or cannot be read.
const char *last_line_of(Pool *pool, const char *path);

Status own_program(const char **path);

// Waits a fraction of a second for any child. `*id` is 0 if none has ended.
Status wait_briefly(pid_t *id, int *exit_code);
