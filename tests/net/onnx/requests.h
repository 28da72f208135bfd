// The loop of a program that the outside checks keep running, since a start costs more than a
// request. A request is a line of words between tabs. Its answer is any number of lines, and then
// "done", or "refused" and the message.
#pragma once

#include "base/error.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { REQUEST_MAX_WORDS = 8 };

static inline int serve_requests(Status (*answer)(int word_count, char **words)) {
    char *line = NULL;
    size_t capacity = 0;
    while (fflush(stdout) == 0 && getline(&line, &capacity, stdin) > 0) {
        char *words[REQUEST_MAX_WORDS], *rest = NULL;
        int count = 0;
        while (count < REQUEST_MAX_WORDS &&
               (words[count] = strtok_r(count ? NULL : line, "\t\n", &rest)))
            count++;
        if (answer(count, words) == STATUS_OK)
            puts("done");
        else
            printf("refused %s\n", error_message());
    }
    free(line);
    return ferror(stdin) || ferror(stdout);
}
