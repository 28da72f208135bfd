// The variables of VNN-LIB 1.
#include "verify/property/vnnlib/parser.h"

#include "base/text.h"

#include <ctype.h>
#include <string.h>

static Status variable_name(const char *word, bool *is_output, int *index) {
    int letter = toupper((unsigned char)word[0]);
    bool named = (letter == 'X' || letter == 'Y') && word[1] == '_' && word[2] &&
                 !word[2 + strspn(word + 2, "0123456789")];
    if (!named)
        return fail("\"%.80s\" is not a variable; inputs are X_0, X_1 ... and outputs Y_0, Y_1 ...",
                    word);
    long long number = 0;
    if (text_to_integer(&number, word + 2) != STATUS_OK || number >= PROPERTY_MAX_VARIABLES)
        return fail("%.80s is beyond the limit of %d variables", word, PROPERTY_MAX_VARIABLES);
    *is_output = letter == 'Y';
    *index = (int)number;
    return STATUS_OK;
}

static bool is_declared(const Parser *parser, bool is_output, int index) {
    return index / 8 < parser->declared_bytes[is_output] &&
           parser->declared[is_output][index / 8] >> index % 8 & 1;
}

static Status declare(Parser *parser, bool is_output, int index) {
    for (int *bytes = &parser->declared_bytes[is_output]; *bytes <= index / 8; ++*bytes) {
        TRY(grow_by_one(&parser->declared[is_output], *bytes, 1));
        parser->declared[is_output][*bytes] = 0;
    }
    parser->declared[is_output][index / 8] |= 1 << index % 8;
    return STATUS_OK;
}

Status parse_scalar_declaration(Parser *parser) {
    Tokens *tokens = &parser->tokens;
    bool function = tokens_at(tokens, "declare-fun"), is_output = false;
    int index = 0;
    TRY(tokens_advance(tokens));
    TRY(variable_name(tokens->word, &is_output, &index));
    TRY(declare(parser, is_output, index));
    int *count = is_output ? &parser->property->outputs : &parser->property->inputs;
    *count = index >= *count ? index + 1 : *count;
    TRY(tokens_advance(tokens));
    if (function) {
        TRY(tokens_expect(tokens, "("));
        TRY(tokens_expect(tokens, ")"));
    }
    return tokens_expect(tokens, "Real");
}

Status parse_scalar(Parser *parser, int *variable) {
    const char *word = parser->tokens.word;
    bool is_output = false;
    int index = 0;
    TRY(variable_name(word, &is_output, &index));
    if (!is_declared(parser, is_output, index))
        return fail("%.80s is not declared; add (declare-const %.80s Real)", word, word);
    *variable = is_output ? index : INPUT_VARIABLE(index);
    return tokens_advance(&parser->tokens);
}

Status check_scalars_are_declared(const Parser *parser) {
    const int counts[] = {parser->property->inputs, parser->property->outputs};
    for (int is_output = 0; is_output < 2; is_output++) {
        int missing = 0;
        while (missing < counts[is_output] && is_declared(parser, is_output, missing))
            missing++;
        if (missing == 0 || missing < counts[is_output])
            return fail("%c_%d is not declared; declare every input and output", "XY"[is_output],
                        missing);
    }
    return STATUS_OK;
}
