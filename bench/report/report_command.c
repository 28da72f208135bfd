// `setbench report`.
#include "base/file.h"
#include "base/folder.h"
#include "bench/cli/command.h"
#include "bench/report/report.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    OptionText out;
} Flags;

static const Option options[] = {
    {"out", OPTION_PATH, offsetof(Flags, out), "DIR",
     .help = "a folder that holds the DIRs, and gets one report over them all"},
    {0}};

static Status report_folder(Pool *pool, const char *folder) {
    Store store;
    TRY(store_open(&store, pool, folder));
    TRY(report_write(&store, NULL));
    return store_check(&store);
}

static Status report_alone(Pool *pool, const char *folder) {
    int lock = -1;
    TRY(folder_lock(&lock, folder));
    Status status = report_folder(pool, folder);
    close(lock);
    return status;
}

// Without links or dots, and with a slash at the end.
static Status full_path(const char **path, Pool *pool, const char *folder) {
    char resolved[PATH_MAX];
    if (!realpath(folder, resolved))
        return fail("%s: %s; give a folder that exists", folder, strerror(errno));
    *path = pool_text(pool, "%s/", strcmp(resolved, "/") == 0 ? "" : resolved);
    return pool->status;
}

// The joint page links to the folders' plots, so it can only be moved together with them.
static Status find_prefixes(ReportSource *sources, const Invocation *invocation, const char *out) {
    const char *outer = NULL, *inner = NULL;
    TRY(full_path(&outer, invocation->pool, out));
    for (int i = 0; i < invocation->operand_count; i++) {
        const char *folder = invocation->operands[i];
        TRY(full_path(&inner, invocation->pool, folder));
        if (strncmp(inner, outer, strlen(outer)) != 0 || !inner[strlen(outer)])
            return fail_usage("%s does not lie inside --out %s; give a folder that holds each DIR, "
                              "or join them with 'setbench merge'",
                              folder, out);
        sources[i].prefix = inner + strlen(outer);
        for (int earlier = 0; earlier < i; earlier++) {
            if (strcmp(sources[earlier].prefix, sources[i].prefix) == 0)
                return fail_usage("%s is given twice; give each folder once", folder);
        }
    }
    return STATUS_OK;
}

static Status report_stores(ReportSource *sources, const Invocation *invocation, const char *out) {
    Pool *pool = invocation->pool;
    int count = invocation->operand_count;
    Store *stores = pool_array(pool, count + 1, sizeof *stores);
    if (!stores)
        return STATUS_FAILED;
    TRY(store_open(&stores[count], pool, out));
    if (stores[count].roster_count > 0)
        return fail_usage("--out %s has results and a report of its own; give another folder, or "
                          "join them with 'setbench merge'",
                          out);
    for (int i = 0; i < count; i++) {
        sources[i].store = &stores[i];
        TRY(store_open(&stores[i], pool, invocation->operands[i]));
    }
    TRY(report_write_joint(pool, out, sources, count));
    for (int i = 0; i < count; i++)
        TRY(store_check(&stores[i]));
    return STATUS_OK;
}

// The lock of --out comes first, so two calls cannot each wait for a folder that the other holds.
static Status report_together(const Invocation *invocation, const char *out) {
    ReportSource sources[COMMAND_MAX_OPERANDS] = {0};
    TRY(find_prefixes(sources, invocation, out));
    int locks[1 + COMMAND_MAX_OPERANDS], held = 0;
    Status status = STATUS_OK;
    while (status == STATUS_OK && held <= invocation->operand_count) {
        status = folder_lock(&locks[held], held ? invocation->operands[held - 1] : out);
        held += status == STATUS_OK;
    }
    if (status == STATUS_OK)
        status = report_stores(sources, invocation, out);
    while (held > 0)
        close(locks[--held]);
    return status;
}

static Status run(const Invocation *invocation) {
    const Flags *flags = invocation->flags;
    if (invocation->operand_count > 1 && !*flags->out)
        return fail_usage("a report over several folders needs one that holds them: --out DIR");
    for (int i = 0; i < invocation->operand_count; i++) {
        if (!is_folder(invocation->operands[i]))
            return fail("%s: no such folder; give the folder that run or sweep wrote",
                        invocation->operands[i]);
    }
    if (*flags->out)
        return report_together(invocation, flags->out);
    return report_alone(invocation->pool, invocation->operands[0]);
}

const Command report_command = {
    .name = "report",
    .usage = "DIR... [--out DIR]",
    .summary = "write tables, plots and the report again from the records",
    .details = "DIR is the --out of run or sweep; its run folders are not needed. Writes "
               "report.html, report.md, latex/, plots/, the CSV files of each table, and "
               "claims.csv. With --out, it also writes one report over the tables of all DIRs. "
               "That does not pool the seeds of a row that two folders have; merge does.",
    .least_operands = 1,
    .most_operands = COMMAND_MAX_OPERANDS,
    .options = options,
    .flags_size = sizeof(Flags),
    .run = run};
