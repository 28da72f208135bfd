// `setbench run` and `setbench sweep`.
#include "base/memory.h"
#include "bench/cli/command.h"
#include "bench/cli/machine.h"
#include "bench/doctor/agreement.h"
#include "bench/experiments/execute.h"
#include "bench/experiments/slurm/slurm.h"
#include "bench/experiments/task.h"
#include "bench/publish/models.h"
#include "bench/report/paper.h"
#include "bench/report/report.h"
#include "kernels/backend.h"

#include <string.h>
#include <unistd.h>

typedef struct {
    OptionText out, profile, stand_in, name;
    TextList vary, slurm_options, report_options;
    int seeds, jobs, keep_models;
    bool dry_run, no_estimate, slurm, collect, missing_data;
} Flags;

#define AT(member) offsetof(Flags, member)

enum { SWEEP_ONLY = 2 }; // the first options

// clang-format off
static const Option options[] = {
    {"vary", OPTION_REPEATED, AT(vary), "KEY=A,B",
     .help = "an option and its values, with | between those that hold commas; may be repeated"},
    {"name", OPTION_TEXT, AT(name), "NAME", "of the sweep's table and files", .preset = "sweep"},

    {"out", OPTION_PATH, AT(out), "DIR", "where runs, tables and report go", .preset = "out"},
    {"profile", OPTION_TEXT, AT(profile), "NAME",
     .help = "quick, cpu, paper or an INI file; the paper's tables take paper with a GPU and quick "
             "without, all else none"},
    {"seeds", OPTION_INTEGER, AT(seeds), "N", "seeds for each row, in place of the profile's or 5",
     .least = 1, .most = MAX_SEEDS},
    {"jobs", OPTION_INTEGER, AT(jobs), "N", "runs at a time, on a GPU each if there are several",
     .least = 1, .most = 1024},
    {"dry-run", OPTION_SWITCH, AT(dry_run), .help = "list the runs, with their time and memory"},
    {"no-estimate", OPTION_SWITCH, AT(no_estimate), .help = "with --dry-run: time nothing"},
    {"slurm", OPTION_SWITCH, AT(slurm),
     .help = "submit the runs as a Slurm job array, and the report as a job that follows it"},
    {"slurm-option", OPTION_REPEATED, AT(slurm_options), "OPTION",
     .help = "for sbatch, such as partition=gpu or time=8:00:00; may be repeated"},
    {"report-option", OPTION_REPEATED, AT(report_options), "OPTION",
     .help = "the same for the report job, which beside runs on a GPU inherits only the account"},
    {"collect", OPTION_SWITCH, AT(collect),
     .help = "run nothing; write tables and report from what has finished"},
    {"keep-models", OPTION_CHOICE, AT(keep_models), "WHICH",
     "runs leaves the run folders alone; the others fill models/, and best (one for each row) and "
     "none delete this call's finished run folders", "runs", .choice = keep_models_name},
    {"stand-in", OPTION_TEXT, AT(stand_in), "NAME",
     .help = "a data set that takes MNIST's place, under its own name"},
    {"missing-data", OPTION_SWITCH, AT(missing_data),
     .help = "run nothing; print the data sets that are needed and not found"},
    {0},
};
// clang-format on

extern const Command run_command, sweep_command;

typedef struct {
    const Command *command;
    const Invocation *invocation;
    const Flags *flags;
    Pool pool;
    Profile profile;
    Plan plan;
    bool on_gpu;
} Session;

static Status read_experiments(Session *session) {
    const Invocation *invocation = session->invocation;
    Plan *plan = &session->plan;
    bool sweep = session->command == &sweep_command;
    const char *const *names = invocation->operand_count ? invocation->operands : paper_tables;
    int count = invocation->operand_count ? invocation->operand_count : paper_table_index("");
    plan->experiment_count = sweep ? 1 : count;
    plan->experiments = pool_array(plan->pool, plan->experiment_count, sizeof(Experiment));
    if (!plan->experiments)
        return STATUS_FAILED;
    if (sweep)
        return experiment_from_sweep(plan->experiments, plan->pool, session->flags->name,
                                     &session->flags->vary);
    for (int i = 0; i < count; i++) {
        TRY(experiment_read(&plan->experiments[i], plan->pool, names[i]));
        for (int other = 0; other < i; other++) {
            if (strcmp(plan->experiments[other].about.name, plan->experiments[i].about.name) == 0)
                return fail_usage("two experiments are called %s; rename one file",
                                  plan->experiments[i].about.name);
        }
    }
    return STATUS_OK;
}

