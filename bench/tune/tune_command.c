// `setbench tune`: each round is a table, and runs as one.
#include "bench/experiments/session.h"
#include "bench/experiments/slurm/slurm.h"
#include "bench/report/report.h"
#include "bench/report/table.h"
#include "bench/tune/rounds.h"

// clang-format off
static const Option options[] = {
    SESSION_OPTIONS,
    {"seeds", OPTION_INTEGER, RUN_FLAG(seeds), "N", "seeds for each trial, in place of 1",
     .least = 1, .most = MAX_SEEDS},
    {"after-round", OPTION_INTEGER, RUN_FLAG(after_round), "N",
     "fail unless this round has finished; a chain of Slurm jobs ends so", .least = 1, .most = ROUNDS},
    {0},
};
// clang-format on

typedef struct {
    TuneFile file;
    Population *populations;
    bool goes_on; // with the next round, in this call
} Tuning;

static bool is_open(const Plan *plan) {
    return plan->outcomes[OUTCOME_DONE] + plan->outcomes[OUTCOME_DIVERGED] < plan->trial_count;
}

// The mean over this call's seeds, whatever else the folder holds. NaN if one has diverged.
static TradeOff result_of(const Plan *plan, const Store *store, const RosterRow *row, int metric) {
    TradeOff sum = {0, 0};
    double seeds = 0;
    for (const Trial *trial = plan->trials; trial < plan->trials + plan->trial_count; trial++) {
        if (trial->row != row)
            continue;
        Seed seed = seed_find(store, row, trial->task->seed);
        sum.clean += seed_value(&seed, METRIC_CLEAN, "");
        sum.verified += seed_value(&seed, metric, "");
        seeds++;
    }
    return (TradeOff){sum.clean / seeds, sum.verified / seeds};
}

// Equal trials share a row. It counts for every search that has one of them, but only once for
// each.
static Status take_results(Tuning *tuning, const Plan *plan) {
    Store store;
    TRY(store_open(&store, plan->pool, plan->folder));
    const Experiment *round = plan->experiments;
    const int *row_at = round->row_at;
    for (int s = 0; s < tuning->file.search_count; s++) {
        Population *trials = &tuning->populations[s];
        bool is_counted[MAX_ROWS] = {false};
        for (int i = trials->first; i < trials->count; i++) {
            int row = *row_at++;
            if (!is_counted[row])
                trials->results[i] =
                    result_of(plan, &store, &round->rows[row], tuning->file.metric);
            is_counted[row] = true;
        }
    }
    return plan->pool->status;
}

// A dependency has been met by the next round, and Slurm may have forgotten the job that it names.
static int pass_on(const char **words, Pool *pool, const char *flag, const TextList *given) {
    int count = 0;
    for (int i = 0; i < given->count; i++) {
        if (!sbatch_is_dependency(given->items[i]))
            words[count++] = pool_text(pool, "--%s=%s", flag, given->items[i]);
    }
    return count;
}

// The job after the runs submits the next round.
static Status submit(Session *session, int round) {
    const RunFlags *flags = session->flags;
    Pool *pool = session->plan.pool;
    const char *words[3 * OPTION_MAX_ITEMS + 4] = {"--slurm",
                                                   pool_text(pool, "--after-round=%d", round)};
    int count = 2;
    if (flags->jobs)
        words[count++] = pool_text(pool, "--jobs=%d", flags->jobs);
    count += pass_on(words + count, pool, "slurm-option", &flags->slurm_options);
    count += pass_on(words + count, pool, "host-option", &flags->host_options);
    pass_on(words + count, pool, "report-option", &flags->report_options);
    return session_submit(session, words);
}

static Status plan_round(Tuning *tuning, Session *session, int round) {
    Plan *plan = &session->plan;
    for (int s = 0; s < tuning->file.search_count; s++)
        round_populate(&tuning->populations[s], &tuning->file, s, round);
    plan->experiment_count = 1;
    if (!(plan->experiments = pool_array(plan->pool, 1, sizeof(Experiment))))
        return STATUS_FAILED;
    TRY(round_experiment(plan->experiments, plan->pool, &tuning->file, tuning->populations, round));
    Config no_overrides = config_default(); // the file has taken them
    TRY(session_make_rows(session, &no_overrides));
    TRY(session_make_plan(session));
    return session_enrol(session);
}

static Status play_round(Tuning *tuning, Session *session, int round) {
    const RunFlags *flags = session->flags;
    TRY(plan_round(tuning, session, round));
    if (flags->dry_run && (is_open(&session->plan) || round == ROUNDS)) {
        printf("Round %d of %d. Each costs about the same, and depends on the one before.\n", round,
               ROUNDS);
        return session_list(session);
    }
    if (is_open(&session->plan) && !flags->collect && round > flags->after_round) {
        fprintf(stderr, "round %d of %d\n", round, ROUNDS);
        if (flags->slurm)
            return submit(session, round);
        TRY(session_run(session));
        TRY(session_enrol(session));
    }
    if (is_open(&session->plan)) {
        TRY(session_report(session));
        return session_check_outcomes(session);
    }
    TRY(take_results(tuning, &session->plan));
    tuning->goes_on = true;
    if (round < ROUNDS)
        return STATUS_OK;
    TRY(fronts_write(session->plan.pool, flags->out, &tuning->file, tuning->populations));
    TRY(session_report(session));
    printf("Fronts: %s/" FRONTS_FOLDER "/%s.csv\nNext:   setbench run %s/" FRONTS_FOLDER
           "/%s-recipes.ini\n",
           flags->out, tuning->file.name, flags->out, tuning->file.name);
    return STATUS_OK;
}

static Status run(const Invocation *invocation) {
    Tuning tuning = {.goes_on = true};
    TRY(tune_file_read(&tuning.file, invocation->pool, invocation->operands[0],
                       &invocation->config));
    tuning.populations = pool_array(invocation->pool, tuning.file.search_count, sizeof(Population));
    TRY(invocation->pool->status);
    for (int round = 1; round <= ROUNDS && tuning.goes_on; round++) {
        Session session;
        tuning.goes_on = false;
        TRY(session_begin(&session, invocation));
        TRY(play_round(&tuning, &session, round));
    }
    return STATUS_OK;
}

const Command tune_command = {
    .name = "tune",
    .usage = "SEARCH [--out DIR]",
    .summary = "search each method's options under one budget, and write its front",
    .details =
        "SEARCH is an INI file of ranges, or the built-in mnist. Trials are judged on held-out "
        "training samples. What is finished is skipped, and the rest is resumed. Writes each "
        "method's front of clean against verified accuracy, and the chosen recipes as an "
        "experiment.",
    .least_operands = 1,
    .most_operands = 1,
    .groups = GROUPS_ALL,
    .options = options,
    .flags_size = sizeof(RunFlags),
    .run = run};
