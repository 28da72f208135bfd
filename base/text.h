// Text as people and other tools write it. Nothing here depends on the locale.
#pragma once

#include "base/error.h"

#include <stdbool.h>
#include <stddef.h>

// The one way to read a text file: plain or gzip; UTF-8, UTF-16 or UTF-32, with or without a
// byte-order mark; any line ends. `*text` is UTF-8 with "\n" line ends; release it with free().
Status text_read(char **text, const char *path, size_t limit);

// The same for bytes in memory. Messages call them `name`.
Status text_decode(char **text, const void *bytes, size_t size, const char *name);

// Cuts the next line off `*cursor`, in place. NULL after the last.
char *text_next_line(char **cursor);

// Cuts blanks and no-break spaces off both ends, in place.
char *text_trim(char *text);

// Equal but for letter case, and for '_' or ' ' in place of '-'.
bool text_same_name(const char *a, const char *b);
char text_fold(char c); // as that compares it

// A shell pattern, with ?(..) and @(..|..), in any letter case.
bool text_matches(const char *pattern, const char *text);

// All of `text` must be the value. The message quotes it; the caller adds the place.
Status text_to_integer(long long *value, const char *text);
Status text_to_number(double *value, const char *text);   // decimal and finite: -1, 0.5, 5e-4
Status text_to_fraction(double *value, const char *text); // a number, or a quotient: 2/255
Status text_to_switch(bool *value, const char *text);     // yes, true, on, 1; no, false, off, 0

// The shortest text that reads back as `value`. Use as text_from_number(x).text.
typedef struct {
    char text[32];
} NumberText;

NumberText text_from_number(double value);

// "42 s", "7 min", "2.5 h"
NumberText duration_text(double seconds);

// Finds the name that a mistyped word meant:
//     Suggestion suggestion = {.word = word};
//     for (...) suggestion_consider(&suggestion, names[i]);
//     fail("unknown key %s%s", word, suggestion.text);
typedef struct {
    const char *word;
    const char *prefix; // shown before the name, such as "--"; or NULL
    int distance;
    char text[128]; // "; did you mean tau?", or "" while no name is close
} Suggestion;

void suggestion_consider(Suggestion *suggestion, const char *name);