// Under Slurm the GPU is elsewhere, so what counts is whether one is meant. Here, a GPU that cannot
// be used gets its warning now: those of the runs go to their logs.
static bool runs_on_gpu(const Session *session, bool papers_tables) {
    const Flags *flags = session->flags;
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
    TRY(profile_read(&session->profile, &session->pool, name));
    if (!session->flags->missing_data)
        fprintf(stderr, "Profile %s%s%s.\n", session->profile.name,
                *session->profile.description ? ": " : "", session->profile.description);
    return STATUS_OK;
}

static Status make_rows(Session *session) {
    const Flags *flags = session->flags;
    Overrides overrides = {&session->invocation->config, flags->seeds,
                           *flags->stand_in ? flags->stand_in : NULL};
    TRY(read_experiments(session));
    TRY(choose_profile(session));
    for (int i = 0; i < session->plan.experiment_count; i++) {
        Experiment *experiment = &session->plan.experiments[i];
        // In a sweep both come from the command line, and one would silently undo the other.
        for (int a = 0; session->command == &sweep_command && a < experiment->grids->count; a++) {
            const char *key = experiment->grids->axes[a].option->name;
            if (config_given(overrides.config, key))
                return fail_usage("%s is both set and varied; give --%s or --vary %s=...", key, key,
                                  key);
        }
        TRY(experiment_expand(experiment, &session->pool, &session->profile, &overrides));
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

// This command again with --collect, and with all that the report job's node might choose
// otherwise.
static Status make_collect_command(const char ***command, Session *session) {
    enum { MOST_WORDS = 128 + OPTION_MAX_ITEMS + COMMAND_MAX_OPERANDS };
    const Invocation *invocation = session->invocation;
    const Flags *flags = session->flags;
    Pool *pool = &session->pool;
    const char **word = *command = pool_array(pool, MOST_WORDS, sizeof **command);
    if (!word)
        return STATUS_FAILED;
    TRY(own_program(word++));
    *word++ = session->command->name;
    *word++ = "--collect";
    *word++ = pool_text(pool, "--out=%s", flags->out);
    *word++ = pool_text(pool, "--stand-in=%s", flags->stand_in);
    *word++ =
        pool_text(pool, "--profile=%s", *flags->profile ? flags->profile : session->profile.name);
    *word++ = pool_text(pool, "--keep-models=%s", keep_models_name(flags->keep_models));
    if (flags->seeds)
        *word++ = pool_text(pool, "--seeds=%d", flags->seeds);
    if (session->command == &sweep_command)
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

static Status submit(Session *session) {
    const Flags *flags = session->flags;
    const char **collect = NULL, *libraries = NULL;
    if (session->on_gpu && !backend_has_cuda())
        return backend_load_cuda_libraries(&libraries); // it has the remedy
    if (!session->on_gpu && sbatch_names_gpu_partition(&flags->slurm_options))
        warning("no GPU is requested; --backend cuda requests one");
    TRY(make_collect_command(&collect, session));
    TaskSetup setup = {
        .side_by_side = true, .on_gpu = session->on_gpu, .check_device = checks_device(session)};
    return plan_submit(&session->plan,
                       &(SlurmRequest){&flags->slurm_options, &flags->report_options, flags->jobs,
                                       session->invocation->config.threads, setup, collect});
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

static Status keep_models(const Session *session, Store *store) {
    const Plan *plan = &session->plan;
    Identity *runs = pool_array(store->pool, plan->task_count, sizeof *runs);
    if (!runs)
        return STATUS_FAILED;
    for (int i = 0; i < plan->task_count; i++)
        runs[i] = plan->tasks[i].identity;
    return models_keep(store, session->flags->keep_models, runs, plan->task_count);
}

static Status write_report(const Session *session, Store *store) {
    const Plan *plan = &session->plan;
    const char **names = pool_array(store->pool, plan->experiment_count + 1, sizeof *names);
    if (!names)
        return STATUS_FAILED;
    for (int i = 0; i < plan->experiment_count; i++)
        names[i] = plan->experiments[i].about.name;
    return report_write(store, names);
}

typedef enum { VISIT_TO_LOOK, VISIT_TO_ENROL, VISIT_TO_REPORT } Purpose;

static Status visit(Session *session, Pool *pool, Purpose purpose) {
    Store store;
    TRY(store_open(&store, pool, session->plan.folder));
    TRY(plan_enrol(&session->plan, &store));
    if (purpose == VISIT_TO_LOOK)
        return STATUS_OK;
    TRY(store_save(&store));
    if (purpose == VISIT_TO_ENROL)
        return STATUS_OK;
    TRY(keep_models(session, &store));
    return write_report(session, &store);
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

static Status finish(Session *session) {
    const Plan *plan = &session->plan;
    const int *counts = plan->outcomes;
    TRY(visit_folder(session, VISIT_TO_REPORT));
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

static Status carry_out(Session *session) {
    const Flags *flags = session->flags;
    Plan *plan = &session->plan;
    const char *program = NULL;
    TRY(own_program(&program));
    if (!*flags->out || strlen(flags->out) > OPTION_TEXT_SIZE - 256)
        return fail_usage("--out: give a path of 1 to %d bytes", OPTION_TEXT_SIZE - 256);
    TRY(make_rows(session));
    if (flags->missing_data) {
        print_missing_data(plan);
        return session->pool.status;
    }
    TRY(plan_make(plan));
    for (const Source *source = plan->sources; source; source = source->next) {
        if (source->outcome != OUTCOME_DONE)
            warning("%s is not run: %s", source->name, source->note);
    }
    if (flags->collect && !flags->dry_run)
        return finish(session);
    TRY(visit_folder(session, flags->dry_run ? VISIT_TO_LOOK : VISIT_TO_ENROL));
    if (flags->dry_run)
        return plan_list(plan, &session->invocation->config, !flags->no_estimate,
                         session->on_gpu && !backend_gpu_is_present());
    if (flags->slurm)
        return submit(session);
    if (checks_device(session))
        TRY(check_device(&session->invocation->config));
    TRY(plan_run(plan, flags->jobs ? flags->jobs : 1, session->on_gpu));
    return finish(session);
}

static Status start(const Command *command, const Invocation *invocation) {
    Session session = {command, invocation, invocation->flags,
                       .profile = {.name = "", .description = ""}};
    session.plan = (Plan){.pool = &session.pool, .folder = session.flags->out};
    Status status = carry_out(&session);
    ini_file_free(&session.profile.file);
    pool_free(&session.pool);
    return status;
}

static Status run(const Invocation *invocation) {
    return start(&run_command, invocation);
}

static Status sweep(const Invocation *invocation) {
    return start(&sweep_command, invocation);
}

const Command run_command = {
    .name = "run",
    .usage = "[EXPERIMENT...] [--profile NAME] [--out DIR]",
    .summary = "run every row and seed of some tables, and write the report",
    .details = "An EXPERIMENT is an INI file, or one of the paper's tables: main, tau, input-set, "
               "enclosure, output-size, max-epsilon, time. The default is all seven. It may also "
               "be recipes: tuned methods, beyond the paper. Options of "
               "train and eval override the experiment's; a value that it varies over selects "
               "those rows. What is finished is skipped, and the rest is resumed.",
    .most_operands = COMMAND_MAX_OPERANDS,
    .groups = GROUPS_ALL,
    .options = options + SWEEP_ONLY,
    .flags_size = sizeof(Flags),
    .run = run};

const Command sweep_command = {
    .name = "sweep",
    .usage = "--vary KEY=A,B [--vary ...] [--seeds N] [--out DIR]",
    .summary = "run every combination of some options' values, and write the report",
    .details = "With --validation N, rows are evaluated on N held-out training samples, and the "
               "best is named. What is finished is skipped, and the rest is resumed.",
    .groups = GROUPS_ALL,
    .options = options,
    .flags_size = sizeof(Flags),
    .run = sweep};
