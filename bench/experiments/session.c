#include "bench/experiments/session.h"

#include "base/folder.h"
#include "bench/doctor/agreement.h"
#include "bench/experiments/slurm/slurm.h"
#include "bench/experiments/task.h"
#include "bench/report/report.h"
#include "harness/options/machine.h"

#include <string.h>
#include <unistd.h>

Status session_begin(Session *session, const Invocation *invocation) {
    const RunFlags *flags = invocation->flags;
    *session = (Session){invocation, flags, .profile = {.name = "", .description = ""}};
    session->plan = (Plan){.pool = invocation->pool, .folder = flags->out};
    const char *program = NULL;
    TRY(own_program(&program));
    if (flags->list && !flags->dry_run)
        return fail_usage("--list goes with --dry-run; give both");
    if (!*flags->out || strlen(flags->out) > OPTION_TEXT_SIZE - 256)
        return fail_usage("--out: give a path of 1 to %d bytes", OPTION_TEXT_SIZE - 256);
    return STATUS_OK;
}

// Under Slurm the GPU is elsewhere, so what counts is whether one is meant. Here, a GPU that cannot
// be used gets its warning now: those of the runs go to their logs.
static bool runs_on_gpu(const Session *session, bool papers_tables) {
    const RunFlags *flags = session->flags;
    const char *asked = session->invocation->config.backend;
    if (strcmp(asked, "auto") != 0)
        return strcmp(asked, "cuda") == 0;
    if (flags->slurm)
        return sbatch_requests_gpu(&flags->slurm_options) || strcmp(flags->profile, "paper") == 0 ||
               (papers_tables && !*flags->profile &&
                sbatch_names_gpu_partition(&flags->slurm_options));
    const Backend *backend = NULL;
    if (backend_open(&backend, "auto", &(BackendOptions){0}) != STATUS_OK)
        return false;
    bool is_gpu = strcmp(backend->name, "cuda") == 0;
    backend->close();
    return is_gpu;
}

static Status choose_profile(Session *session) {
    const char *name = session->flags->profile;
    bool papers = true;
    for (int i = 0; i < session->plan.experiment_count; i++) {
        const About *about = &session->plan.experiments[i].about;
        papers = papers && *about->paper && strcmp(about->name, about->paper) == 0;
    }
    session->on_gpu = runs_on_gpu(session, papers);
    if (!*name && papers)
        name = session->on_gpu ? "paper" : "quick";
    if (!*name)
        return STATUS_OK;
    TRY(profile_read(&session->profile, session->plan.pool, name));
    if (!session->flags->missing_data)
        fprintf(stderr, "Profile %s%s%s.\n", session->profile.name,
                *session->profile.description ? ": " : "", session->profile.description);
    return STATUS_OK;
}

Status session_make_rows(Session *session, const Config *overrides) {
    const RunFlags *flags = session->flags;
    TRY(choose_profile(session));
    for (int i = 0; i < session->plan.experiment_count; i++)
        TRY(experiment_expand(
            &session->plan.experiments[i], session->plan.pool, &session->profile,
            &(Overrides){overrides, flags->seeds, *flags->stand_in ? flags->stand_in : NULL}));
    return STATUS_OK;
}

Status session_make_plan(Session *session) {
    TRY(plan_make(&session->plan));
    for (const PlanSource *source = session->plan.sources; source; source = source->next) {
        bool is_told_later = session->flags->dry_run && source->outcome == OUTCOME_NO_DATA;
        if (source->outcome != OUTCOME_DONE && !is_told_later)
            warning("%s is not run: %s", source->name, source->note);
    }
    return STATUS_OK;
}

// This command again, with all that the following job's node might choose otherwise.
static Status repeat_command(const char ***command, Session *session, const char *const *more) {
    enum { MOST_WORDS = 32 + MAX_CONFIG_OPTIONS + 4 * OPTION_MAX_ITEMS + COMMAND_MAX_OPERANDS };
    const Invocation *invocation = session->invocation;
    const RunFlags *flags = session->flags;
    Pool *pool = session->plan.pool;
    const char **word = *command = pool_array(pool, MOST_WORDS, sizeof **command);
    if (!word)
        return STATUS_FAILED;
    TRY(own_program(word++));
    *word++ = invocation->command->name;
    while (*more)
        *word++ = *more++;
    *word++ = pool_text(pool, "--out=%s", flags->out);
    if (option_find(invocation->command->options, "profile")) {
        *word++ = pool_text(pool, "--stand-in=%s", flags->stand_in);
        *word++ = pool_text(pool, "--profile=%s",
                            *flags->profile ? flags->profile : session->profile.name);
    }
    *word++ = pool_text(pool, "--keep-models=%s", keep_models_name(flags->keep_models));
    if (flags->redo) // tune's next round may meet more
        *word++ = "--redo";
    if (flags->seeds)
        *word++ = pool_text(pool, "--seeds=%d", flags->seeds);
    if (option_find(invocation->command->options, "name"))
        *word++ = pool_text(pool, "--name=%s", flags->name);
    for (int i = 0; i < flags->vary.count; i++)
        *word++ = pool_text(pool, "--vary=%s", flags->vary.items[i]);
    for (const Option *option = config_options; option->name; option++) {
        OptionText value;
        option_format(value, option, &invocation->config);
        if (config_given(&invocation->config, option->name))
            *word++ = pool_text(pool, "--%s=%s", option->name, value);
    }
    *word++ = "--";
    memcpy(word, invocation->operands, invocation->operand_count * sizeof *word);
    return pool->status;
}

