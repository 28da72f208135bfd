// From the bytes of a file to an OnnxModel.
#include "net/onnx/onnx.h"

#include "base/memory.h"
#include "kernels/host.h"
#include "net/onnx/graph/inline.h"
#include "net/onnx/graph/walk.h"
#include "net/onnx/operators/registry.h"

#include <stdio.h>
#include <string.h>

enum { MOST_IFS = 64 }; // each costs a walk

static int64_t opset_among(Onnx__OperatorSetIdProto *const *opsets, size_t count) {
    int64_t version = 0;
    for (size_t i = 0; i < count; i++)
        version = is_standard_domain(opsets[i]->domain) ? opsets[i]->version : version;
    return version;
}

// ONNX demands that a model and its functions agree on each operator. Either may name no version.
static int64_t opset_of(const Onnx__ModelProto *proto) {
    int64_t version = opset_among(proto->opset_import, proto->n_opset_import);
    for (size_t i = 0; version == 0 && i < proto->n_functions; i++)
        version =
            opset_among(proto->functions[i]->opset_import, proto->functions[i]->n_opset_import);
    return version;
}

// Walks again after each If, and after a walk that has only sized the chain. The messages outlast
// each walk, and share the limit of memory with it.
static Status walk_model(Walk *walk, Pool *messages, Onnx__ModelProto *proto, const char *path,
                         const OnnxOptions *options) {
    Inliner inliner;
    TRY(inline_functions(&inliner, messages, proto));
    bool is_sized = false;
    for (int ifs = 0; ifs <= MOST_IFS;) {
        walk_free(walk);
        *walk = (Walk){.import = {.pool = {.limit = messages->limit, .used = messages->used},
                                  .path = path,
                                  .opset = opset_of(proto),
                                  .classifies = options->image.channels > 0,
                                  .may_size = !is_sized}};
        TRY(walk_graph(walk, proto->graph, options));
        const Onnx__NodeProto *decided = walk->import.decided_if;
        if (!decided && !walk->import.chain.sizing)
            return STATUS_OK;
        if (decided && inline_branch(&inliner, decided, walk->import.branch) != STATUS_OK)
            return fail_at_node(decided);
        ifs += decided != NULL;
        is_sized = !decided;
    }
    return fail("more than %d If nodes; fold constants before exporting", MOST_IFS);
}

static OnnxTensorType type_of(const Tensor *tensor) {
    OnnxTensorType type = {.rank = tensor->rank};
    snprintf(type.type, sizeof type.type, "%s", data_type_traits(tensor->type)->name);
    memcpy(type.dims, tensor->dims, tensor->rank * sizeof(int));
    return type;
}

static Status give_model(OnnxModel *model, const Walk *walk, const Onnx__GraphProto *graph) {
    const Import *import = &walk->import;
    TRY(chain_to_network(&import->chain, &model->network));
    size_t inputs = shape_size(network_input(&model->network));
    model->input_order = allocate(inputs, sizeof(int));
    model->inputs = allocate(walk->input_count, sizeof(OnnxTensorType));
    if (!model->input_order || !model->inputs)
        return STATUS_FAILED;
    memcpy(model->input_order, import->chain.input_order, inputs * sizeof(int));
    for (int i = 0; i < walk->input_count; i++)
        model->inputs[i] = type_of(&walk->inputs[i]);
    model->input_count = walk->input_count;
    model->output = type_of(&walk->result);
    model->output_count = (int)graph->n_output;
    model->final = import->final;
    model->rounded = import->chain.rounded;
    return STATUS_OK;
}

static void warn_of_readings(const Walk *walk, const Onnx__GraphProto *graph,
                             const OnnxOptions *options) {
    const Import *import = &walk->import;
    bool was_named = options->output && *options->output;
    size_t beside_label = walk->output.label_node ? 1 : 0; // its scores
    if (!was_named && graph->n_output > 1 + beside_label)
        warning("%s has %zu outputs, of which \"%s\" is taken; --output names another",
                import->path, graph->n_output, walk->output.declared);
    if (import->opset > ONNX_MOST_OPSET)
        warning("%s has opset %lld, and its operators are read as opset %d defines them",
                import->path, (long long)import->opset, ONNX_MOST_OPSET);
    if (import->disputed)
        warning("%s: node \"%s\" (%s) %s; export it with explicit pads", import->path,
                node_name(import->disputed), import->disputed->op_type, import->dispute);
    if (import->coarse_type)
        warning("%s rounds its values to %s, and is read in exact arithmetic; a sample near a "
                "class boundary may fare otherwise where it runs",
                import->path, import->coarse_type);
    if (import->has_text_labels)
        warning("%s labels its classes with text; they are numbered from 0 in the model's order",
                import->path);
}

static Status parse(OnnxModel *model, Walk *walk, Pool *messages, Bytes bytes, const char *path,
                    const OnnxOptions *options) {
    Onnx__ModelProto *proto = NULL;
    TRY(decode_model(messages, &proto, bytes));
    TRY(walk_model(walk, messages, proto, path, options));
    TRY(give_model(model, walk, proto->graph));
    warn_of_readings(walk, proto->graph, options);
    return STATUS_OK;
}

// Linux grants more memory than it has, and kills the process that uses it.
static size_t memory_limit(const OnnxOptions *options) {
    if (options->memory)
        return options->memory;
    size_t available = host_available_memory() | 1; // to a pool, 0 is no limit
    return available < ONNX_MAX_MEMORY ? available : ONNX_MAX_MEMORY;
}

Status onnx_parse(OnnxModel *model, Bytes bytes, const char *path, const OnnxOptions *options) {
    *model = (OnnxModel){0};
    Pool messages = {.limit = memory_limit(options)};
    Walk walk = {0};
    Status status = parse(model, &walk, &messages, bytes, path, options);
    walk_free(&walk);
    pool_free(&messages);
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
    free(model->inputs);
    *model = (OnnxModel){0};
}
