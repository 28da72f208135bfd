#include "base/memory.h"
#include "net/classifier.h"
#include "tests/fuzz/frame.h"
#include "tests/net/onnx/graph_text.h"
#include "verify/property/evaluate.h"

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
    const OnnxOptions options[] = {{.memory = MEMORY, .inputs = 32, .takes_bytes = true},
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

static void add_graph(const char *description) {
    Builder builder;
    builder_start(&builder, 16, 4, (int64_t[]){BATCH_AXIS, 2, 4, 4});
    graph_text_add(&builder, description);
    const char *path = fuzz_scratch_path("seed.onnx");
    OnnxModel model;
    fuzz_require(builder_write(&builder, path, 1, (int64_t[]){1}) == STATUS_OK);
    fuzz_require(onnx_read(&model, path, &(OnnxOptions){0}) == STATUS_OK);
    onnx_model_free(&model);
    fuzz_add_seed_file(path);
}

void fuzz_make_seeds(void) {
    static const char *const graphs[] = {
        "Sub f[2,1,1]1,2,0.5 Div f3 Conv f[2,1,2,2]1,2,0.5 f1,2 group:2 pads=1,0,0,1 strides=2,1 "
        "dilations=1,2 Relu",
        "Pad i0,0,1,1,0,0,0,1 Conv f[1,2,2,2]1,2,0.5 auto_pad'SAME_UPPER Tanh Flatten axis:1 "
        "Softmax",
        "AveragePool kernel_shape=2,3 strides=2,2 pads=1,1,0,0 ceil_mode:1 count_include_pad:1",
        "Transpose perm=0,2,3,1 Mul f1,2 MatMul f[2,3]1,2,0.5 Add f[3]1,2,0.5 Sigmoid Reshape "
        "i0,-1 Dropout Identity",
        "BatchNormalization f1,2 f1,2 f1,2 f1,2 GlobalAveragePool Flatten Gemm f[3,2]1,2,0.5 "
        "f[3]1,2,0.5 transB:1 alpha:2",
        "Shape Gather i1 Mul i2 Concat i-1 axis:0 Cast to:7 Reshape @input < MatMul f[3,4]1,2,0.5 "
        "< Neg",
        "Slice i0,-1 i1,-9 i1,2 i1,-2 Squeeze i1 Unsqueeze i0 ReduceMean axes=2 Expand i2,1,1,4",
        "Pad i0,0,1,1,0,0,2,0 mode'reflect Pad i0,1,0,0,0,0,0,0 f3 Sub f[1,1,7,5]1,2,0.5 < Concat "
        "axis:1",
        "Shape Slice i2 i4 ReduceProd ConstantOfShape Sqrt Reshape i4,4 Sum @input CastLike f3",
        "Conv f[2,2,3,3]1,2,0.5 pads=1,1,1,1 Relu Conv f[2,2,1,1]1,2,0.5 f1,2 Add @input LeakyRelu "
        "Concat @input axis:1 Abs",
        "MaxPool kernel_shape=2,3 pads=1,1,0,1 ConvTranspose f[2,1,2,2]1,2,0.5 f3 strides=2,2 Clip "
        "f3 f3",
        "PRelu f[4]1,2,0.5 Max @input f[4]1,2,0.5 Sigmoid Sub @input Split axis:1 ReduceMin axes=2 "
        "GlobalMaxPool Min f3",
        "Conv f[2,2,2,2]1,2,0.5 strides=2,2 Tanh ConvTranspose f[2,2,2,2]1,2,0.5 strides=2,2 Sum "
        "@input @input",
        "Tile i1,1,2,1 Trilu i[]1 GatherND i[2,2]0,1 GatherElements i[1,2,2]1,0 Compress b1,0 "
        "axis:1",
        "ScatterND i[1,2]0,1 f[1,4,4]2 ScatterElements i[1,1,2,1]0 f[1,1,2,1]3 axis:2 "
        "reduction'max",
        "SpaceToDepth blocksize:2 DepthToSpace blocksize:2 mode'CRD CenterCropPad i5,3 axes=2,3",
        "Resize @ f1,1,0.5,2 mode'cubic antialias:1 Resize @ @ i3 axes=2 HardSigmoid CumSum i[]2",
        "AffineGrid . f[1,2,3]1,0,0.5 i1,2,3,3 GridSample @input < padding_mode'reflection",
        "RoiAlign f[1,4]0,0,3,2 i0 output_width:2 Einsum f[2,2]1,2 equation'...i,ij->...j TopK i2",
        "Reshape i2,4,4 RNN f[1,2,4]1,2 f[1,2,2]0.5 f[1,4]1 DFT RotaryEmbedding f[2,4,1]1 "
        "f[2,4,1]0",
        "Reshape i1,8,4 Col2Im i3,3 i2,2 Reshape i1,1,2,3,3 Conv f[1,1,2,2,2]1 LpPool p:1 "
        "kernel_shape=1,2,2",
        "Range . i[]0 i[]4 i[]1 Mod i3 OneHot i[]4 c1,0 DequantizeLinear f2 Less f1 Where @input "
        "f0",
        "Flatten ai.onnx.ml/Scaler offset~~1 scale~~2 ai.onnx.ml/ArrayFeatureExtractor i0,3 "
        "ai.onnx.ml/LinearClassifier coefficients~~1,2,3,4 classlabels_ints=0,1 +s Neg . @s",
        "Flatten com.microsoft/FusedGemm f[32,2]1,2 activation'Relu Softmax ai.onnx.ml/Normalizer "
        "norm'L1 ai.onnx.ml/ZipMap",
    };
    for (int i = 0; i < COUNT_OF(graphs); i++)
        add_graph(graphs[i]);
}
