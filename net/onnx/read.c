// The walk over a graph: each node in turn adds to a chain of layers.
#include "net/onnx/onnx.h"

#include "base/memory.h"
#include "base/text.h"
#include "net/onnx/graph/input.h"
#include "net/onnx/graph/names.h"
#include "net/onnx/import/terms.h"
#include "net/onnx/operators/registry.h"

#include <string.h>

typedef struct {
    Import import;
    GraphNames names;
} Walk;

static Status tensor_of(Walk *walk, Named *named) {
    if (named->stored)
        TRY(decode_tensor(&walk->import.arena, &named->tensor, named->stored, walk->import.path));
    named->stored = NULL;
    return STATUS_OK;
}

// An attribute that we do not know could change the meaning.
static Status check_attributes(const Onnx__NodeProto *proto, const Operator *op) {
    for (size_t i = 0; i < proto->n_attribute; i++) {
        const char *name = text_or_empty(proto->attribute[i]->name);
        char word[40];
        snprintf(word, sizeof word, " %.36s ", name);
        if (strchr(name, ' ') ||
            (!strstr(op->attributes, word) && strcmp(name, "consumed_inputs") != 0))
            return fail("its attribute \"%s\" is not supported", name);
    }
    return STATUS_OK;
}

static Status check_input(const Node *node, const Operator *op, int index) {
    bool variable = node->in[index]->variable;
    if (!variable && index == 0 && op->takes == TAKES_VARIABLE)
        return fail("its input is a constant; fold constants before exporting");
    if (variable && op->takes == TAKES_CONSTANTS)
        return fail("this operator is supported only on constants, but its input %d depends on the "
                    "network's input",
                    index + 1);
    if (variable && op->takes != TAKES_ANY && index > 0)
        return fail("its input %d must be a constant, but depends on the network's input",
                    index + 1);
    return STATUS_OK;
}

static Status gather_inputs(Walk *walk, Node *node, const Operator *op) {
    const Onnx__NodeProto *proto = node->proto;
    if (proto->n_input > (size_t)op->most_inputs)
        return fail("it has %zu inputs, and at most %d are supported", proto->n_input,
                    op->most_inputs);
    for (int i = 0; i < op->most_inputs; i++) {
        if ((size_t)i < proto->n_input && proto->input[i][0]) {
            Named *named = names_look_up(&walk->names, proto->input[i]);
            TRY(tensor_of(walk, named));
            node->in[i] = &named->tensor;
            TRY(check_input(node, op, i));
            named->uses -= reads_values_of(proto, i);
            node->approximate |= named->tensor.approximate && reads_values_of(proto, i);
            if (named->uses == 0)
                chain_drop(node->chain, &named->tensor);
        } else if (i < op->least_inputs) {
            return fail("its input %d is missing", i + 1);
        }
    }
    if (node->in[0])
        node->out = *node->in[0];
    return STATUS_OK;
}

static Status keep_while_used(Walk *walk, Named *named) {
    bool is_needed = named->tensor.variable && named->uses > 0;
    return is_needed ? chain_keep(&walk->import.chain, &named->tensor) : STATUS_OK;
}

static Status run_node(Walk *walk, Named *result) {
    Import *import = &walk->import;
    const OperatorTable *table = NULL;
    const Operator *op = operator_find(result->node, &table);
    if (!op)
        return fail("this operator is not supported; docs/operators.md lists those that are");
    Node node = {import, &import->arena, &import->chain, result->node, .output = result->output};
    if (result->output > 0 && !node_is(&node, "Split"))
        return fail("only its first output is supported");
    TRY(check_attributes(result->node, op));
    TRY(gather_inputs(walk, &node, op));
    int changes = import->chain.changes;
    const char *last_operator = import->final_operator;
    TRY(op->run(&node));
    if (node.out.variable)
        import->chain.rounded |= node.approximate;
    else
        TRY(node_round(&node));
    if (last_operator && import->chain.changes != changes)
        return fail("it follows a %s, which is supported only as the last operator", last_operator);
    if (import->chain.not_finite)
        return fail("a weight is infinite or not a number, or a divisor is 0");
    if (node.out.variable && (node.out.size == 0 || node.out.size > NETWORK_MAX_NEURONS))
        return fail("it gives %d values; a layer must have 1 to %d", node.out.size,
                    NETWORK_MAX_NEURONS);
    result->tensor = node.out;
    return keep_while_used(walk, result);
}

