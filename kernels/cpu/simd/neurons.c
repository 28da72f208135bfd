// Norm, bounds and enclosure in one pass over each neuron's planes.
#include "kernels/cpu/plan.h"
#include "kernels/cpu/simd/channels.h"
#include "kernels/cpu/simd/operations.h"
#include "kernels/cpu/simd/vector_math.h"

#include <string.h>

// Backwards, `out` is the output's gradient, and the input's gradient replaces it.
typedef struct {
    Neurons neurons;
    Sets in, out;
} Job;

// So many cells ahead, each plane is prefetched: there are more planes than the processor follows.
enum { PREFETCH_CELLS = 6 };

static const Cell zero_cell;

ALWAYS_INLINE void prefetch_cell(const Cell *cell) {
    for (size_t byte = 0; byte < sizeof(Cell); byte += 64)
        __builtin_prefetch((const char *)(cell + PREFETCH_CELLS) + byte, 0, 3);
}

// The plane of the generator that takes cell i's error.
static int error_plane(const Sets *in, size_t i) {
    return 1 + in->generators + host_index(in->shape, (int)(i % shape_size(in->shape)));
}

ALWAYS_INLINE bool is_passed(const Job *job, size_t channel) {
    return (int)channel >= job->in.shape.channels - job->neurons.passed;
}

ALWAYS_INLINE void points_forward(Activation f, Job job, Stretch stretch) {
    const Cell *x = plane_of(&job.in, 0);
    Cell *y = plane_of(&job.out, 0);
    EACH_CELL (i, c, stretch) {
        float scale = job.neurons.scale[c], shift = job.neurons.shift[c];
        bool passes = is_passed(&job, c);
        EACH_LANE (n) {
            float z = scale * x[i].lanes[n] + shift, activated = activate(f, z);
            y[i].lanes[n] = passes ? z : activated;
        }
    }
}

ALWAYS_INLINE void sets_forward(Activation f, Enclosure enclosure, Job job, Stretch stretch) {
    size_t step = job.in.stride / TILE;
    int q = job.in.generators;
    EACH_CELL (i, c, stretch) {
        const Cell *x = plane_of(&job.in, 0) + i,
                   *box = job.in.box ? x + (q + 1) * step : &zero_cell;
        Cell *y = plane_of(&job.out, 0) + i;
        Cell spread = zero_cell, gain, image, error;
        for (int p = 1; p <= q; p++) {
            prefetch_cell(x + p * step);
            prefetch_cell(y + p * step);
            EACH_LANE (n)
                spread.lanes[n] += fabsf(x[p * step].lanes[n]);
        }
        float scale = job.neurons.scale[c], shift = job.neurons.shift[c];
        EACH_LANE (n) {
            NeuronOutput out =
                neuron_forward(f, enclosure,
                               (NeuronInput){x->lanes[n], spread.lanes[n], box->lanes[n], scale,
                                             shift, job.neurons.shrinking});
            y->lanes[n] = out.centre;
            gain.lanes[n] = out.gain;
            image.lanes[n] = out.box;
            error.lanes[n] = out.error;
        }
        for (int p = 1; p <= q; p++)
            EACH_LANE (n)
                y[p * step].lanes[n] = gain.lanes[n] * x[p * step].lanes[n];
        if (job.neurons.errors_as_generators) {
            y[error_plane(&job.in, i) * step] = error;
            error = zero_cell;
        }
        if (job.out.box)
            EACH_LANE (n)
                y[sets_box_plane(&job.out) * step].lanes[n] = image.lanes[n] + error.lanes[n];
    }
}

ALWAYS_INLINE void points_backward(Activation f, Job job, Stretch stretch) {
    const Cell *x = plane_of(&job.in, 0);
    Cell *d = plane_of(&job.out, 0);
    CellSums unwanted = {zero_cell, zero_cell};
    EACH_CELL (i, c, stretch) {
        CellSums *sums = job.neurons.d_scale ? &stretch.sums[c - stretch.band_first] : &unwanted;
        float scale = job.neurons.scale[c], shift = job.neurons.shift[c];
        bool passes = is_passed(&job, c);
        EACH_LANE (n) {
            float slope = derivative_at_output(f, activate(f, scale * x[i].lanes[n] + shift));
            float d_shift = d[i].lanes[n] * (passes ? 1 : slope);
            sums->first.lanes[n] += d_shift * x[i].lanes[n];
            sums->second.lanes[n] += d_shift;
            d[i].lanes[n] = scale * d_shift;
        }
    }
}

