#include "bench/cli/command.h"
#include "harness/training/run.h"

typedef struct {
    OptionText out;
    double checkpoint_seconds;
} Flags;

static const Option options[] = {
    {"out", OPTION_PATH, offsetof(Flags, out), "RUN", .help = "the run's folder"},
    {"checkpoint-seconds", OPTION_NUMBER, offsetof(Flags, checkpoint_seconds), "X",
     "the time between checkpoints within an epoch; each epoch also ends with one", "300",
     .most = 1e9},
    {0}};

static Status run(const Invocation *invocation) {
    const Flags *flags = invocation->flags;
    if (!*flags->out)
        return fail_usage("train needs a folder to write to: --out RUN");
    return run_train(flags->out, &invocation->config, flags->checkpoint_seconds);
}

const Command train_command = {
    .name = "train",
    .usage = "--out RUN [OPTIONS]",
    .summary = "train a network, or go on with an unfinished run",
    .details =
        "With fewer --epochs than the paper's, the default warm-up, ramp-up and decay shrink "
        "in proportion. SIGINT and SIGTERM save the state; the same command, or --out "
        "alone, goes on from there.",
    .groups = GROUP_MACHINE | GROUPS_OF_RUN,
    .options = options,
    .flags_size = sizeof(Flags),
    .run = run};
