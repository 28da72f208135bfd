// A back end: a table of operations on whole batches. kernels/reference/ spells out each one.
//
// Pointers are to the back end's memory unless they are called `host`. Operations may run
// asynchronously, in order. They allocate nothing and return nothing: the first failure is kept,
// and `finish` reports it. All Sets of one call have the same count and capacity, and
// samples past the count are the back end's scratch space.
#pragma once

#include "base/error.h"
#include "kernels/linear.h"
#include "kernels/math/adam.h"
#include "kernels/math/batch_norm.h"
#include "kernels/math/list_jobs.h"
#include "kernels/math/loss.h"
#include "kernels/math/neuron.h"
#include "kernels/neuron_map.h"
#include "kernels/sets.h"

#include <stdint.h>

// f(scale x + shift) on every neuron of a layer.
typedef struct {
    Activation activation;
    Enclosure enclosure;
    // Errors join the output's box, or else neuron i (in the host's order) fills generator
    // in.generators + i of the output.
    bool errors_as_generators;
    const real *scale, *shift; // [channels]
    real *d_scale, *d_shift;   // [channels], overwritten by the backward pass; or both NULL
    real shrinking;            // see shrunk_band
    int passed;                // points only: the last so many channels have no activation
} Neurons;

MATH Activation neurons_activation(const Neurons *neurons, int channel, int channels) {
    return channel < channels - neurons->passed ? neurons->activation : ACTIVATION_NONE;
}

typedef struct {
    LossKind kind;
    real weight;
    const Sets *output; // shape: classes x 1 x 1
    Sets *gradient;     // added to
    const int *labels;  // [count]
    real *totals;       // [count], each sample's weighted loss is added; or NULL

    const Sets *reference;    // LOSS_DIVERGENCE; the boxes of LOSS_FUSED
    Sets *reference_gradient; // added to; or NULL

    // As in LossTerms.
    int rival_offset;
    real share;
    const real *factor, *sample_factors;
} Loss;

static inline LossTerms loss_terms(const Loss *loss) {
    LossTerms terms = {loss->kind,  loss->weight, loss->rival_offset,
                       loss->share, loss->factor, loss->sample_factors};
    return terms;
}

// The inputs within eps of each image, cut to [0, 1].
typedef struct {
    const Sets *images;
    real eps;
} Ball;

typedef struct {
    int threads;     // 0: all that the process may use
    bool allow_tf32; // for training on a GPU; never used in verification
} BackendOptions;