// That profile takes days.
static bool checks_device(const Session *session) {
    return session->on_gpu && strcmp(session->profile.name, "paper") == 0;
}

Status session_submit(Session *session, const char *const *more) {
    const RunFlags *flags = session->flags;
    const char **collect = NULL, *libraries = NULL;
    if (session->on_gpu && !backend_has_cuda())
        return backend_load_cuda_libraries(&libraries); // it has the remedy
    if (!session->on_gpu && sbatch_names_gpu_partition(&flags->slurm_options))
        warning("no GPU is requested; --backend cuda requests one");
    TRY(repeat_command(&collect, session, more));
    SlurmRequest request = {.options = &flags->slurm_options,
                            .host_options = &flags->host_options,
                            .report_options = &flags->report_options,
                            .jobs = flags->jobs,
                            .threads = session->invocation->config.threads,
                            .on_gpu = session->on_gpu,
                            .check_device = checks_device(session),
                            .collect_command = collect};
    return plan_submit(&session->plan, &request);
}

static Status check_device(const Config *config) {
    const Backend *backend = NULL;
    Config machine = *config;
    machine.tf32 = false;
    TRY(machine_open(&backend, &machine));
    fputs("comparing the GPU with the CPU\n", stderr);
    Status status = agreement_check(stderr, backend);
    backend->close();
    return status;
}

static Status keep_models_and_report(const Session *session, Store *store) {
    const Plan *plan = &session->plan;
    Identity *runs = pool_array(store->pool, plan->task_count, sizeof *runs);
    const char **names = pool_array(store->pool, plan->experiment_count + 1, sizeof *names);
    if (!runs || !names)
        return STATUS_FAILED;
    for (int i = 0; i < plan->task_count; i++)
        runs[i] = plan->tasks[i].identity;
    for (int i = 0; i < plan->experiment_count; i++)
        names[i] = plan->experiments[i].about.name;
    TRY(models_keep(store, session->flags->keep_models, runs, plan->task_count));
    return report_write(store, names);
}

typedef enum { VISIT_TO_LOOK, VISIT_TO_ENROL, VISIT_TO_REPORT } Purpose;

static Status visit(Session *session, Pool *pool, Purpose purpose) {
    Plan *plan = &session->plan;
    Store store;
    TRY(store_open(&store, pool, plan->folder));
    if (purpose != VISIT_TO_REPORT && !session->flags->collect)
        TRY(store_set_aside_damaged(&store, purpose == VISIT_TO_ENROL));
    TRY(plan_enrol(plan, &store));
    if (purpose != VISIT_TO_REPORT)
        TRY(plan_check_code(plan, &store, session->flags->redo, purpose == VISIT_TO_LOOK));
    if (purpose == VISIT_TO_LOOK)
        return STATUS_OK;
    TRY(store_save(&store));
    return purpose == VISIT_TO_REPORT ? keep_models_and_report(session, &store) : STATUS_OK;
}

// Several calls may share a folder. Each holds its lock only while it changes rosters and tables.
static Status visit_folder(Session *session, Purpose purpose) {
    int lock = -1;
    if (purpose != VISIT_TO_LOOK)
        TRY(folder_lock(&lock, session->plan.folder));
    Pool pool = {0};
    Status status = visit(session, &pool, purpose);
    pool_free(&pool);
    if (lock >= 0)
        close(lock);
    return status;
}

Status session_enrol(Session *session) {
    return visit_folder(session, session->flags->dry_run ? VISIT_TO_LOOK : VISIT_TO_ENROL);
}

Status session_run(Session *session) {
    if (checks_device(session))
        TRY(check_device(&session->invocation->config));
    return plan_run(&session->plan, session->flags->jobs ? session->flags->jobs : 1,
                    session->on_gpu);
}

Status session_report(Session *session) {
    return visit_folder(session, VISIT_TO_REPORT);
}

Status session_check_outcomes(const Session *session) {
    const Plan *plan = &session->plan;
    const int *counts = plan->outcomes;
    if (plan->sources && counts[OUTCOME_NO_DATA] == plan->trial_count)
        return fail("nothing has run: %s", plan->sources->note);
    if (counts[OUTCOME_DONE] + counts[OUTCOME_NO_DATA] < plan->trial_count)
        return fail("of this call's %d lines in %s/*" RESULTS_SEEDS
                    ", %d failed, %d diverged and %d are "
                    "pending; their notes say why. The same command retries all but the diverged",
                    plan->trial_count, plan->folder, counts[OUTCOME_FAILED],
                    counts[OUTCOME_DIVERGED], counts[OUTCOME_PENDING]);
    return STATUS_OK;
}