ALWAYS_INLINE void sets_backward(Activation f, Enclosure enclosure, Job job, Stretch stretch) {
    size_t step = job.in.stride / TILE;
    int q = job.in.generators;
    CellSums unwanted = {zero_cell, zero_cell};
    EACH_CELL (i, c, stretch) {
        const Cell *x = plane_of(&job.in, 0) + i,
                   *box = job.in.box ? x + (q + 1) * step : &zero_cell;
        Cell *d = plane_of(&job.out, 0) + i;
        const Cell *d_box = job.out.box ? d + sets_box_plane(&job.out) * step : &zero_cell;
        const Cell *d_error =
            job.neurons.errors_as_generators ? d + error_plane(&job.in, i) * step : d_box;
        Cell spread = zero_cell, d_gain = zero_cell, gain, d_spread, d_in_box;
        for (int p = 1; p <= q; p++) {
            prefetch_cell(x + p * step);
            prefetch_cell(d + p * step);
            EACH_LANE (n) {
                spread.lanes[n] += fabsf(x[p * step].lanes[n]);
                d_gain.lanes[n] += x[p * step].lanes[n] * d[p * step].lanes[n];
            }
        }
        CellSums *sums = job.neurons.d_scale ? &stretch.sums[c - stretch.band_first] : &unwanted;
        float scale = job.neurons.scale[c], shift = job.neurons.shift[c];
        EACH_LANE (n) {
            NeuronInput dx = neuron_backward(
                f, enclosure,
                (NeuronInput){x->lanes[n], spread.lanes[n], box->lanes[n], scale, shift,
                              job.neurons.shrinking},
                (NeuronOutput){d->lanes[n], d_gain.lanes[n], d_box->lanes[n], d_error->lanes[n]},
                &gain.lanes[n]);
            d->lanes[n] = dx.centre;
            d_spread.lanes[n] = dx.spread;
            d_in_box.lanes[n] = dx.box;
            sums->first.lanes[n] += dx.scale;
            sums->second.lanes[n] += dx.shift;
        }
        for (int p = 1; p <= q; p++)
            EACH_LANE (n)
                d[p * step].lanes[n] = gain.lanes[n] * d[p * step].lanes[n] +
                                       d_spread.lanes[n] * real_sign(x[p * step].lanes[n]);
        if (job.in.box)
            d[(q + 1) * step] = d_in_box;
    }
}

// With the activation and the enclosure as constants, the loops over lanes vectorise.
ALWAYS_INLINE void visit_sets(bool forward, Activation f, Enclosure enclosure, Job job,
                              Stretch stretch) {
    if (forward)
        sets_forward(f, enclosure, job, stretch);
    else
        sets_backward(f, enclosure, job, stretch);
}

ALWAYS_INLINE void visit_with(bool forward, Activation f, Job job, Stretch stretch) {
    Enclosure enclosure = job.neurons.enclosure;
    if (enclosure == ENCLOSURE_SINGH) // it is one of the others
        enclosure = f == ACTIVATION_RELU ? ENCLOSURE_OURS : ENCLOSURE_MIN_SLOPE;
    if (sets_planes(&job.in) == 1 && forward)
        points_forward(f, job, stretch);
    else if (sets_planes(&job.in) == 1)
        points_backward(f, job, stretch);
    else if (f == ACTIVATION_NONE || enclosure == ENCLOSURE_OURS)
        visit_sets(forward, f, ENCLOSURE_OURS, job, stretch);
    else if (enclosure == ENCLOSURE_MIN_SLOPE)
        visit_sets(forward, f, ENCLOSURE_MIN_SLOPE, job, stretch);
    else
        visit_sets(forward, f, ENCLOSURE_INTERVAL, job, stretch);
}

ALWAYS_INLINE void visit(bool forward, Job job, Stretch stretch) {
    switch (job.neurons.activation) {
    case ACTIVATION_NONE:
        visit_with(forward, ACTIVATION_NONE, job, stretch);
        break;
    case ACTIVATION_RELU:
        visit_with(forward, ACTIVATION_RELU, job, stretch);
        break;
    case ACTIVATION_TANH:
        visit_with(forward, ACTIVATION_TANH, job, stretch);
        break;
    case ACTIVATION_SIGMOID:
        visit_with(forward, ACTIVATION_SIGMOID, job, stretch);
        break;
    }
}

static void visit_forward(const void *context, Stretch stretch) {
    visit(true, *(const Job *)context, stretch);
}

static void visit_backward(const void *context, Stretch stretch) {
    visit(false, *(const Job *)context, stretch);
}

void SIMD(neurons_forward)(const Neurons *neurons, Sets *out, const Sets *in) {
    if (neurons->errors_as_generators)
        memset(plane_of(out, 1 + in->generators), 0,
               shape_size(in->shape) * out->stride * sizeof(float));
    Job job = {*neurons, *in, *out};
    SIMD(walk_channels)(&(ChannelWalk){in->shape, tiles_of(in), &job, visit_forward, NULL});
}

static void deliver_gradients(const void *context, int channel, ChannelSums sums) {
    const Neurons *neurons = &((const Job *)context)->neurons;
    neurons->d_scale[channel] = sums.first;
    neurons->d_shift[channel] = sums.second;
}

void SIMD(neurons_backward)(const Neurons *neurons, Sets *d_in, const Sets *d_out, const Sets *in) {
    (void)d_in; // the same memory as d_out
    Job job = {*neurons, *in, *d_out};
    SIMD(walk_channels)(&(ChannelWalk){in->shape, tiles_of(in), &job, visit_backward,
                                       neurons->d_scale ? deliver_gradients : NULL});
}
