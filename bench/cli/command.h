// A subcommand. Define one in a file of its own, and add it to the table in bench/main.c:
//
//     typedef struct { OptionText out; int jobs; } Flags;
//     static const Option options[] = {
//         {"out", OPTION_PATH, offsetof(Flags, out), "DIR", .help = "where to write"},
//         {"jobs", OPTION_INTEGER, offsetof(Flags, jobs), "N", "runs at a time", "1", .least = 1,
//          .most = 64},
//         {0}};
//     const Command run_command = {.name = "run", ..., .options = options,
//                                  .flags_size = sizeof(Flags), .run = run};
#pragma once

#include "base/pool.h"
#include "harness/options/config.h"

enum { COMMAND_MAX_OPERANDS = 64 };

typedef struct {
    const struct Command *command;
    Config config;     // --config, then the flags; not yet resolved
    const void *flags; // the values of the command's own options
    const char *operands[COMMAND_MAX_OPERANDS];
    int operand_count;
    Pool *pool; // lasts as long as the command
} Invocation;

typedef struct Command {
    const char *name;
    const char *usage;   // what follows the name: "MODEL --onnx FILE"
    const char *summary; // a phrase, with no full stop
    const char *details; // sentences for --help and the manual page; or NULL
    int least_operands, most_operands;

    unsigned groups;       // the OptionGroups that it takes; with any, --config too
    const Option *options; // its own, or NULL; they hide shared ones of the same name
    size_t flags_size;

    // The caller prints the message of a failure, and checks standard output.
    Status (*run)(const Invocation *invocation);
} Command;

// `arguments` follow the command's name and end with NULL. `flags` has flags_size zero bytes.
Status command_parse(Invocation *invocation, void *flags, const Command *command,
                     char *const *arguments);

// The command's options in turn, its own first; NULL after the last.
const Option *command_option(const Command *command, int index);
