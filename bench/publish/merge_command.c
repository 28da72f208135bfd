// `setbench merge`: the union of result folders.
#include "base/folder.h"
#include "base/words.h"
#include "bench/cli/command.h"
#include "bench/publish/models.h"
#include "bench/records/format_1/format_1.h"
#include "bench/records/recording.h"
#include "bench/report/report.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    OptionText out, prefer;
    int keep_models; // a KeepModels, less KEEP_ALL
} Flags;

static const char *keep_name(int index) {
    return keep_models_name(KEEP_ALL + index);
}

static const Option options[] = {{"out", OPTION_PATH, offsetof(Flags, out), "DIR",
                                  .help = "the joined folder; what it holds already is joined too"},
                                 {"prefer", OPTION_PATH, offsetof(Flags, prefer), "DIR",
                                  .help = "the folder whose result counts where two conflict"},
                                 {"keep-models", OPTION_CHOICE, offsetof(Flags, keep_models),
                                  "WHICH", "the models to copy; best is one for each row", "all",
                                  .choice = keep_name},
                                 {0}};

typedef struct {
    Store joined;
    Store *sources; // the first is --out as it was
    int source_count;
    const Store *preferred; // without --prefer, an empty one
} Merge;

static void compare_about(const About *kept, const About *other, const char *folder) {
    if (strcmp(kept->title, other->title) != 0 ||
        strcmp(kept->description, other->description) != 0 ||
        strcmp(kept->paper, other->paper) != 0 || kept->show != other->show ||
        kept->best_3 != other->best_3)
        warning("table %s has another title, description, paper, show or best-3 in %s; the first "
                "folder's stay",
                kept->name, folder);
}

static Status add_roster(Store *joined, const Roster *roster, const char *folder) {
    Roster *target = NULL;
    TRY(store_roster(&target, joined, roster->about.name));
    if (target->count == 0)
        target->about = roster->about;
    compare_about(&target->about, &roster->about, folder);
    for (int i = 0; i < roster->count; i++)
        TRY(roster_add(target, joined->pool, roster->rows[i]));
    return STATUS_OK;
}

static Status add_source(Store *joined, const Store *source) {
    for (int i = 0; i < source->record_count; i++) {
        Record *copy = record_copy(joined->pool, source->records[i]);
        if (!copy)
            return STATUS_FAILED;
        TRY(store_add(joined, copy));
    }
    for (int i = 0; i < source->model_count; i++)
        TRY(store_add_model(joined, source->models[i]));
    for (int i = 0; i < source->roster_count; i++)
        TRY(add_roster(joined, &source->rosters[i], source->folder));
    return STATUS_OK;
}

// One folder may know the options of a row that another has from format 1.
static Status adopt_imported(Store *joined, Roster *roster) {
    for (int i = 0; i < roster->count; i++) {
        int before = roster->count;
        if (!*roster->rows[i]->imported_runs)
            TRY(import_adopt(joined, roster, roster->rows[i]));
        if (roster->count < before) // rows have moved
            i = -1;
    }
    return STATUS_OK;
}

static void name_conflict(const Merge *merge, const Record *record, const char *problem,
                          const char *ending) {
    Pool *pool = merge->joined.pool;
    const char *folders = "", *run = "", *keys = "dataset arch method seed";
    for (const Store *source = merge->sources; source < merge->sources + merge->source_count;
         source++) {
        if (store_records_of(source, record->run).count > 0)
            folders = list_add_once(pool, folders, source->folder);
    }
    for (const char *key = NULL; (key = words_next(pool, &keys));)
        run = pool_join(pool, run, " ",
                        pool_text(pool, "%s=%s", key, record_text(record, RECORD_OPTIONS, key)));
    warning("%s (in %s): %s%s", run, folders, problem, ending);
}

static Status overrule(Store *joined, const Record *preferred) {
    Record *record = record_copy(joined->pool, preferred);
    if (!record)
        return STATUS_FAILED;
    record_set(record, joined->pool, RECORD_FACTS, "note",
               "preferred to a conflicting result in a merge");
    return store_replace(joined, record);
}

