#include "bench/cli/command.h"
#include "harness/training/run.h"

static Status run(const Invocation *invocation) {
    const RunOptions *flags = invocation->flags;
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
    .options = run_options,
    .flags_size = sizeof(RunOptions),
    .run = run};
