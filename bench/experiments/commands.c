// `setbench run` and `setbench sweep`.
#include "base/words.h"
#include "bench/experiments/session.h"
#include "bench/report/paper.h"

#include <string.h>

enum { SWEEP_ONLY = 2 }; // the first options

// clang-format off
static const Option options[] = {
    {"vary", OPTION_REPEATED, RUN_FLAG(vary), "KEY=A,B",
     .help = "an option and its values, with | between those that hold commas; may be repeated"},
    {"name", OPTION_TEXT, RUN_FLAG(name), "NAME", "of the sweep's table and files", .preset = "sweep"},

    SESSION_OPTIONS,
    {"profile", OPTION_TEXT, RUN_FLAG(profile), "NAME",
     .help = "quick, cpu, paper or an INI file; the paper's tables take paper with a GPU and quick "
             "without, all else none"},
    {"seeds", OPTION_INTEGER, RUN_FLAG(seeds), "N", "seeds for each row, in place of the profile's or 5",
     .least = 1, .most = MAX_SEEDS},
    {"best-3", OPTION_SWITCH, RUN_FLAG(best_3),
     .help = "show the mean of each row's best 3 seeds, as the paper's tables do, and not of all"},
    {"stand-in", OPTION_TEXT, RUN_FLAG(stand_in), "NAME",
     .help = "a data set that takes MNIST's place, under its own name"},
    {"missing-data", OPTION_SWITCH, RUN_FLAG(missing_data),
     .help = "run nothing; print the data sets that are needed and not found"},
    {"no-download", OPTION_SWITCH, RUN_FLAG(no_download),
     .help = "changes nothing, since only reproduce.sh downloads; its command lines work here too"},
    {0},
};
// clang-format on

static Status read_sweep(Session *session) {
    Experiment *sweep = session->plan.experiments;
    TRY(experiment_from_sweep(sweep, session->plan.pool, session->flags->name,
                              &session->flags->vary));
    // Both come from the command line, and one would silently undo the other.
    for (int a = 0; a < sweep->grids->count; a++) {
        const char *key = sweep->grids->axes[a].option->name;
        if (config_given(&session->invocation->config, key))
            return fail_usage("%s is both set and varied; give --%s or --vary %s=...", key, key,
                              key);
    }
    return STATUS_OK;
}

static Status read_experiments(Session *session) {
    const Invocation *invocation = session->invocation;
    Plan *plan = &session->plan;
    bool sweep = strcmp(invocation->command->name, "sweep") == 0;
    const char *const *names = invocation->operand_count ? invocation->operands : paper_tables;
    int count = invocation->operand_count ? invocation->operand_count : paper_table_index("");
    plan->experiment_count = sweep ? 1 : count;
    plan->experiments = pool_array(plan->pool, plan->experiment_count, sizeof(Experiment));
    if (!plan->experiments)
        return STATUS_FAILED;
    for (int i = 0; i < plan->experiment_count; i++) {
        TRY(sweep ? read_sweep(session)
                  : experiment_read(&plan->experiments[i], plan->pool, names[i]));
        plan->experiments[i].about.best_3 |= session->flags->best_3;
        for (int other = 0; other < i; other++) {
            if (strcmp(plan->experiments[other].about.name, plan->experiments[i].about.name) == 0)
                return fail_usage("two experiments are called %s; rename one file",
                                  plan->experiments[i].about.name);
        }
    }
    return STATUS_OK;
}

static void print_missing_data(const Plan *plan) {
    const char *seen = "";
    for (int e = 0; e < plan->experiment_count; e++) {
        for (int r = 0; r < plan->experiments[e].row_count; r++) {
            const Config *config = &plan->experiments[e].rows[r].config;
            Dataset official;
            if (words_contain(seen, config->dataset) ||
                dataset_describe(&official, config->dataset, SPLIT_TEST) != STATUS_OK)
                continue;
            seen = pool_join(plan->pool, seen, " ", config->dataset);
            if (!dataset_available(config->dataset, config_data_root(config)))
                puts(config->dataset);
        }
    }
}

static Status run(const Invocation *invocation) {
    const RunFlags *flags = invocation->flags;
    Session session;
    TRY(session_begin(&session, invocation));
    TRY(read_experiments(&session));
    TRY(session_make_rows(&session, &invocation->config));
    if (flags->missing_data) {
        print_missing_data(&session.plan);
        return invocation->pool->status;
    }
    TRY(session_make_plan(&session));
    if (!flags->collect || flags->dry_run) {
        TRY(session_enrol(&session));
        if (flags->dry_run)
            return session_list(&session);
        if (flags->slurm)
            return session_submit(&session, (const char *[]){"--collect", NULL});
        TRY(session_run(&session));
    }
    TRY(session_report(&session));
    return session_check_outcomes(&session);
}

const Command run_command = {
    .name = "run",
    .usage = "[EXPERIMENT...] [--profile NAME] [--out DIR]",
    .summary = "run every row and seed of some tables, and write the report",
    .details = "An EXPERIMENT is an INI file, or one of the paper's tables: main, tau, input-set, "
               "enclosure, output-size, max-epsilon, time. The default is all seven. It may also "
               "be recipes (tuned methods) or ctbench (CNN7, for a GPU). Options of "
               "train and eval override the experiment's; a value that it varies over selects "
               "those rows. What is finished is skipped, and the rest is resumed.",
    .most_operands = COMMAND_MAX_OPERANDS,
    .groups = GROUPS_ALL,
    .options = options + SWEEP_ONLY,
    .flags_size = sizeof(RunFlags),
    .run = run};

const Command sweep_command = {
    .name = "sweep",
    .usage = "--vary KEY=A,B [--vary ...] [--seeds N] [--out DIR]",
    .summary = "run every combination of some options' values, and write the report",
    .details = "With --validation N, rows are evaluated on N held-out training samples, and the "
               "best is named. What is finished is skipped, and the rest is resumed.",
    .groups = GROUPS_ALL,
    .options = options,
    .flags_size = sizeof(RunFlags),
    .run = run};
