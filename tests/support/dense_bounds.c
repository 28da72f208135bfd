#include "tests/support/dense_bounds.h"

#include "base/memory.h"
#include "tests/support/check.h"
#include "tests/support/odd_networks.h"

typedef struct {
    int inputs, outputs;
    double *weights, *bias; // [inputs][outputs], [outputs]
    Activation activation;
    const Layer *layer;
    bool has_weights;
    Interval *z, *y;
} Matrix;

static void *zeros(size_t count, size_t size) {
    void *memory = allocate(count, size);
    check(memory, "out of memory");
    return memory;
}

static Matrix matrix_of(const Network *network, const Layer *layer) {
    Matrix m = {.inputs = shape_size(layer->geometry.in),
                .outputs = shape_size(layer->geometry.out),
                .activation = layer->activation,
                .layer = layer,
                .has_weights = layer->geometry.kind != LINEAR_NONE};
    m.weights = zeros((size_t)(m.inputs + 1) * m.outputs, sizeof(double));
    m.bias = m.weights + (size_t)m.inputs * m.outputs;
    m.z = zeros(m.outputs, 2 * sizeof(Interval));
    m.y = m.z + m.outputs;
    long double *in = zeros(m.inputs + 1, sizeof(*in)), *out = zeros(m.outputs, sizeof(*out));
    for (int i = 0; i <= m.inputs; i++) {
        in[i] = 1;
        exact_affine(network, layer, in, out, i < m.inputs);
        in[i] = 0;
        for (int o = 0; o < m.outputs; o++)
            m.weights[(size_t)i * m.outputs + o] = (double)out[o];
    }
    free(in);
    free(out);
    return m;
}

