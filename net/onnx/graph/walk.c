#include "net/onnx/graph/walk.h"

#include "base/words.h"
#include "net/onnx/graph/input.h"
#include "net/onnx/import/terms.h"
#include "net/onnx/operators/final.h"
#include "net/onnx/operators/registry.h"

#include <string.h>

static Status tensor_of(Walk *walk, Named *named) {
    if (named->stored)
        TRY(decode_tensor(&walk->import.pool, &named->tensor, named->stored, walk->import.path));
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

static bool has_integer_variable(const Node *node) {
    for (int i = 0; i < NODE_MAX_INPUTS; i++)
        if (node->in[i] && node->in[i]->variable && !data_type_is_real(node->in[i]->type))
            return true;
    return false;
}

static Status keep_while_used(Walk *walk, Named *named) {
    return named->uses > 0 ? chain_keep(&walk->import.chain, &named->tensor) : STATUS_OK;
}

static Status run_node(Walk *walk, Named *result) {
    Import *import = &walk->import;
    const OperatorTable *table = NULL;
    const Operator *op = operator_find(result->node, &table);
    if (!op)
        return fail("this operator is not supported; docs/operators.md lists those that are");
    Node node = {import, &import->pool, &import->chain, result->node, .output = result->output};
    if (result->output > 0 && !words_contain("If LinearClassifier RNN Split", op->name))
        return fail("only its first output is supported");
    TRY(check_attributes(result->node, op));
    TRY(gather_inputs(walk, &node, op));
    if (!table->takes_integers && has_integer_variable(&node))
        return fail("it computes with the network's input as integers; cast that to float32 first");
    int changes = import->chain.changes;
    const char *last_operator = import->final_operator;
    TRY(op->run(&node));
    node.out.approximate = false;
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
static Status define_inputs(Walk *walk, const Onnx__GraphProto *graph, const OnnxOptions *options) {
    Pool *pool = &walk->import.pool;
    const Onnx__ValueInfoProto **inputs = pool_array(pool, graph->n_input, sizeof(void *));
    walk->inputs = pool_array(pool, graph->n_input, sizeof(Tensor));
    TRY(pool->status);
    for (size_t i = 0; i < graph->n_input; i++)
        if (!names_look_up(&walk->names, text_or_empty(graph->input[i]->name)))
            inputs[walk->input_count++] = graph->input[i];
    if (walk->input_count == 0)
        return fail("the graph has no input; export the model again");
    TRY(inputs_start(&walk->import, walk->inputs, inputs, walk->input_count, options));
    for (int i = 0; i < walk->input_count; i++)
        TRY(names_define(&walk->names,
                         (Named){text_or_empty(inputs[i]->name), .tensor = walk->inputs[i]}));
    return STATUS_OK;
}

static Status keep_inputs(Walk *walk, const Onnx__GraphProto *graph) {
    for (size_t i = 0; i < graph->n_input; i++)
        TRY(keep_while_used(walk,
                            names_look_up(&walk->names, text_or_empty(graph->input[i]->name))));
    return STATUS_OK;
}

static Status define_values(Walk *walk, const Onnx__GraphProto *graph, const OnnxOptions *options) {
    for (size_t i = 0; i < graph->n_initializer; i++) {
        const Onnx__TensorProto *stored = graph->initializer[i];
        TRY(names_define(&walk->names,
                         (Named){.name = text_or_empty(stored->name), .stored = stored}));
    }
    TRY(define_inputs(walk, graph, options));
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
    Tensor y = walk->result = output->tensor;
    if (!y.variable) {
        walk->import.final = FINAL_NONE;
        return give_constant(chain, &y);
    }
    bool permuted = false, has_padding = false;
    TRY(chain_is_permuted(chain, &y, &permuted));
    for (int i = 0; i < y.size; i++)
        has_padding |= y.values[i] == PADDING;
    if (walk->import.final_mixes ? !permuted : walk->import.final != FINAL_NONE && has_padding)
        return fail("the output \"%s\" is not just that of its %s; export the network without it",
                    output->name, walk->import.final_operator);
    bool keeps_shape = permuted && !walk->import.classifies;
    return chain_arrange(chain, &y, keeps_shape ? chain_shape(chain) : (Shape){y.size, 1, 1});
}

static Status run_nodes(Walk *walk, Named **order, int count) {
    for (int i = 0; i < count && !walk->import.decided_if; i++)
        if (run_node(walk, order[i]) != STATUS_OK)
            return fail_at_node(order[i]->node);
    return STATUS_OK;
}

static Status check_classes(Walk *walk, const char *name) {
    Named *classes = names_look_up(&walk->names, name);
    if (classes->stored && classes->stored->data_type == TYPE_STRING) {
        walk->import.has_text_labels = true;
        return STATUS_OK;
    }
    TRY(tensor_of(walk, classes));
    chain_drop(&walk->import.chain, &classes->tensor);
    if (classes->tensor.variable || classes->tensor.rank != 1)
        return fail("the label \"%s\" is not taken from a list of classes", walk->output.declared);
    return check_class_numbers(&classes->tensor);
}

Status walk_graph(Walk *walk, const Onnx__GraphProto *graph, const OnnxOptions *options) {
    walk->names.pool = &walk->import.pool;
    TRY(define_values(walk, graph, options));
    TRY(output_choose(&walk->output, &walk->names, graph, options));
    walk->import.label_node = walk->output.label_node;
    const char *classes = walk->output.classes;
    Named **class_order = NULL, **order = NULL;
    int class_count = 0, count = 0;
    if (classes)
        TRY(names_order(&walk->names, classes, &class_order, &class_count));
    TRY(names_order(&walk->names, walk->output.name, &order, &count));
    TRY(keep_inputs(walk, graph));
    TRY(run_nodes(walk, class_order, class_count));
    TRY(run_nodes(walk, order, count));
    if (walk->import.decided_if)
        return STATUS_OK;
    if (classes)
        TRY(check_classes(walk, classes));
    return arrange_output(walk, names_look_up(&walk->names, walk->output.name));
}

void walk_free(Walk *walk) {
    names_forget(&walk->names);
    pool_free(&walk->import.pool);
}
