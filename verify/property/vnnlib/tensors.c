// The network of a VNN-LIB 2 query. Its inputs are numbered one after another, each row by row.
#include "verify/property/vnnlib/parser.h"

#include "base/memory.h"
#include "base/text.h"

#include <ctype.h>
#include <string.h>

// A shape, or an index for each axis.
typedef struct {
    int count, at[PROPERTY_MAX_RANK];
} Numbers;

static Status parse_name(Tokens *tokens, char **name) {
    bool is_name = isalpha((unsigned char)tokens->word[0]);
    for (const char *c = tokens->word; *c; c++)
        is_name = is_name && (isalnum((unsigned char)*c) || *c == '_');
    if (!is_name)
        return tokens_unexpected(tokens, "a name");
    *name = format_text("%s", tokens->word);
    return *name ? tokens_advance(tokens) : STATUS_FAILED;
}

static Status parse_numbers(Tokens *tokens, Numbers *numbers) {
    *numbers = (Numbers){0};
    TRY(tokens_expect(tokens, "["));
    while (!tokens_at(tokens, "]")) {
        if (numbers->count > 0)
            TRY(tokens_expect(tokens, ","));
        if (numbers->count == PROPERTY_MAX_RANK)
            return fail("more than %d axes; reshape the tensor", PROPERTY_MAX_RANK);
        long long number = 0;
        if (text_to_integer(&number, tokens->word) != STATUS_OK || number < 0)
            return tokens_unexpected(tokens, "a whole number from 0");
        if (number > PROPERTY_MAX_VARIABLES)
            return fail("%lld is beyond the limit of %d variables", number, PROPERTY_MAX_VARIABLES);
        numbers->at[numbers->count++] = (int)number;
        TRY(tokens_advance(tokens));
    }
    return tokens_advance(tokens);
}

static const PropertyTensor *find_tensor(const DeclaredNetwork *network, const char *name) {
    for (int t = 0; t < network->tensor_count; t++)
        if (network->tensors[t].name && strcmp(network->tensors[t].name, name) == 0)
            return &network->tensors[t];
    return NULL;
}

static Status parse_type(Tokens *tokens, DeclaredNetwork *network) {
    bool is_float32 = tokens_at(tokens, "float32");
    if (!isalpha((unsigned char)tokens->word[0]))
        return tokens_unexpected(tokens, "a type, such as real");
    if (!is_float32 && !tokens_at(tokens, "real"))
        return fail("the type %.80s is not supported; declare real, which fits any model",
                    tokens->word);
    if (network->tensor_count > 1 && is_float32 != network->is_float32)
        return fail("real and float32 are mixed; declare all as real");
    network->is_float32 = is_float32;
    return tokens_advance(tokens);
}

// `variables` counts the inputs or the outputs so far.
static Status parse_shape(Tokens *tokens, PropertyTensor *tensor, int *variables) {
    Numbers shape;
    TRY(parse_numbers(tokens, &shape));
    double size = 1;
    for (int axis = 0; axis < shape.count; axis++)
        size *= tensor->dims[axis] = shape.at[axis];
    if (size == 0 || *variables + size > PROPERTY_MAX_VARIABLES)
        return fail("%.80s has %.0f elements; the inputs, and the output, may have 1 to %d",
                    tensor->name, size, PROPERTY_MAX_VARIABLES);
    tensor->rank = shape.count;
    tensor->first = *variables;
    tensor->size = (int)size;
    *variables += tensor->size;
    return STATUS_OK;
}

static Status parse_tensor(Parser *parser, bool is_input) {
    Tokens *tokens = &parser->tokens;
    Property *property = parser->property;
    DeclaredNetwork *network = &property->network;
    TRY(tokens_advance(tokens));
    if (find_tensor(network, tokens->word))
        return fail("%.80s is declared twice; rename one", tokens->word);
    if (network->tensor_count == PROPERTY_MAX_TENSORS)
        return fail("more than %d inputs and outputs; join some", PROPERTY_MAX_TENSORS);
    TRY(grow_by_one(&network->tensors, network->tensor_count, sizeof(PropertyTensor)));
    PropertyTensor *tensor = &network->tensors[network->tensor_count++];
    *tensor = (PropertyTensor){.is_input = is_input};
    TRY(parse_name(tokens, &tensor->name));
    TRY(parse_type(tokens, network));
    TRY(parse_shape(tokens, tensor, is_input ? &property->inputs : &property->outputs));
    if (tokens_at(tokens, "initialized"))
        return fail("an initialized input is not supported; export the model with that input as a "
                    "constant, and leave out its declaration");
    return STATUS_OK;
}

static Status parse_network_entry(Parser *parser) {
    Tokens *tokens = &parser->tokens;
    bool has_output = parser->property->outputs > 0;
    TRY(tokens_expect(tokens, "("));
    bool is_input = tokens_at(tokens, "declare-input");
    if (tokens_at(tokens, "declare-hidden"))
        return fail("hidden nodes (declare-hidden) are not supported; export the model with that "
                    "node as its output");
    if (tokens_at(tokens, "equal-to") || tokens_at(tokens, "isomorphic-to"))
        return fail("several networks (%s) are not supported; join them in one model",
                    tokens->word);
    if (!is_input && !tokens_at(tokens, "declare-output"))
        return tokens_unknown(tokens, "declaration",
                              (const char *[]){"declare-input", "declare-output", NULL});
    if (has_output && is_input)
        return fail("an input follows the output; declare the inputs first");
    if (has_output)
        return fail("several outputs are not supported; concatenate them in the model, or declare "
                    "one and name it with --output");
    TRY(parse_tensor(parser, is_input));
    return tokens_expect(tokens, ")");
}

Status parse_network(Parser *parser) {
    Tokens *tokens = &parser->tokens;
    Property *property = parser->property;
    if (property->network.name)
        return fail("several networks are not supported; join them in one model");
    TRY(tokens_advance(tokens));
    TRY(parse_name(tokens, &property->network.name));
    while (!tokens_at(tokens, ")"))
        TRY(parse_network_entry(parser));
    if (property->inputs == 0 || property->outputs == 0)
        return fail("the network %.80s has no %s; declare it", property->network.name,
                    property->inputs == 0 ? "input" : "output");
    return STATUS_OK;
}

Status parse_element(Parser *parser, int *variable) {
    Tokens *tokens = &parser->tokens;
    const PropertyTensor *tensor = find_tensor(&parser->property->network, tokens->word);
    if (!tensor)
        return fail("%.80s is not declared; use an input or the output of a declare-network before "
                    "it, in the same letter case",
                    tokens->word);
    Numbers index = {0};
    TRY(tokens_advance(tokens));
    if (tokens_at(tokens, "["))
        TRY(parse_numbers(tokens, &index));
    bool fits = index.count == tensor->rank;
    int element = 0;
    for (int axis = 0; fits && axis < tensor->rank; axis++) {
        fits = index.at[axis] < tensor->dims[axis];
        element = element * tensor->dims[axis] + index.at[axis];
    }
    if (!fits)
        return fail("%.80s%s is no element of the shape %s; give one index for each axis, from 0",
                    tensor->name, bracketed(index.at, index.count).text,
                    bracketed(tensor->dims, tensor->rank).text);
    *variable = tensor->is_input ? INPUT_VARIABLE(tensor->first + element) : element;
    return STATUS_OK;
}