// Old graphs list their weights among the inputs.
static Status define_input(Walk *walk, Named **named, const Onnx__GraphProto *graph,
                           const OnnxOptions *options) {
    const Onnx__ValueInfoProto *input = NULL;
    int count = 0;
    for (size_t i = 0; i < graph->n_input; i++)
        if (!names_look_up(&walk->names, text_or_empty(graph->input[i]->name))) {
            input = graph->input[i];
            count++;
        }
    if (count != 1 || graph->n_output == 0)
        return fail("the graph has %d inputs and %zu outputs; export it with one input, and with "
                    "its weights",
                    count, graph->n_output);
    Named start = {.name = text_or_empty(input->name)};
    if (input_start(&walk->import, &start.tensor, input, options) != STATUS_OK)
        return fail("input \"%s\": %s", start.name, error_message());
    TRY(names_define(&walk->names, start));
    *named = names_look_up(&walk->names, start.name);
    return STATUS_OK;
}

static Status define_values(Walk *walk, Named **input, const Onnx__GraphProto *graph,
                            const OnnxOptions *options) {
    for (size_t i = 0; i < graph->n_initializer; i++) {
        const Onnx__TensorProto *stored = graph->initializer[i];
        TRY(names_define(&walk->names,
                         (Named){.name = text_or_empty(stored->name), .stored = stored}));
    }
    TRY(define_input(walk, input, graph, options));
    for (size_t i = 0; i < graph->n_node; i++) {
        const Onnx__NodeProto *node = graph->node[i];
        for (size_t k = 0; k < node->n_output; k++)
            if (*node->output[k] &&
                names_define(&walk->names,
                             (Named){node->output[k], .node = node, .output = (int)k}))
                return fail_at_node(node);
    }
    return STATUS_OK;
}

static Status find_output(const char **name, const Onnx__GraphProto *graph, const char *wanted) {
    long long number = -1;
    for (size_t i = 0; i < graph->n_output; i++) {
        *name = text_or_empty(graph->output[i]->name);
        if (strcmp(*name, wanted) == 0)
            return STATUS_OK;
    }
    if (text_to_integer(&number, wanted) != STATUS_OK || number < 0 ||
        (size_t)number >= graph->n_output)
        return fail(
            "no output is called \"%s\"; give a name such as \"%s\", or a number from 0 to %zu",
            wanted, *name, graph->n_output - 1);
    *name = text_or_empty(graph->output[number]->name);
    return STATUS_OK;
}

static Status choose_output(const char **name, const Onnx__GraphProto *graph, const char *path,
                            const OnnxOptions *options) {
    if (options->output && *options->output)
        return find_output(name, graph, options->output);
    size_t chosen = 0;
    for (size_t i = graph->n_output; i-- > 0;)
        chosen = declared_sample_size(graph->output[i]) == options->outputs ? i : chosen;
    *name = text_or_empty(graph->output[chosen]->name);
    if (graph->n_output > 1)
        warning("%s has %zu outputs, of which \"%s\" is taken; --output names another", path,
                graph->n_output, *name);
    return STATUS_OK;
}

static Status give_constant(Chain *chain, Tensor *y) {
    chain->rounded |= y->approximate;
    TRY(chain_begin(chain, (Shape){y->size, 1, 1}, 0, STORE_SPARSE));
    for (int i = 0; i < y->size; i++)
        chain_last(chain)->bias[i] = chain_round(chain, y->values[i]);
    return chain->not_finite ? fail("its output is infinite or not a number") : chain_end(chain, y);
}

