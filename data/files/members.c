#include "data/files/members.h"

#include "base/memory.h"

#include <string.h>

Status members_add(Source *source, const char *name) {
    int count = source->member_count;
    if (count == SOURCE_MAX_FILES)
        return fail("%s: more than %d files; use fewer", source->path, SOURCE_MAX_FILES);
    TRY(array_make_room(&source->members, count, sizeof(Member)));
    source->members[count] = (Member){.name = format_text("%s", name), .position = count};
    source->member_count++;
    return source->members[count].name ? STATUS_OK : STATUS_FAILED;
}

static void member_free(Member *member) {
    free(member->name);
    free(member->bytes.data);
}

static int by_name_and_newest_first(const void *a, const void *b) {
    const Member *first = a, *second = b;
    int order = strcmp(first->name, second->name);
    return order ? order : second->position - first->position;
}

static void drop_replaced(Source *source) {
    Member *members = source->members;
    int kept = 1;
    for (int i = 1; i < source->member_count; i++) {
        if (strcmp(members[i].name, members[kept - 1].name) == 0)
            member_free(&members[i]);
        else
            members[kept++] = members[i];
    }
    source->member_count = kept;
}

// The names are sorted, so what the first and the last share, all share.
static void strip_common_folders(Source *source) {
    const char *first = source->members[0].name;
    const char *last = source->members[source->member_count - 1].name;
    size_t length = 0;
    for (size_t i = 0; first[i] && first[i] == last[i]; i++) {
        if (first[i] != '/')
            continue;
        snprintf(source->innermost, sizeof source->innermost, "%.*s", (int)(i - length),
                 first + length);
        length = i + 1;
    }
    for (int i = 0; i < source->member_count; i++) {
        char *name = source->members[i].name;
        memmove(name, name + length, strlen(name + length) + 1);
    }
}

void members_arrange(Source *source) {
    qsort(source->members, source->member_count, sizeof(Member), by_name_and_newest_first);
    drop_replaced(source);
    strip_common_folders(source);
}

void members_free(Source *source) {
    for (int i = 0; i < source->member_count; i++)
        member_free(&source->members[i]);
    free(source->members);
    source->members = NULL;
    source->member_count = 0;
}
