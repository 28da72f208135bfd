// The words and brackets of an S-expression.
#pragma once

#include "base/error.h"

#include <stdbool.h>

enum { TOKEN_MAX_LENGTH = 1023 };

// Starts as (Tokens){.rest = text, .line = 1}, followed by tokens_advance.
typedef struct {
    const char *rest;
    int line;
    bool has_indices;                // as in VNN-LIB 2: square brackets and commas stand alone too
    char word[TOKEN_MAX_LENGTH + 1]; // the current one; empty at the end of the text
} Tokens;

Status tokens_advance(Tokens *tokens);
bool tokens_at(const Tokens *tokens, const char *word); // in any letter case
Status tokens_expect(Tokens *tokens, const char *word); // and moves past it

// Fails, for a word where `expected`, such as "a name", should be.
Status tokens_unexpected(const Tokens *tokens, const char *expected);

// For an unknown word where one of `known` (which ends with NULL) should be.
Status tokens_unknown(const Tokens *tokens, const char *what, const char *const *known);
