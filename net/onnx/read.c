// The walk over a graph: each node in turn adds to a chain of layers.
#include "net/onnx/onnx.h"

#include "base/memory.h"
#include "net/onnx/import/input.h"

#include <search.h>
#include <string.h>

typedef struct {
    const char *name;
    const Onnx__TensorProto *stored; // an initialiser that nothing has used yet
    Tensor tensor;
} Named;

typedef struct {
    Import import;
    void *names; // a tsearch tree of Named
} Walk;

static int compare_names(const void *a, const void *b) {
    return strcmp(((const Named *)a)->name, ((const Named *)b)->name);
}

static void keep_name(void *named) {
    (void)named; // it belongs to the arena
}

static Named *find(Walk *walk, const char *name) {
    Named **found = tfind(&(Named){.name = name}, &walk->names, compare_names);
    return found ? *found : NULL;
}

static Status define(Walk *walk, Named named) {
    if (find(walk, named.name))
        return fail("\"%s\" is defined twice; export the model again", named.name);
    Named *copy = arena_array(&walk->import.arena, 1, sizeof(Named));
    if (!copy)
        return STATUS_FAILED;
    *copy = named;
    return tsearch(copy, &walk->names, compare_names) ? STATUS_OK : fail("out of memory");
}

static Status look_up(Walk *walk, const Tensor **tensor, const char *name) {
    Named *named = find(walk, name);
    if (!named)
        return fail("\"%s\" is not an input, a weight or the first output of an earlier node",
                    name);
    if (named->stored)
        TRY(decode_tensor(&walk->import.arena, &named->tensor, named->stored, walk->import.path));
    named->stored = NULL;
    *tensor = &named->tensor;
    return STATUS_OK;
}

static bool is_standard_domain(const char *domain) {
    return !domain || !*domain || !strcmp(domain, "ai.onnx");
}

static const Operator *find_operator(const Onnx__NodeProto *proto) {
    static const Operator *const tables[] = {constant_operators, layout_operators,
                                             arithmetic_operators, window_operators};
    for (int t = 0; t < COUNT_OF(tables) && is_standard_domain(proto->domain); t++)
        for (const Operator *op = tables[t]; op->name; op++)
            if (!strcmp(op->name, text_or_empty(proto->op_type)))
                return op;
    return NULL;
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
    int version = node->in[index]->version;
    if (op->takes == TAKES_SHAPE)
        return STATUS_OK;
    if (!version && index == 0 && op->takes == TAKES_VARIABLE)
        return fail("its input is a constant; fold constants before exporting");
    if (version && op->takes != TAKES_ANY && (index > 0 || op->takes == TAKES_CONSTANTS))
        return fail("its input %d must be a constant, but depends on the network's input",
                    index + 1);
    if (version && version != node->chain->version)
        return fail("it uses \"%s\" from before the last layer; only sequential networks, without "
                    "skip connections or branches, are supported",
                    node->proto->input[index]);
    return STATUS_OK;
}

static Status gather_inputs(Walk *walk, Node *node, const Operator *op) {
    const Onnx__NodeProto *proto = node->proto;
    if (proto->n_input > (size_t)op->most_inputs || proto->n_output == 0)
        return fail("it has %zu inputs and %zu outputs", proto->n_input, proto->n_output);
    for (int i = 0; i < op->most_inputs; i++) {
        if ((size_t)i < proto->n_input && proto->input[i][0]) {
            TRY(look_up(walk, &node->in[i], proto->input[i]));
            TRY(check_input(node, op, i));
        } else if (i < op->least_inputs) {
            return fail("its input %d is missing", i + 1);
        }
    }
    if (node->in[0])
        node->out = *node->in[0];
    return STATUS_OK;
}

static Status run_node(Walk *walk, const Onnx__NodeProto *proto) {
    Import *import = &walk->import;
    const Operator *op = find_operator(proto);
    if (!op)
        return fail("this operator is not supported; docs/other-tools.md lists those that are");
    Node node = {import, &import->arena, &import->chain, proto, {0}, {0}};
    TRY(check_attributes(proto, op));
    TRY(gather_inputs(walk, &node, op));
    int version = import->chain.version;
    bool ended = import->final != FINAL_NONE;
    TRY(op->run(&node));
    if (ended && import->chain.version != version)
        return fail("it follows a Softmax, which is supported only as the last operator");
    if (import->chain.not_finite)
        return fail("a weight is infinite or not a number, or a divisor is 0");
    if (node.out.version && (node.out.size == 0 || node.out.size > NETWORK_MAX_NEURONS))
        return fail("it gives %d values; a layer must have 1 to %d", node.out.size,
                    NETWORK_MAX_NEURONS);
    return define(walk, (Named){.name = proto->output[0], .tensor = node.out});
}

