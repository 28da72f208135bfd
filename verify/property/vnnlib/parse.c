// VNN-LIB text to a Formula. A `not` is pushed down to the comparisons on the way.
#include "verify/property/vnnlib/formula.h"

#include "base/memory.h"
#include "base/text.h"
#include "verify/property/vnnlib/sum.h"
#include "verify/property/vnnlib/tokens.h"

#include <ctype.h>
#include <float.h>
#include <string.h>

// In a Sum, a variable counts inputs from -1 downwards.
#define INPUT_VARIABLE(index) (-1 - (index))

typedef struct {
    Tokens tokens;
    Formula *formula;
    Property *property;
    int term_count;
    unsigned char *declared[2]; // a bit for each input, and for each output
    int declared_bytes[2];
} Parser;

Status grow_by_one(void *array_address, int count, size_t size) {
    if (count >= PROPERTY_MAX_SIZE)
        return fail("more than %d comparisons or terms; split the property", PROPERTY_MAX_SIZE);
    if (count & (count - 1)) // the capacity doubles at each power of two
        return STATUS_OK;
    void *array = NULL;
    memcpy(&array, array_address, sizeof array);
    array = reallocate(array, count ? 2 * (size_t)count : 1, size);
    if (!array)
        return STATUS_FAILED;
    memcpy(array_address, &array, sizeof array);
    return STATUS_OK;
}

static Status check_depth(int depth) {
    if (depth > PROPERTY_MAX_NESTING)
        return fail("brackets nest more than %d deep; flatten the expression",
                    PROPERTY_MAX_NESTING);
    return STATUS_OK;
}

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

