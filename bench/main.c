#include "base/text.h"
#include "base/version.h"
#include "bench/cli/help.h"
#include "bench/cli/terminal.h"
#include "harness/options/config.h"
#include "kernels/cpu/threads.h"

#include <errno.h>
#include <signal.h>
#include <string.h>

// One line a command, in the order of --help.
// clang-format off
#define EACH_COMMAND(COMMAND) \
    COMMAND(train_command)    \
    COMMAND(eval_command)     \
    COMMAND(run_command)      \
    COMMAND(sweep_command)    \
    COMMAND(tune_command)     \
    COMMAND(report_command)   \
    COMMAND(merge_command)    \
    COMMAND(check_command)    \
    COMMAND(figures_command)  \
    COMMAND(export_command)   \
    COMMAND(verify_command)   \
    COMMAND(supports_command) \
    COMMAND(doctor_command)   \
    COMMAND(task_command)
// clang-format on

#define DECLARE(command) extern const Command command;
#define ADDRESS(command) &(command),
EACH_COMMAND(DECLARE)
static const Command *const commands[] = {EACH_COMMAND(ADDRESS) NULL};

static bool asks_for_help(const char *argument) {
    return strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0;
}

static Status find_command(const Command **command, const char *name) {
    Suggestion suggestion = {.word = name};
    for (int i = 0; (*command = commands[i]); i++) {
        if (strcmp(commands[i]->name, name) == 0)
            return STATUS_OK;
        suggestion_consider(&suggestion, commands[i]->name);
    }
    return fail_usage("unknown command \"%s\"%s", name,
                      *suggestion.text ? suggestion.text : "; 'setbench --help' lists them");
}

static Status run_named(Pool *pool, const char *name, char *const *arguments) {
    const Command *command = NULL;
    TRY(find_command(&command, name));
    for (int i = 0; arguments[i] && strcmp(arguments[i], "--") != 0; i++) {
        if (asks_for_help(arguments[i])) {
            help_command(stdout, command);
            return STATUS_OK;
        }
    }
    void *flags = pool_array(pool, 1, command->flags_size);
    if (!flags)
        return STATUS_FAILED;
    Invocation invocation;
    Status status = command_parse(&invocation, flags, command, arguments);
    invocation.pool = pool;
    if (status == STATUS_OK)
        status = command->run(&invocation);
    else if (status == STATUS_USAGE)
        error_set("%s\n'setbench %s --help' lists the options.", error_message(), name);
    return status;
}

static Status dispatch(Pool *pool, char *const *arguments) {
    TRY(config_options_check());
    const char *first = arguments[0];
    if (!first) {
        help_overview(stderr, commands);
        return fail_usage("give a command");
    }
    if (strcmp(first, "help") == 0 && arguments[1])
        return run_named(pool, arguments[1], (char *const[]){"--help", NULL});
    if (asks_for_help(first) || strcmp(first, "help") == 0)
        help_overview(stdout, commands);
    else if (strcmp(first, "--version") == 0)
        puts("setbench " SETBENCH_VERSION);
    else if (strcmp(first, "--name") == 0) // VNN-LIB 2 asks every verifier for it
        puts("setbench");
    else if (strcmp(first, "--man-page") == 0)
        help_manual(stdout, commands);
    else if (strcmp(first, "--bash-completion") == 0)
        help_completion(stdout, commands);
    else
        return run_named(pool, first, arguments + 1);
    return STATUS_OK;
}

// setlocale is never called, so that every number is printed the same everywhere.
int main(int count, char **arguments) {
    threads_restart_with_short_spin(arguments);
    signal(SIGXFSZ, SIG_IGN); // a write past `ulimit -f` then fails, and is reported
    terminal_listen();
    Pool pool = {0};
    Status status = dispatch(&pool, arguments + (count > 0));
    pool_free(&pool);
    terminal_clear();
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == STATUS_OK)
        status = fail("cannot write to standard output: %s", strerror(errno));
    if (status != STATUS_OK)
        fprintf(stderr, "setbench: %s\n", error_message());
    return status;
}
