// What run, sweep and tune share: from experiments to runs, records and the report.
#pragma once

#include "bench/cli/command.h"
#include "bench/experiments/plan.h"
#include "bench/publish/models.h"

typedef struct {
    OptionText out, profile, stand_in, name;
    TextList vary, slurm_options, host_options, report_options;
    int seeds, jobs, keep_models, after_round;
    bool dry_run, list, no_estimate, slurm, collect, missing_data, no_download, redo, best_3;
} RunFlags;

#define RUN_FLAG(member) offsetof(RunFlags, member)

// Rows of the three commands' tables.
// clang-format off
#define SESSION_OPTIONS \
    {"out", OPTION_PATH, RUN_FLAG(out), "DIR", "where runs, tables and report go", .preset = "out"}, \
    {"jobs", OPTION_INTEGER, RUN_FLAG(jobs), "N", "runs at a time, on a GPU each if there are several", \
     .least = 1, .most = 1024}, \
    {"dry-run", OPTION_SWITCH, RUN_FLAG(dry_run), .help = "run nothing; estimate the time by data set and table"}, \
    {"list", OPTION_SWITCH, RUN_FLAG(list), \
     .help = "with --dry-run: also each run, with its hyperparameters, time and memory"}, \
    {"no-estimate", OPTION_SWITCH, RUN_FLAG(no_estimate), .help = "with --dry-run: time nothing"}, \
    {"redo", OPTION_SWITCH, RUN_FLAG(redo), \
     .help = "if a method or verifier has changed, move its results to outdated/ and make them again"}, \
    {"slurm", OPTION_SWITCH, RUN_FLAG(slurm), \
     .help = "submit the runs as a Slurm job array, and the report as a job that follows it"}, \
    {"slurm-option", OPTION_REPEATED, RUN_FLAG(slurm_options), "OPTION", \
     .help = "for sbatch, such as partition=gpu or time=8:00:00; may be repeated"}, \
    {"host-option", OPTION_REPEATED, RUN_FLAG(host_options), "OPTION", \
     .help = "the same for the jobs without a GPU that verify after the runs on one"}, \
    {"report-option", OPTION_REPEATED, RUN_FLAG(report_options), "OPTION", \
     .help = "the same for the report job, which beside runs on a GPU inherits only the account"}, \
    {"collect", OPTION_SWITCH, RUN_FLAG(collect), \
     .help = "run nothing; write tables and report from what has finished"}, \
    {"keep-models", OPTION_CHOICE, RUN_FLAG(keep_models), "WHICH", \
     "runs leaves the run folders alone; the others fill models/, and best (one for each row) and " \
     "none delete this call's finished run folders", "runs", .choice = keep_models_name}
// clang-format on

// Set plan.experiments after session_begin. All memory is that of the invocation's pool.
typedef struct {
    const Invocation *invocation;
    const RunFlags *flags;
    Profile profile;
    Plan plan;
    bool on_gpu;
} Session;

Status session_begin(Session *session, const Invocation *invocation);

// Chooses the profile, and makes the rows under it. The given options of `overrides` override them.
Status session_make_rows(Session *session, const Config *overrides);
Status session_make_plan(Session *session);

// Enters the rows into the folder, unless this is a dry run, and finds what is left to do.
Status session_enrol(Session *session);

// Then one of these three.
Status session_list(const Session *session); // the runs and their cost, by data set and table
Status session_run(Session *session);
// The job that follows the runs is this command again, with the words `more`, ending with NULL.
Status session_submit(Session *session, const char *const *more);

Status session_report(Session *session);
Status session_check_outcomes(const Session *session); // fails unless all that has data is done
