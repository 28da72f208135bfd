#include "base/memory.h"
#include "net/classifier.h"
#include "net/onnx/builder.h"
#include "tests/fuzz/frame.h"
#include "verify/property/evaluate.h"

#include <string.h>

enum { MEMORY = 1 << 22, MOST_PRODUCTS = 1 << 20 };

static void require_usable(const OnnxModel *model) {
    const Network *network = &model->network;
    int inputs = shape_size(network_input(network));
    double products = 0;
    for (int k = 0; k < network->layer_count; k++)
        products += (double)shape_size(network->layers[k].geometry.out) *
                    geometry_fan_in(&network->layers[k].geometry);
    for (size_t i = 0; i < network->parameter_count; i++)
        fuzz_require(isfinite(network->parameters[i]));
    double *x = allocate(inputs + shape_size(network_output(network)), sizeof(double));
    fuzz_require(x);
    for (int i = 0; i < inputs; i++)
        fuzz_require(x[model->input_order[i]]++ == 0);
    if (products <= MOST_PRODUCTS)
        fuzz_require(evaluate_in_double(x + inputs, network, x) == STATUS_OK);
    free(x);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const OnnxOptions options[] = {{.memory = MEMORY, .inputs = 32},
                                   {.memory = MEMORY, .image = {2, 4, 4}}};
    for (int i = 0; i < COUNT_OF(options); i++) {
        OnnxModel model;
        Bytes bytes = {(unsigned char *)data, size};
        if (onnx_parse(&model, bytes, fuzz_scratch_path("model.onnx"), &options[i]) == STATUS_OK)
            require_usable(&model);
        if (model.network.layer_count > 0)
            classifier_drop_final_squashing(&model.network);
        onnx_model_free(&model);
    }
    return 0;
}

static const real numbers[64] = {1, 2, 0.5F, -1, 3, 0.1F};

// "w2,3" is weights of that shape, "i1,2" a list as an input, "name=1,2" a list as an attribute,
// "name:1" a number, "name'text" a string, "<" swaps the inputs, and "@" adds the graph's input.
static void add_detail(Builder *builder, char *word) {
    char *mark = strpbrk(word, "=:'"), *at = mark ? mark : word, kind = *at;
    int64_t list[2 * ONNX_MAX_RANK] = {0};
    int count = 0;
    while (kind != '\'' && at[0] && at[1])
        list[count++] = strtol(at + 1, &at, 10);
    if (mark)
        *mark = 0;
    char **inputs = builder->node->input, *first = inputs[0];
    switch (kind) {
    case 'w':
        builder_weights(builder, numbers, count, list);
        break;
    case 'i':
        builder_indices(builder, list, count);
        break;
    case '=':
        builder_integers(builder, word, list, count);
        break;
    case ':':
        builder_integer(builder, word, list[0]);
        break;
    case '\'':
        builder_text(builder, word, at + 1);
        break;
    case '@':
        builder_input(builder, "input");
        break;
    default:
        inputs[0] = inputs[1];
        inputs[1] = first;
    }
}

static void add_graph(const char *description) {
    Builder builder;
    builder_start(&builder, 13, 4, (int64_t[]){BATCH_AXIS, 2, 4, 4});
    char text[256], name[] = "a", *rest = NULL;
    snprintf(text, sizeof text, "%s", description);
    for (char *word = strtok_r(text, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        if (*word >= 'A' && *word <= 'Z') {
            builder_node(&builder, name, word);
            name[0]++;
        } else {
            add_detail(&builder, word);
        }
    }
    const char *path = fuzz_scratch_path("seed.onnx");
    OnnxModel model;
    fuzz_require(builder_write(&builder, path, 1, (int64_t[]){1}) == STATUS_OK);
    fuzz_require(onnx_read(&model, path, &(OnnxOptions){0}) == STATUS_OK);
    onnx_model_free(&model);
    fuzz_add_seed_file(path);
}

void fuzz_make_seeds(void) {
    static const char *const graphs[] = {
        "Sub w2,1,1 Div w1 Conv w2,1,2,2 w2 group:2 pads=1,0,0,1 strides=2,1 dilations=1,2 Relu",
        "Pad i0,0,1,1,0,0,0,1 Conv w1,2,2,2 auto_pad'SAME_UPPER Tanh Flatten axis:1 Softmax",
        "AveragePool kernel_shape=2,3 strides=2,2 pads=1,1,0,0 ceil_mode:1 count_include_pad:1",
        "Transpose perm=0,2,3,1 Mul w2 MatMul w2,3 Add w3 Sigmoid Reshape i0,-1 Dropout Identity",
        "BatchNormalization w2 w2 w2 w2 GlobalAveragePool Flatten Gemm w3,2 w3 transB:1 alpha:2",
        "Shape Gather i1 Mul i2 Concat i-1 axis:0 Cast to:7 Reshape @ < MatMul w3,4 < Neg",
        "Slice i0,-1 i1,-9 i1,2 i1,-2 Squeeze i1 Unsqueeze i0 ReduceMean axes=2 Expand i2,1,1,4",
        "Pad i0,0,1,1,0,0,2,0 mode'reflect Pad i0,1,0,0,0,0,0,0 w1 Sub w1,1,7,5 < Concat axis:1",
        "Shape Slice i2 i4 ReduceProd ConstantOfShape Sqrt Reshape i4,4 Sum @ CastLike w1",
        "Conv w2,2,3,3 pads=1,1,1,1 Relu Conv w2,2,1,1 w2 Add @ LeakyRelu Concat @ axis:1 Abs",
        "MaxPool kernel_shape=2,3 pads=1,1,0,1 ConvTranspose w2,1,2,2 w1 strides=2,2 Clip w1 w1",
        "PRelu w4 Max @ w4 Sigmoid Sub @ Split axis:1 ReduceMin axes=2 GlobalMaxPool Min w1",
        "Conv w2,2,2,2 strides=2,2 Tanh ConvTranspose w2,2,2,2 strides=2,2 Sum @ @",
    };
    for (int i = 0; i < COUNT_OF(graphs); i++)
        add_graph(graphs[i]);
}