static Status parse_declaration(Parser *parser) {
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

static Status add_term(Parser *parser, Term term) {
    TRY(grow_by_one(&parser->property->terms, parser->term_count, sizeof(Term)));
    parser->property->terms[parser->term_count++] = term;
    return STATUS_OK;
}

static Status parse_word(Parser *parser, Sum *sum) {
    const char *word = parser->tokens.word;
    if (!*word || *word == ')')
        return *word ? fail("an operand is missing before \")\"")
                     : tokens_expect(&parser->tokens, ")");
    if (!isalpha((unsigned char)*word))
        return sum_set_number(sum, word);
    bool is_output = false;
    int index = 0;
    TRY(variable_name(word, &is_output, &index));
    if (!is_declared(parser, is_output, index))
        return fail("%.80s is not declared; add (declare-const %.80s Real)", word, word);
    return sum_set_variable(sum, is_output ? index : INPUT_VARIABLE(index));
}

static Status parse_sum(Parser *parser, Sum *sum, int depth);

static Status parse_operand(Parser *parser, char operation, Sum *sum, int depth) {
    Sum next;
    sum_start(&next);
    Status status = parse_sum(parser, &next, depth + 1);
    if (status == STATUS_OK)
        status = sum_combine(sum, operation, &next);
    sum_free(&next);
    return status;
}

// Into a sum that is 0.
static Status parse_sum(Parser *parser, Sum *sum, int depth) {
    Tokens *tokens = &parser->tokens;
    TRY(check_depth(depth));
    if (!tokens_at(tokens, "(")) {
        TRY(parse_word(parser, sum));
        return tokens_advance(tokens);
    }
    TRY(tokens_advance(tokens));
    char operation = tokens->word[0];
    if (!operation || tokens->word[1] || !strchr("+-*/", operation))
        return tokens_unknown(tokens, "operation", (const char *[]){"+", "-", "*", "/", NULL});
    TRY(tokens_advance(tokens));
    TRY(parse_sum(parser, sum, depth + 1));
    if (operation == '-' && tokens_at(tokens, ")"))
        sum_negate(sum);
    while (!tokens_at(tokens, ")"))
        TRY(parse_operand(parser, operation, sum, depth));
    return tokens_advance(tokens);
}

// The new node becomes the first child of `parent`: the order of operands does not matter.
static Status add_node(Parser *parser, int parent, FormulaNode node) {
    Formula *formula = parser->formula;
    TRY(grow_by_one(&formula->nodes, formula->node_count, sizeof node));
    node.first_child = node.next_sibling = node.chosen = NO_NODE;
    if (parent != NO_NODE) {
        node.next_sibling = formula->nodes[parent].first_child;
        formula->nodes[parent].first_child = formula->nodes[parent].chosen = formula->node_count;
    }
    formula->nodes[formula->node_count++] = node;
    return STATUS_OK;
}

static Status add_junction(Parser *parser, int *parent, NodeKind kind) {
    TRY(add_node(parser, *parent, (FormulaNode){.kind = kind}));
    *parent = parser->formula->node_count - 1;
    return STATUS_OK;
}

static Status overflows(void) {
    return fail("a term overflows; scale the comparison down");
}

// factor X + constant >= 0
static Status add_input_bound(Parser *parser, int parent, const Sum *sum, bool strict) {
    const ExactTerm *term = sum->terms;
    TRY(add_node(parser, parent,
                 (FormulaNode){NODE_INPUT_BOUND, .input = INPUT_VARIABLE(term->variable),
                               .is_lower = mpq_sgn(term->factor) > 0, .strict = strict}));
    FormulaNode *node = &parser->formula->nodes[parser->formula->node_count - 1];
    mpq_init(node->limit);
    mpq_div(node->limit, sum->constant, term->factor);
    mpq_neg(node->limit, node->limit);
    double limit = nearest_double(node->limit), inwards = node->is_lower ? INFINITY : -INFINITY;
    node->rounded = !strict      ? limit
                    : limit == 0 ? copysign(DBL_MIN, inwards)
                                 : nextafter(limit, inwards);
    return isfinite(limit) ? STATUS_OK : overflows();
}

// sum >= 0. Each number is rounded once, which the proof allows for.
static Status add_comparison(Parser *parser, int parent, const Sum *sum, bool strict) {
    if (sum->count == 1 && sum->terms[0].variable < 0)
        return add_input_bound(parser, parent, sum, strict);
    Constraint constraint = {parser->term_count, sum->count, nearest_double(sum->constant), strict};
    for (int i = 0; i < sum->count; i++) {
        const ExactTerm *term = &sum->terms[i];
        if (term->variable < 0)
            return fail("an input may only be compared with a number; state the inputs as boxes");
        double factor = nearest_double(term->factor);
        if (!isfinite(factor))
            return overflows();
        TRY(add_term(parser, (Term){term->variable, factor}));
    }
    if (!isfinite(constraint.constant))
        return overflows();
    return add_node(parser, parent, (FormulaNode){NODE_CONSTRAINT, .constraint = constraint});
}

static Status compare_sides(Parser *parser, Sum *difference, int parent, bool negated, int depth) {
    char relation = parser->tokens.word[0];
    bool strict = (relation != '=' && !parser->tokens.word[1]) != negated;
    TRY(tokens_advance(&parser->tokens));
    TRY(parse_sum(parser, difference, depth + 1));
    TRY(parse_operand(parser, '-', difference, depth));
    if (relation == '=') {
        TRY(add_junction(parser, &parent, negated ? NODE_OR : NODE_AND));
        TRY(add_comparison(parser, parent, difference, strict));
    }
    if (relation == '=' || (relation == '>') == negated)
        sum_negate(difference);
    return add_comparison(parser, parent, difference, strict);
}

static Status parse_comparison(Parser *parser, int parent, bool negated, int depth) {
    Sum difference;
    sum_start(&difference);
    Status status = compare_sides(parser, &difference, parent, negated, depth);
    sum_free(&difference);
    return status;
}

static Status parse_formula(Parser *parser, int parent, bool negated, int depth) {
    static const char *const operators[] = {"and", "or", "not", "<=", ">=", "<", ">", "=", NULL};
    Tokens *tokens = &parser->tokens;
    TRY(check_depth(depth));
    TRY(tokens_expect(tokens, "("));
    int found = 0;
    while (operators[found] && !tokens_at(tokens, operators[found]))
        found++;
    if (!operators[found])
        return tokens_unknown(tokens, "operator", operators);
    if (tokens_at(tokens, "not")) {
        TRY(tokens_advance(tokens));
        TRY(parse_formula(parser, parent, !negated, depth + 1));
    } else if (tokens_at(tokens, "and") || tokens_at(tokens, "or")) {
        TRY(add_junction(parser, &parent,
                         tokens_at(tokens, "and") != negated ? NODE_AND : NODE_OR));
        TRY(tokens_advance(tokens));
        do
            TRY(parse_formula(parser, parent, negated, depth + 1));
        while (!tokens_at(tokens, ")"));
    } else {
        TRY(parse_comparison(parser, parent, negated, depth));
    }
    return tokens_expect(tokens, ")");
}

static Status parse_command(Parser *parser) {
    Tokens *tokens = &parser->tokens;
    TRY(tokens_expect(tokens, "("));
    if (tokens_at(tokens, "declare-const") || tokens_at(tokens, "declare-fun")) {
        TRY(parse_declaration(parser));
    } else if (tokens_at(tokens, "assert")) {
        TRY(tokens_advance(tokens));
        TRY(parse_formula(parser, 0, false, 1));
    } else if (tokens_at(tokens, "set-logic") || tokens_at(tokens, "check-sat") ||
               tokens_at(tokens, "get-model") || tokens_at(tokens, "exit")) {
        while (*tokens->word && !tokens_at(tokens, ")"))
            TRY(tokens_advance(tokens));
    } else if (tokens_at(tokens, "vnnlib-version") || tokens_at(tokens, "declare-network")) {
        return fail("this is VNN-LIB 2; use the benchmark's version 1 files");
    } else {
        return tokens_unknown(tokens, "command", (const char *[]){"declare-const", "assert", NULL});
    }
    return tokens_expect(tokens, ")");
}

static Status parse_file(Parser *parser) {
    TRY(add_node(parser, NO_NODE, (FormulaNode){.kind = NODE_AND}));
    Status status = tokens_advance(&parser->tokens);
    while (status == STATUS_OK && *parser->tokens.word)
        status = parse_command(parser);
    if (status != STATUS_OK)
        return fail("line %d: %s", parser->tokens.line, error_message());

    const int counts[] = {parser->property->inputs, parser->property->outputs};
    for (int is_output = 0; is_output < 2; is_output++) {
        int missing = 0;
        while (missing < counts[is_output] && is_declared(parser, is_output, missing))
            missing++;
        if (missing == 0 || missing < counts[is_output])
            return fail("%c_%d is not declared; declare every input and output", "XY"[is_output],
                        missing);
    }
    for (int i = 0; i < parser->formula->node_count; i++)
        parser->property->constrains_outputs |= parser->formula->nodes[i].kind == NODE_CONSTRAINT;
    return STATUS_OK;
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