// An earlier choice is no conflict, but this call's choice overrules it.
static const char *conflict_at(const Store *joined, const Record *record, const Record *preferred) {
    Finding found = store_find(joined, record->run, record->step);
    return found.record && preferred ? record_disagreement(joined->pool, found.record, preferred)
                                     : found.conflict;
}

static Status settle_conflicts(Merge *merge) {
    Store *joined = &merge->joined;
    const char *seen = "";
    int open = 0;
    for (int i = 0; i < joined->record_count; i++) {
        const Record *record = joined->records[i];
        const char *place = pool_text(joined->pool, "%s-%s", record->run, record->step);
        if (strcmp(place, seen) == 0)
            continue;
        seen = place;
        const Record *preferred = store_find(merge->preferred, record->run, record->step).record;
        const char *conflict = conflict_at(joined, record, preferred);
        if (!conflict)
            continue;
        name_conflict(merge, record, conflict, preferred ? "; --prefer decides" : "");
        if (preferred)
            TRY(overrule(joined, preferred));
        open += !preferred;
    }
    return open ? fail("%d conflicts, so nothing is merged; --prefer DIR names the folder whose "
                       "results count",
                       open)
                : STATUS_OK;
}

static bool is_same_folder(const char *a, const char *b) {
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

static Status open_sources(Merge *merge, Pool *pool, const Invocation *invocation) {
    const Flags *flags = invocation->flags;
    merge->source_count = 1 + invocation->operand_count;
    if (!(merge->sources = pool_array(pool, merge->source_count, sizeof(Store))))
        return STATUS_FAILED;
    for (int i = 0; i < merge->source_count; i++) {
        Store *source = &merge->sources[i];
        TRY(store_open(source, pool, i ? invocation->operands[i - 1] : flags->out));
        if (i > 0 && source->roster_count == 0)
            return fail("%s holds no table; give the folder that run or sweep wrote",
                        source->folder);
        TRY(store_check(source));
        if (is_same_folder(source->folder, flags->prefer))
            merge->preferred = source;
    }
    if (*flags->prefer && !merge->preferred->folder)
        return fail_usage("--prefer %s: give one of the folders that are merged", flags->prefer);
    return STATUS_OK;
}

static Status merge_folders(Pool *pool, const Invocation *invocation) {
    const Flags *flags = invocation->flags;
    Merge merge = {.preferred = &(Store){.pool = pool}};
    TRY(open_sources(&merge, pool, invocation));
    TRY(store_open(&merge.joined, pool, flags->out));
    for (int i = 1; i < merge.source_count; i++)
        TRY(add_source(&merge.joined, &merge.sources[i]));
    for (int i = 0; i < merge.joined.roster_count; i++)
        TRY(adopt_imported(&merge.joined, &merge.joined.rosters[i]));
    TRY(settle_conflicts(&merge));
    TRY(store_save(&merge.joined));
    TRY(models_keep(&merge.joined, KEEP_ALL + flags->keep_models, NULL, 0));
    TRY(store_open(&merge.joined, pool, flags->out)); // without the other folders' models
    return report_write(&merge.joined, NULL);
}

static Status run(const Invocation *invocation) {
    const Flags *flags = invocation->flags;
    if (!*flags->out)
        return fail_usage("merge needs a folder to write to: --out DIR");
    bool is_new = !is_folder(flags->out);
    int lock = -1;
    TRY(folder_lock(&lock, flags->out));
    Status status = merge_folders(invocation->pool, invocation);
    if (status != STATUS_OK && is_new)
        (void)rmdir(flags->out); // only if it is still empty
    close(lock);
    return status;
}

const Command merge_command = {
    .name = "merge",
    .usage = "DIR... --out DIR [--keep-models WHICH]",
    .summary = "join result folders, or export one, and write the report",
    .details =
        "Copies records, tables and models, but no run folder, and changes no DIR. If two "
        "folders have different results for one seed, it names them and merges nothing. With "
        "one DIR and --keep-models best, it makes a small copy to publish.",
    .least_operands = 1,
    .most_operands = COMMAND_MAX_OPERANDS,
    .options = options,
    .flags_size = sizeof(Flags),
    .run = run};
