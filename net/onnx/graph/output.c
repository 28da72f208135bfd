#include "net/onnx/graph/output.h"

#include "base/text.h"
#include "base/words.h"
#include "net/onnx/graph/input.h"
#include "net/onnx/operators/registry.h"

#include <string.h>

enum { LONGEST_LABEL_BRANCH = 64 };

// Whether the first input's one label comes out as it is.
static bool keeps_label(const Onnx__NodeProto *node) {
    if (words_contain("Flatten Identity Reshape Squeeze Unsqueeze", node->op_type))
        return true;
    bool keeps = false;
    for (size_t i = 0; strcmp(node->op_type, "Cast") == 0 && i < node->n_attribute; i++) {
        int64_t to = node->attribute[i]->i;
        keeps |= !strcmp(text_or_empty(node->attribute[i]->name), "to") &&
                 (to == TYPE_INT32 || to == TYPE_INT64 || to == TYPE_FLOAT || to == TYPE_DOUBLE);
    }
    return keeps;
}

// Follows the output back through casts, reshapes and one look-up of the class. Where that does not
// end at a node that chooses a class, the output is taken as it is.
static GraphOutput trace_label(const GraphNames *names, const char *declared) {
    GraphOutput branch = {declared, .name = declared};
    for (int step = 0; step < LONGEST_LABEL_BRANCH; step++) {
        const Named *named = names_look_up(names, branch.name);
        const Onnx__NodeProto *node = named ? named->node : NULL;
        const OperatorTable *table = NULL;
        if (!node || node->n_input == 0 || named->output > 0 || !operator_find(node, &table))
            break;
        if (words_contain("ArgMax LinearClassifier", node->op_type)) {
            branch.label_node = node;
            return branch;
        }
        bool looks_up = words_contain("ArrayFeatureExtractor Gather", node->op_type) &&
                        node->n_input == 2 && !branch.classes;
        if (!looks_up && !keeps_label(node))
            break;
        branch.classes = looks_up ? node->input[0] : branch.classes;
        branch.name = node->input[looks_up];
    }
    return (GraphOutput){declared, .name = declared};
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

// The first of the expected size, or else the first that is no label.
static const char *likeliest_output(const Onnx__GraphProto *graph, int expected) {
    size_t chosen = 0;
    for (size_t i = graph->n_output; i-- > 0;)
        chosen = is_declared_integer(graph->output[i]) ? chosen : i;
    for (size_t i = graph->n_output; i-- > 0;)
        chosen = declared_sample_size(graph->output[i]) == expected ? i : chosen;
    return text_or_empty(graph->output[chosen]->name);
}

// scikit-learn puts the label first, and that is its classifier's answer.
Status output_choose(GraphOutput *output, const GraphNames *names, const Onnx__GraphProto *graph,
                     const OnnxOptions *options) {
    if (graph->n_output == 0)
        return fail("the graph has no output; export the model again");
    bool classifies = options->image.channels > 0;
    const char *name = text_or_empty(graph->output[0]->name);
    if (options->output && *options->output)
        TRY(find_output(&name, graph, options->output));
    else if (!classifies || !trace_label(names, name).label_node)
        name = likeliest_output(graph, options->outputs);
    *output = classifies ? trace_label(names, name) : (GraphOutput){name, .name = name};
    return STATUS_OK;
}
