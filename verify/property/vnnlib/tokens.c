#include "verify/property/vnnlib/tokens.h"

#include "base/text.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

static const char no_break_space[] = "\xc2\xa0";

static int blank_length(const char *text) {
    if (!strncmp(text, no_break_space, strlen(no_break_space)))
        return (int)strlen(no_break_space);
    return *text && strchr(" \t\n\r\f\v", *text);
}

Status tokens_advance(Tokens *tokens) {
    const char *at = tokens->rest;
    while (blank_length(at) || *at == ';') {
        tokens->line += *at == '\n' && at[1];
        at += *at == ';' ? (int)strcspn(at, "\n") : blank_length(at);
    }
    const char *marks = tokens->has_indices ? "();[]," : "();";
    size_t length = *at && strchr(marks, *at);
    if (!length)
        while (at[length] && !strchr(marks, at[length]) && !blank_length(at + length))
            length++;
    if (length > TOKEN_MAX_LENGTH)
        return fail("a word is longer than %d characters; check that this is a VNN-LIB file",
                    TOKEN_MAX_LENGTH);
    memcpy(tokens->word, at, length);
    tokens->word[length] = 0;
    tokens->rest = at + length;
    return STATUS_OK;
}

bool tokens_at(const Tokens *tokens, const char *word) {
    return strcasecmp(tokens->word, word) == 0;
}

static Status cut_short(void) {
    return fail("the file ends inside an expression; close its brackets, or get the file again");
}

Status tokens_expect(Tokens *tokens, const char *word) {
    if (tokens_at(tokens, word))
        return tokens_advance(tokens);
    char quoted[32];
    snprintf(quoted, sizeof quoted, "\"%s\"", word);
    return tokens_unexpected(tokens, quoted);
}

Status tokens_unexpected(const Tokens *tokens, const char *expected) {
    if (!*tokens->word)
        return cut_short();
    return fail("expected %s, but found \"%.80s\"", expected, tokens->word);
}

Status tokens_unknown(const Tokens *tokens, const char *what, const char *const *known) {
    if (!*tokens->word)
        return cut_short();
    Suggestion suggestion = {.word = tokens->word};
    char list[128] = "; use one of:";
    for (; *known; known++) {
        suggestion_consider(&suggestion, *known);
        snprintf(list + strlen(list), sizeof list - strlen(list), " %s", *known);
    }
    return fail("unknown %s \"%.80s\"%s", what, tokens->word,
                *suggestion.text ? suggestion.text : list);
}
