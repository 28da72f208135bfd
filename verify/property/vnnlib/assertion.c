// An assertion to nodes of the Formula. A `not` is pushed down to the comparisons on the way.
#include "verify/property/vnnlib/parser.h"

#include "verify/property/vnnlib/sum.h"

#include <ctype.h>
#include <float.h>
#include <string.h>

static Status check_depth(int depth) {
    if (depth > PROPERTY_MAX_NESTING)
        return fail("brackets nest more than %d deep; flatten the expression",
                    PROPERTY_MAX_NESTING);
    return STATUS_OK;
}

static Status add_term(Property *property, Term term) {
    TRY(grow_by_one(&property->terms, property->term_count, sizeof(Term)));
    property->terms[property->term_count++] = term;
    property->has_input_terms |= term.is_input;
    property->constrains_outputs |= !term.is_input;
    return STATUS_OK;
}

static Status parse_word(Parser *parser, Sum *sum) {
    Tokens *tokens = &parser->tokens;
    const char *word = tokens->word;
    if (!*word || *word == ')')
        return *word ? fail("an operand is missing before \")\"") : tokens_expect(tokens, ")");
    if (!isalpha((unsigned char)*word)) {
        TRY(sum_set_number(sum, word));
        return tokens_advance(tokens);
    }
    int variable = 0;
    TRY((tokens->has_indices ? parse_element : parse_scalar)(parser, &variable));
    return sum_set_variable(sum, variable);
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
    if (!tokens_at(tokens, "("))
        return parse_word(parser, sum);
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
    Property *property = parser->property;
    property->constrains_outputs |= sum->count == 0; // they may have cancelled
    Constraint constraint = {property->term_count, sum->count, nearest_double(sum->constant),
                             strict};
    for (int i = 0; i < sum->count; i++) {
        const ExactTerm *term = &sum->terms[i];
        double factor = nearest_double(term->factor);
        if (!isfinite(factor))
            return overflows();
        bool is_input = term->variable < 0;
        int index = is_input ? INPUT_VARIABLE(term->variable) : term->variable;
        TRY(add_term(property, (Term){index, is_input, factor}));
    }
    if (!isfinite(constraint.constant))
        return overflows();
    return add_node(parser, parent, (FormulaNode){NODE_CONSTRAINT, .constraint = constraint});
}

static Status compare_sides(Parser *parser, Sum *difference, int parent, bool negated, int depth) {
    char relation = parser->tokens.word[0];
    if (relation == '!') {
        relation = '=';
        negated = !negated;
    }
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
    static const char *const operators[] = {"and", "or", "not", "<=", ">=", "<",
                                            ">",   "=",  "==",  "!=", NULL};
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

Status start_formula(Parser *parser) {
    return add_node(parser, NO_NODE, (FormulaNode){.kind = NODE_AND});
}

Status parse_assertion(Parser *parser) {
    TRY(tokens_advance(&parser->tokens));
    return parse_formula(parser, 0, false, 1);
}