static Status arrange_output(Walk *walk, Named *output) {
    Chain *chain = &walk->import.chain;
    TRY(tensor_of(walk, output));
    chain_drop(chain, &output->tensor);
    Tensor y = output->tensor;
    if (!y.variable) {
        walk->import.final = FINAL_NONE;
        return give_constant(chain, &y);
    }
    bool permuted = false, has_padding = false;
    TRY(chain_is_permuted(chain, &y, &permuted));
    for (int i = 0; i < y.size; i++)
        has_padding |= y.values[i] == PADDING;
    Final final = walk->import.final;
    if (final == FINAL_RISING ? has_padding : final != FINAL_NONE && !permuted)
        return fail("the output \"%s\" is not just that of its %s; export the network without it",
                    output->name, walk->import.final_operator);
    bool keeps_shape = permuted && !walk->import.classifies;
    return chain_arrange(chain, &y, keeps_shape ? chain_shape(chain) : (Shape){y.size, 1, 1});
}

static Status walk_graph(Walk *walk, const Onnx__GraphProto *graph, const OnnxOptions *options) {
    if (graph->n_node > ONNX_MAX_NODES)
        return fail("%zu nodes, and the limit is %d; use a smaller network", graph->n_node,
                    ONNX_MAX_NODES);
    Named *input = NULL, **order = NULL;
    const char *output = NULL;
    int count = 0;
    TRY(define_values(walk, &input, graph, options));
    TRY(choose_output(&output, graph, walk->import.path, options));
    TRY(names_order(&walk->names, output, &order, &count));
    TRY(keep_while_used(walk, input));
    for (int i = 0; i < count; i++)
        if (run_node(walk, order[i]) != STATUS_OK)
            return fail_at_node(order[i]->node);
    return arrange_output(walk, names_look_up(&walk->names, output));
}

static Status walk_model(Walk *walk, OnnxModel *model, Bytes bytes, const OnnxOptions *options) {
    Import *import = &walk->import;
    Onnx__ModelProto *proto = NULL;
    TRY(decode_model(&import->arena, &proto, bytes));
    for (size_t i = 0; i < proto->n_opset_import; i++)
        if (is_standard_domain(proto->opset_import[i]->domain))
            import->opset = proto->opset_import[i]->version;
    TRY(walk_graph(walk, proto->graph, options));
    TRY(chain_to_network(&import->chain, &model->network));

    size_t inputs = shape_size(network_input(&model->network));
    model->input_order = allocate(inputs, sizeof(int));
    if (!model->input_order)
        return STATUS_FAILED;
    memcpy(model->input_order, import->chain.input_order, inputs * sizeof(int));
    model->final = import->final;
    model->rounded = import->chain.rounded;
    return STATUS_OK;
}

Status onnx_parse(OnnxModel *model, Bytes bytes, const char *path, const OnnxOptions *options) {
    *model = (OnnxModel){0};
    Walk walk = {.import = {.arena.limit = options->memory ? options->memory : ONNX_MAX_MEMORY,
                            .path = path,
                            .classifies = options->image.channels > 0}};
    walk.names.arena = &walk.import.arena;
    Status status = walk_model(&walk, model, bytes, options);
    names_forget(&walk.names);
    arena_free(&walk.import.arena);
    if (status == STATUS_OK)
        return STATUS_OK;
    onnx_model_free(model);
    return fail("%s: %s", path, error_message());
}

Status onnx_read(OnnxModel *model, const char *path, const OnnxOptions *options) {
    *model = (OnnxModel){0};
    Bytes bytes;
    TRY(file_read(&bytes, path, ONNX_MAX_FILE_BYTES));
    Status status = onnx_parse(model, bytes, path, options);
    free(bytes.data);
    return status;
}

void onnx_model_free(OnnxModel *model) {
    network_free(&model->network);
    free(model->input_order);
    *model = (OnnxModel){0};
}