static Status run_nodes(Walk *walk, const Onnx__GraphProto *graph) {
    for (size_t i = 0; i < graph->n_node; i++) {
        const Onnx__NodeProto *proto = graph->node[i];
        const char *name = text_or_empty(proto->name);
        if (!*name && proto->n_output > 0)
            name = proto->output[0];
        if (run_node(walk, proto) != STATUS_OK)
            return fail("node \"%s\" (%s): %s", name, text_or_empty(proto->op_type),
                        error_message());
    }
    return STATUS_OK;
}

// Old graphs list their weights among the inputs.
static Status define_inputs(Walk *walk, const Onnx__GraphProto *graph, const OnnxOptions *options) {
    for (size_t i = 0; i < graph->n_initializer; i++) {
        const Onnx__TensorProto *stored = graph->initializer[i];
        TRY(define(walk, (Named){.name = text_or_empty(stored->name), .stored = stored}));
    }
    const Onnx__ValueInfoProto *input = NULL;
    int count = 0;
    for (size_t i = 0; i < graph->n_input; i++)
        if (!find(walk, text_or_empty(graph->input[i]->name))) {
            input = graph->input[i];
            count++;
        }
    if (count != 1 || graph->n_output != 1)
        return fail("the graph has %d inputs and %zu outputs; export it with one of each, and "
                    "with its weights",
                    count, graph->n_output);
    Named named = {.name = text_or_empty(input->name)};
    if (input_start(&walk->import, &named.tensor, input, options) != STATUS_OK)
        return fail("input \"%s\": %s", named.name, error_message());
    return define(walk, named);
}

static Status arrange_output(Walk *walk, const char *name, bool classifier) {
    Chain *chain = &walk->import.chain;
    const Tensor *output = NULL;
    bool permuted = false;
    TRY(look_up(walk, &output, name));
    if (output->version != chain->version)
        return fail("the output \"%s\" is not that of the last layer; only sequential networks are "
                    "supported",
                    name);
    Tensor y = *output;
    TRY(chain_is_permuted(chain, &y, &permuted));
    if (walk->import.final != FINAL_NONE && !permuted)
        return fail("the output \"%s\" is a part of a Softmax; export the network without it",
                    name);
    Shape shape = chain_last(chain)->layer.geometry.out;
    return chain_arrange(chain, &y, permuted && !classifier ? shape : (Shape){y.size, 1, 1});
}

static Status walk_model(Walk *walk, OnnxModel *model, Bytes bytes, const OnnxOptions *options) {
    Import *import = &walk->import;
    Onnx__ModelProto *proto = NULL;
    TRY(decode_model(&import->arena, &proto, bytes));
    for (size_t i = 0; i < proto->n_opset_import; i++)
        if (is_standard_domain(proto->opset_import[i]->domain))
            import->opset = proto->opset_import[i]->version;
    const Onnx__GraphProto *graph = proto->graph;
    if (graph->n_node > ONNX_MAX_NODES)
        return fail("%zu nodes, and the limit is %d; use a smaller network", graph->n_node,
                    ONNX_MAX_NODES);
    TRY(define_inputs(walk, graph, options));
    TRY(run_nodes(walk, graph));
    TRY(arrange_output(walk, text_or_empty(graph->output[0]->name), options->image.channels > 0));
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
                            .path = path}};
    Status status = walk_model(&walk, model, bytes, options);
    tdestroy(walk.names, keep_name);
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

Status onnx_read_classifier(Network *network, const char *path, Shape image, PixelLayout layout) {
    OnnxModel model;
    Status status = onnx_read(&model, path, &(OnnxOptions){.image = image, .layout = layout});
    if (status == STATUS_OK && model.rounded)
        warning("%s: " ONNX_ROUNDED, path);
    *network = model.network;
    free(model.input_order);
    return status;
}

void onnx_model_free(OnnxModel *model) {
    network_free(&model->network);
    free(model->input_order);
    *model = (OnnxModel){0};
}