static double dot(const double *a, const double *b, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static double value(Activation f, double z) {
    return (double)exact_activation(f, z);
}

// The secant's slope, and the range of f(z) - slope z.
static double secant_band(Activation f, double l, double u, Interval *error) {
    double slope = u > l ? (value(f, u) - value(f, l)) / (u - l) : 0, turn = 0;
    if (f == ACTIVATION_TANH)
        turn = atanh(sqrt(fmax(0, 1 - slope)));
    if (f == ACTIVATION_SIGMOID)
        turn = 2 * atanh(sqrt(fmax(0, 1 - 4 * slope)));
    double points[] = {l, u, fmin(u, fmax(l, turn)), fmin(u, fmax(l, -turn))};
    *error = (Interval){INFINITY, -INFINITY};
    for (int i = 0; i < COUNT_OF(points); i++) {
        error->lower = fmin(error->lower, value(f, points[i]) - slope * points[i]);
        error->upper = fmax(error->upper, value(f, points[i]) - slope * points[i]);
    }
    return slope;
}

// set [*count][neurons]: the centre, then the generators. Frees `set`.
static double *zonotope_layer(const Matrix *m, double *set, int *count) {
    int n = m->outputs, old = *count;
    double *next = zeros((size_t)(old + n) * n, sizeof(double));
    memcpy(next, m->bias, n * sizeof(double));
    for (int g = 0; g < old; g++)
        for (int i = 0; i < m->inputs; i++)
            for (int o = 0; set[g * m->inputs + i] != 0 && o < n; o++)
                next[g * n + o] += set[g * m->inputs + i] * m->weights[i * n + o];
    free(set);
    for (int o = 0; o < n && activation_of_neuron(m->layer, o) != ACTIVATION_NONE; o++) {
        double radius = 0;
        for (int g = 1; g < old; g++)
            radius += fabs(next[g * n + o]);
        Interval error;
        double slope = secant_band(m->activation, next[o] - radius, next[o] + radius, &error);
        for (int g = 0; g < old; g++)
            next[g * n + o] *= slope;
        next[o] += (error.lower + error.upper) / 2;
        next[(*count)++ * n + o] = (error.upper - error.lower) / 2;
    }
    return next;
}

static void zonotope_bounds(double *upper, const Matrix *layers, int depth, const Interval *box,
                            const double *rows, int row_count) {
    int n = layers[0].inputs, count = n + 1, outputs = layers[depth - 1].outputs;
    double *set = zeros((size_t)count * n, sizeof(double));
    for (int i = 0; i < n; i++) {
        set[i] = (box[i].lower + box[i].upper) / 2;
        set[(i + 1) * n + i] = (box[i].upper - box[i].lower) / 2;
    }
    for (int k = 0; k < depth; k++)
        set = zonotope_layer(&layers[k], set, &count);
    for (int r = 0; r < row_count; r++) {
        upper[r] = dot(rows + r * outputs, set, outputs);
        for (int g = 1; g < count; g++)
            upper[r] += fabs(dot(rows + r * outputs, set + g * outputs, outputs));
    }
    free(set);
}

// The row is over layer k's y, or its z. Substitutes back to the box of layer `stop` (-1: `box`).
static double substitute(const Matrix *layers, int k, int stop, const Interval *box,
                         const double *row, bool over_z) {
    double bound = 0;
    if (k == stop) {
        const Interval *y = k < 0 ? box : layers[k].y;
        for (int i = 0; i < (k < 0 ? layers[0].inputs : layers[k].outputs); i++)
            bound += row[i] * (row[i] > 0 ? y[i].upper : y[i].lower);
        return bound;
    }
    const Matrix *m = &layers[k];
    double *next = zeros(m->inputs, sizeof(double));
    for (int o = 0; o < m->outputs; o++) {
        double a = row[o], l = m->z[o].lower, u = m->z[o].upper;
        if (!over_z && activation_of_neuron(m->layer, o) == ACTIVATION_RELU && l < 0) {
            a *= u <= 0 ? 0 : a > 0 ? u / (u - l) : u > -l;
            bound += row[o] > 0 ? -l * a : 0;
        }
        bound += a * m->bias[o];
        for (int i = 0; a != 0 && i < m->inputs; i++)
            next[i] += a * m->weights[i * m->outputs + o];
    }
    bound += substitute(layers, k - 1, stop, box, next, false);
    free(next);
    return bound;
}

static Interval neuron_bounds(const Matrix *layers, int k, int stop, const Interval *box, int o) {
    double *row = zeros(layers[k].outputs, sizeof(double));
    row[o] = 1;
    double upper = substitute(layers, k, stop, box, row, true);
    row[o] = -1;
    double lower = -substitute(layers, k, stop, box, row, true);
    free(row);
    return (Interval){lower, upper};
}

static void linear_bounds(double *upper, Matrix *layers, int depth, bool crown, const Interval *box,
                          const double *rows, int count) {
    for (int k = 0; k < depth; k++)
        for (int o = 0; o < layers[k].outputs; o++) {
            Activation f = activation_of_neuron(layers[k].layer, o);
            Interval z = neuron_bounds(layers, k, k - 1, box, o);
            if (crown && f == ACTIVATION_RELU && z.lower < 0 && z.upper > 0) {
                Interval linear = neuron_bounds(layers, k, -1, box, o);
                z = (Interval){fmax(z.lower, linear.lower), fmin(z.upper, linear.upper)};
            }
            layers[k].z[o] = z;
            layers[k].y[o] = (Interval){value(f, z.lower), value(f, z.upper)};
        }
    int last = depth - 1, fold = last;
    while (fold >= 0 && layers[fold].activation == ACTIVATION_NONE)
        if (layers[fold--].has_weights)
            break;
    for (int r = 0; r < count; r++) {
        const double *row = rows + r * layers[last].outputs;
        upper[r] = substitute(layers, last, fold, box, row, false);
        if (crown)
            upper[r] = fmin(upper[r], substitute(layers, last, -1, box, row, false));
    }
}

void dense_bounds(double *upper, const Network *network, BoundsMethod method, const Interval *box,
                  const double *rows, int count) {
    int depth = network->layer_count;
    Matrix *layers = zeros(depth, sizeof(Matrix));
    for (int k = 0; k < depth; k++)
        layers[k] = matrix_of(network, &network->layers[k]);
    if (method == BOUNDS_ZONOTOPE)
        zonotope_bounds(upper, layers, depth, box, rows, count);
    else
        linear_bounds(upper, layers, depth, method == BOUNDS_CROWN, box, rows, count);
    for (int k = 0; k < depth; k++) {
        free(layers[k].weights);
        free(layers[k].z);
    }
    free(layers);
}