typedef struct Backend {
    const char *name; // as --backend takes it

    Status (*open)(const BackendOptions *options); // fails, saying why, if it cannot run here
    void (*close)(void);
    const char *(*hardware)(void); // the processor or device, and the kernels chosen for it
    size_t (*available_memory)(void);
    Status (*finish)(void); // waits for all operations

    // Memory. `allocate` zeroes, and returns NULL with the error message set.
    void *(*allocate)(size_t bytes);
    void (*release)(void *memory);
    void (*zero)(void *memory, size_t bytes);
    void (*copy)(void *to, const void *from, size_t bytes);
    void (*upload)(void *to, const void *host, size_t bytes);     // `host` is free again on return
    void (*download)(void *host, const void *from, size_t bytes); // waits

    // One plane, as a host array [count][channels][height][width].
    size_t (*plane_size)(Shape shape, int capacity);
    void (*write_plane)(Sets *sets, int plane, const real *host);
    void (*read_plane)(real *host, const Sets *sets, int plane); // waits

    // Linear layers. `linear_load` comes first, and again whenever the weights have changed.
    // The layer may go on reading both arrays.
    // A sparse one takes only points, and has no gradient by its weights.
    Linear *(*linear_create)(const LinearSpec *spec); // NULL with the error message set
    void (*linear_destroy)(Linear *linear);
    void (*linear_load)(Linear *linear, const real *weights, const real *bias);
    void (*linear_forward)(Linear *linear, Sets *out, const Sets *in);
    void (*linear_backward_input)(Linear *linear, Sets *d_in, const Sets *d_out);
    void (*linear_backward_weights)(Linear *linear, real *d_weights, real *d_bias, // added to
                                    const Sets *in, const Sets *d_out);

    // Sets scale and shift from the centres of `batch`, and moves the running statistics towards
    // theirs; or, where `batch` is NULL, from the running statistics.
    void (*batch_norm_forward)(const BatchNorm *norm, int channels, const Sets *batch,
                               real momentum);
    // From d_scale and d_shift: adds to d_gamma, d_beta and, with a `batch`, its centres' gradient.
    void (*batch_norm_backward)(const BatchNorm *norm, int channels, Sets *d_batch,
                                const Sets *batch);

    // Points stay points. `d_in` and `d_out` start at the same address: the pass works in place.
    void (*neurons_forward)(const Neurons *neurons, Sets *out, const Sets *in);
    void (*neurons_backward)(const Neurons *neurons, Sets *d_in, const Sets *d_out, const Sets *in);

    // The formulas of kernels/math/box_formulas.h and list_jobs.h.
    void (*map_neurons)(BoxFormula formula, const NeuronMap *map);
    void (*map_list)(const ListJob *job, size_t count);

    void (*add_loss)(const Loss *loss);
    // wrong[i] = 1 where sample i is not classified correctly; the others are left as they are.
    void (*mark_wrong)(int *wrong, const Sets *output, const int *labels);

    // Input sets and attacks: see kernels/math/ball.h.
    void (*ball_random)(Sets *points, Ball ball, uint64_t key, int first_sample);
    void (*ball_step)(Sets *points, Ball ball, const Sets *gradient, real step);
    void (*ball_box)(Sets *boxes, Ball ball, const Sets *anchors, real share);
    // The q generator planes hold attacks, and become a set round their mean: without a box,
    // generators (attack - image) / q; with one, (attack - mean) / q and ball_remainder.
    void (*ball_attack_hull)(Sets *sets, Ball ball);
    // The whole ball, a generator for each pixel. Pixel (c, y, x) goes into generator plane
    // (c * period_y + y mod period_y) * period_x + x mod period_x.
    void (*ball_pixels)(Sets *sets, Ball ball, int period_y, int period_x);

    // gradient += weight * sign(parameters), and totals[0] += weight * sum |parameters|
    void (*add_l1)(real *gradient, real *totals, const real *parameters, size_t count, real weight);
    // Clips the gradient, takes the step, and zeroes the gradient.
    void (*adam)(real *parameters, real *gradient, real *first, real *second, size_t count,
                 AdamStep step);

    // Optional short cuts for attacks: points only, and neurons whose activation is ReLU or none,
    // with no passed channels.
    // linear_forward, then neurons_forward:
    void (*fused_forward)(Linear *linear, const Neurons *neurons, Sets *out, const Sets *in);
    // linear_backward_input, then the backward pass of the neurons that gave `in`, which
    // `d_in` may replace:
    void (*fused_backward)(Linear *linear, const Neurons *neurons, Sets *d_in, const Sets *d_out,
                           const Sets *in);

    // Fewer launches on a device; or NULL.
    const struct LayerKernels *layers;

    // Dense zonotopes on a device; NULL where the host's sparse verifier is the one to use.
    const struct ZonotopeKernels *zonotope;
} Backend;

// `name`: auto, cpu, cuda or reference; or cpu-avx512, cpu-avx2 or cpu-portable to force the
// kernels. One back end of a kind is open at a time; end with its `close`.
Status backend_open(const Backend **backend, const char *name, const BackendOptions *options);

bool backend_has_cuda(void); // this build

// A driver and a device are there, whether or not this build can use them.
bool backend_gpu_is_present(void);

// Loads cuBLAS and cuDNN, which needs no device, and describes them.
Status backend_load_cuda_libraries(const char **description);
