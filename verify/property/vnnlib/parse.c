// The commands of a VNN-LIB file, in either version.
#include "verify/property/vnnlib/parser.h"

#include "base/memory.h"
#include "base/text.h"

#include <stdio.h>
#include <string.h>

Status grow_by_one(void *array_address, int count, size_t size) {
    if (count >= PROPERTY_MAX_SIZE)
        return fail("more than %d comparisons or terms; split the property", PROPERTY_MAX_SIZE);
    return array_make_room(array_address, count, size);
}

// A later minor version breaks nothing, and what it adds is refused where it stands.
static Status parse_version(Parser *parser) {
    Tokens *tokens = &parser->tokens;
    if (tokens->has_indices || parser->property->inputs + parser->property->outputs > 0)
        return fail("the version comes after another command; put it first");
    tokens->has_indices = true;
    TRY(tokens_advance(tokens));
    if (!text_matches("<+([0-9]).+([0-9])>", tokens->word))
        return tokens_unexpected(tokens, "a version such as <2.0>");
    if (!text_matches("<2.*", tokens->word))
        return fail(
            "VNN-LIB %.20s is not supported; use <2.0>, or version 1, which has no such line",
            tokens->word);
    return tokens_advance(tokens);
}

static Status skip_command(Tokens *tokens) {
    while (*tokens->word && !tokens_at(tokens, ")"))
        TRY(tokens_advance(tokens));
    return STATUS_OK;
}

static Status parse_command_body(Parser *parser) {
    Tokens *tokens = &parser->tokens;
    bool is_version_2 = tokens->has_indices;
    if (tokens_at(tokens, "assert"))
        return parse_assertion(parser);
    if (tokens_at(tokens, "vnnlib-version"))
        return parse_version(parser);
    if (tokens_at(tokens, "declare-network"))
        return is_version_2 ? parse_network(parser)
                            : fail("declare-network needs VNN-LIB 2; start the file with "
                                   "(vnnlib-version <2.0>)");
    if (tokens_at(tokens, "declare-const") || tokens_at(tokens, "declare-fun"))
        return is_version_2 ? fail("%s is not VNN-LIB 2; use declare-network", tokens->word)
                            : parse_scalar_declaration(parser);
    if (tokens_at(tokens, "set-logic") || tokens_at(tokens, "check-sat") ||
        tokens_at(tokens, "get-model") || tokens_at(tokens, "exit"))
        return skip_command(tokens);
    const char *declaration = is_version_2 ? "declare-network" : "declare-const";
    return tokens_unknown(tokens, "command", (const char *[]){declaration, "assert", NULL});
}

static Status parse_commands(Parser *parser) {
    Tokens *tokens = &parser->tokens;
    TRY(tokens_advance(tokens));
    while (*tokens->word) {
        TRY(tokens_expect(tokens, "("));
        TRY(parse_command_body(parser));
        TRY(tokens_expect(tokens, ")"));
    }
    return STATUS_OK;
}

// Marabou has a comparison on each line, such as "x0 >= 0.6" or "+y0 -y1 <= 0", and // comments.
static bool is_marabou_text(const char *text) {
    text += strspn(text, " \t\n");
    while (strncmp(text, "//", 2) == 0) {
        text += strcspn(text, "\n");
        text += strspn(text, " \t\n");
    }
    char first_word[32];
    snprintf(first_word, sizeof first_word, "%.*s", (int)strcspn(text, " \t\n"), text);
    return text_matches("*([-+.0-9])@(x|y|h_|ws_)[0-9]*", first_word) &&
           text[strcspn(text, "=\n")] == '=';
}

static Status parse_file(Parser *parser) {
    if (is_marabou_text(parser->tokens.rest))
        return fail("this is Marabou's text format, and not VNN-LIB; declare each variable, as in "
                    "(declare-const X_0 Real), and write x0 >= 1 as (assert (>= X_0 1))");
    TRY(start_formula(parser));
    if (parse_commands(parser) != STATUS_OK)
        return fail("line %d: %s", parser->tokens.line, error_message());
    if (!parser->tokens.has_indices)
        return check_scalars_are_declared(parser);
    return parser->property->network.name ? STATUS_OK
                                          : fail("it declares no network; add a declare-network");
}

Status formula_parse(Formula *formula, Property *property, const char *text) {
    *formula = (Formula){0};
    Parser parser = {.tokens = {.rest = text, .line = 1}, .formula = formula, .property = property};
    Status status = parse_file(&parser);
    free(parser.declared[0]);
    free(parser.declared[1]);
    return status;
}

void formula_free(Formula *formula) {
    for (int i = 0; i < formula->node_count; i++)
        if (formula->nodes[i].kind == NODE_INPUT_BOUND)
            mpq_clear(formula->nodes[i].limit);
    free(formula->nodes);
}
