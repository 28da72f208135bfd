// Each layer's spectral norm, by the Lanczos iteration on W^T W. W is the layer's whole operator,
// with its stride and padding, not the kernel reshaped into a matrix.
#include "base/memory.h"
#include "base/random.h"
#include "verify/bounds/engine.h"
#include "verify/measures/measure.h"

enum { MAX_STEPS = 300, STEPS_A_CHECK = 10, EIGENVALUE_BISECTIONS = 64 };
static const double CONVERGED = 1e-6; // the relative growth of the eigenvalue between two checks

static double dot(const double *a, const double *b, int count) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static void add_multiple(double *sum, double factor, const double *x, int count) {
#pragma omp simd
    for (int i = 0; i < count; i++)
        sum[i] += factor * x[i];
}

// One layer's W^T W, with every input live.
typedef struct {
    const PackedMap *map;
    const BoundKernels *kernels;
    NeuronList all;
    Extent *inputs;
    double *outputs, *radii, *product;
} Gram;

// sum += W^T W x
static void add_gram_product(const Gram *gram, double *sum, const double *x) {
    int size = shape_size(gram->map->geometry.in);
    for (int i = 0; i < size; i++)
        gram->inputs[i].centre = x[i];
    gram->kernels->forward(gram->map, gram->all, gram->inputs, gram->outputs, gram->radii);
    gram->kernels->transpose(gram->map, gram->all, gram->outputs, gram->product);
    add_multiple(sum, 1, gram->product, size);
}

// Of a positive semidefinite tridiagonal matrix; beside[k] joins k - 1 and k. A number exceeds all
// eigenvalues exactly if all pivots of (number - matrix) are positive.
static double largest_eigenvalue(const double *diagonal, const double *beside, int size) {
    double low = 0, high = 0;
    for (int k = 0; k < size; k++)
        high += diagonal[k];
    for (int step = 0; step < EIGENVALUE_BISECTIONS; step++) {
        double middle = (low + high) / 2, pivot = 1;
        for (int k = 0; k < size && pivot > 0; k++)
            pivot = middle - diagonal[k] - beside[k] * (beside[k] / pivot);
        *(pivot > 0 ? &high : &low) = middle;
    }
    return high;
}

// x and previous are [size of in], and start as 0.
static double lanczos(const Gram *gram, double *x, double *previous) {
    int size = shape_size(gram->map->geometry.in);
    Random random = random_stream(0);
    for (int i = 0; i < size; i++)
        x[i] = random_normal(&random);
    double diagonal[MAX_STEPS], beside[MAX_STEPS], eigenvalue = 0, length = sqrt(dot(x, x, size));
    for (int k = 0;; k++) {
        beside[k] = k > 0 ? length : 0;
        for (int i = 0; i < size; i++) {
            x[i] /= length;
            previous[i] *= -beside[k];
        }
        double *next = previous;
        add_gram_product(gram, next, x);
        diagonal[k] = dot(next, x, size);
        add_multiple(next, -diagonal[k], x, size);
        previous = x;
        x = next;
        length = sqrt(dot(x, x, size));
        bool last = k + 1 == MAX_STEPS || !(length > 1e-12 * diagonal[0]);
        if (last || (k + 1) % STEPS_A_CHECK == 0) {
            double before = eigenvalue;
            eigenvalue = largest_eigenvalue(diagonal, beside, k + 1);
            if (last || eigenvalue - before <= CONVERGED * eigenvalue)
                return sqrt(eigenvalue);
        }
    }
}

static Status spectral_norm(double *norm, const BoundsStage *stage, const BoundKernels *kernels) {
    const Geometry *g = &stage->map.geometry;
    *norm = stage->gain;
    if (!geometry_has_weights(g))
        return STATUS_OK;
    size_t inputs = shape_size(g->in), outputs = shape_size(g->out) + FORWARD_OVERWRITE;
    Gram gram = {.map = &stage->map, .kernels = kernels};
    gram.all.neurons = allocate(inputs, sizeof(int));
    gram.all.starts = allocate(g->in.height * g->in.width + 1, sizeof(int));
    gram.inputs = allocate(inputs, sizeof(Extent));
    gram.outputs = allocate(2 * outputs + 3 * inputs, sizeof(double));
    bool allocated = gram.all.neurons && gram.all.starts && gram.inputs && gram.outputs;
    if (allocated) {
        gram.radii = gram.outputs + outputs;
        gram.product = gram.radii + outputs;
        list_all_neurons(gram.all, g->in);
        *norm = lanczos(&gram, gram.product + inputs, gram.product + 2 * inputs);
    }
    free(gram.all.neurons);
    free(gram.all.starts);
    free(gram.inputs);
    free(gram.outputs);
    return allocated ? STATUS_OK : STATUS_FAILED;
}

Status lipschitz_bound(double *bound, const Network *network) {
    BoundsNetwork *prepared;
    TRY(bounds_prepare(&prepared, network, BOUNDS_RIGOROUS));
    Status status = STATUS_OK;
    *bound = prepared->finite ? 1 : INFINITY;
    for (int level = 1; level <= prepared->depth && prepared->finite && !status; level++) {
        double norm;
        status = spectral_norm(&norm, &prepared->stages[level], prepared->kernels);
        *bound *= norm;
    }
    bounds_network_free(prepared);
    return status;
}

const MeasureSpec lipschitz_measure = {.name = "lipschitz",
                                       .help = "the product of the layers' spectral norms",
                                       .column = "lipschitz",
                                       .heading = "Lipschitz",
                                       .axis = "Lipschitz bound",
                                       .decimals = THREE_DIGITS,
                                       .better = -1,
                                       .of_network = lipschitz_bound};
