// The domain ai.onnx.ml, in which scikit-learn's models are exported. A sample is the last axis.
#include "net/onnx/operators/final.h"
#include "net/onnx/operators/layout/pick.h"
#include "net/onnx/operators/linear/products.h"
#include "net/onnx/operators/piecewise.h"
#include "net/onnx/operators/sums.h"

static int feature_count(const Tensor *x) {
    return x->rank > 0 ? x->dims[x->rank - 1] : 1;
}

// node->out as [samples][features], of floats.
static Status as_table(Node *node) {
    if (node->out.rank > 2)
        return fail("its input has %d axes, and at most 2 are supported", node->out.rank);
    node->out.type = TYPE_FLOAT;
    int samples = tensor_span(&node->out, 0, node->out.rank - 1);
    return node_reshape(node, 2, (double[]){samples, feature_count(&node->out)});
}

// (x - offset) * scale
static Status scaler(Node *node) {
    Tensor offset, scale, factors;
    TRY(node_floats(node, &offset, "offset"));
    TRY(node_floats(node, &scale, "scale"));
    if (node->out.rank > 2 || offset.size != scale.size ||
        (scale.size != 1 && scale.size != feature_count(&node->out)))
        return fail("its offsets and scales do not fit its input");
    node->out.type = TYPE_FLOAT;
    TRY(node_add(node, 1, -1, &offset));
    TRY(tensor_broadcast(node->pool, &factors, &scale, &node->out));
    return node_scale_and_shift(node, factors.values, NULL);
}

// x W^T + b, with a row of W for each of `count` outputs.
static Status linear_model(Node *node, double count) {
    Tensor coefficients, weights, intercepts;
    TRY(as_table(node));
    TRY(node_floats(node, &coefficients, "coefficients"));
    TRY(node_floats(node, &intercepts, "intercepts"));
    int features = node->out.dims[1];
    if (coefficients.size != count * features || (intercepts.size > 0 && intercepts.size != count))
        return fail("its coefficients and intercepts do not map %d features to %g outputs",
                    features, count);
    TRY(tensor_set_dims(&coefficients, 2, (double[]){count, features}));
    TRY(tensor_transpose(node->pool, &weights, &coefficients, (int[]){1, 0}));
    TRY(node_multiply(node, node->out, weights));
    return intercepts.size > 0 ? node_add(node, 1, 1, &intercepts) : STATUS_OK;
}

static Status linear_regressor(Node *node) {
    int transform = 0;
    TRY(node_choice(node, &transform, "post_transform", (const char *[]){"NONE", NULL}));
    return linear_model(node, node_integer(node, "targets", 1));
}

static Status check_own_classes(Node *node, const Onnx__AttributeProto *labels) {
    Tensor classes = {0};
    TRY(tensor_set_dims(&classes, 1, (double[]){(double)labels->n_ints}));
    TRY(tensor_allocate(node->pool, &classes));
    for (int k = 0; k < classes.size; k++)
        classes.values[k] = (double)labels->ints[k];
    node->import->has_text_labels |= labels->n_strings > 0;
    return check_class_numbers(&classes);
}

// Its outputs are the label, which the scores decide before their transform, and the scores.
static Status linear_classifier(Node *node) {
    enum { NONE, LOGISTIC, SOFTMAX };
    const Onnx__AttributeProto *labels = node_attribute(node, "classlabels_strings");
    if (!labels || labels->n_strings == 0)
        labels = node_attribute(node, "classlabels_ints");
    size_t classes = labels ? labels->n_ints + labels->n_strings : 0;
    if (classes < 2)
        return fail("it has fewer than two classes");
    TRY(linear_model(node, (double)classes));
    int transform = NONE;
    if (node->output > 0)
        TRY(node_choice(node, &transform, "post_transform",
                        (const char *[]){"NONE", "LOGISTIC", "SOFTMAX", NULL}));
    if (node->out.dims[0] != 1 && (node->output == 0 || transform == SOFTMAX))
        return fail("it classifies %d samples at once", node->out.dims[0]);
    if (node->output == 0) {
        TRY(node_give_scores(node));
        return check_own_classes(node, labels);
    }
    if (transform == SOFTMAX)
        return node_softmax(node, FINAL_SOFTMAX);
    return transform == LOGISTIC ? node_activate(node, ACTIVATION_SIGMOID) : STATUS_OK;
}

// It divides by a norm. That keeps the order of positive values, and a Softmax has the L1 norm 1.
static Status normaliser(Node *node) {
    Import *import = node->import;
    bool is_whole = false;
    TRY(chain_is_permuted(node->chain, &node->out, &is_whole));
    is_whole &= feature_count(&node->out) == node->out.size && node->out.size > 1;
    if (is_whole && import->final == FINAL_SOFTMAX && node_text_is(node, "norm", "L1"))
        return STATUS_OK;
    if (!is_whole || !import->classifies || !node_is_positive(node))
        return fail("it is supported only on a classifier's probabilities");
    import->final_mixes = true;
    return node_note_as_last(node, FINAL_RISING);
}

static Status imputer(Node *node) {
    return isnan(node_float(node, "replaced_value_float", 0))
               ? STATUS_OK // no input is NaN
               : fail("it replaces a number, and only continuous functions are supported");
}

static Status extract_features(Node *node) {
    const Tensor *x = node->in[0], *indices = node->in[1];
    if (x->rank == 0)
        return fail("its input has no axes");
    int features = feature_count(x), rank = x->rank > 1 ? x->rank : 2;
    double dims[ONNX_MAX_RANK] = {1};
    tensor_get_dims(x, dims + rank - x->rank);
    dims[rank - 1] = indices->size;
    Pick *picks = NULL;
    TRY(picks_begin(node, &picks, rank, dims));
    for (int i = 0; i < node->out.size; i++) {
        int feature = 0;
        TRY(resolve_index(&feature, indices->values[i % indices->size], features));
        picks[i] = (Pick){x, i / indices->size * features + feature};
    }
    return picks_end(node, picks);
}

const Operator scikit_operators[] = {
    {"ArrayFeatureExtractor", extract_features, 2, 2, TAKES_FIRST, ""},
    {"Imputer", imputer, 1, 1, TAKES_VARIABLE, " imputed_value_floats replaced_value_float "},
    {"LinearClassifier", linear_classifier, 1, 1, TAKES_VARIABLE,
     " classlabels_ints classlabels_strings coefficients intercepts multi_class post_transform "},
    {"LinearRegressor", linear_regressor, 1, 1, TAKES_VARIABLE,
     " coefficients intercepts post_transform targets "},
    {"Normalizer", normaliser, 1, 1, TAKES_VARIABLE, " norm "},
    {"Scaler", scaler, 1, 1, TAKES_VARIABLE, " offset scale "},
    {"ZipMap", as_table, 1, 1, TAKES_VARIABLE, " classlabels_int64s classlabels_strings "},
    {0},
};
