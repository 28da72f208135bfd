// Linear layers: which plan runs on which planes, with which weights.
#include "base/memory.h"
#include "kernels/cpu/cpu.h"
#include "kernels/cpu/simd/channels.h"
#include "kernels/cpu/simd/margins.h"
#include "kernels/cpu/simd/operations.h"
#include "kernels/cpu/simd/sparse.h"
#include "kernels/cpu/simd/winograd/winograd.h"

typedef enum { SIGNED, ABSOLUTE, WEIGHT_KINDS } WeightKind;

// Weights are packed on first use after a load: most passes never need some of them.
typedef struct {
    ProductPlan plan;
    float *packed[WEIGHT_KINDS];
    long loads[WEIGHT_KINDS];
} PackedPlan;

struct Linear {
    LinearSpec spec;
    const float *weights, *bias;
    long loads;
    PackedPlan plain[DIRECTIONS], separating[DIRECTIONS];
    const WinogradForm *form; // takes over the signed weights of the plain plans; or NULL
    void *winograd;
    SparseMap sparse[DIRECTIONS]; // a sparse layer has these alone
};

// For `packed` [DIRECTIONS].
static Status allocate_packed(PackedPlan *packed, WeightKind kind) {
    for (Direction direction = FORWARD; direction < DIRECTIONS; direction++) {
        const ProductPlan *plan = &packed[direction].plan;
        float *weights = cpu_allocate(sizeof(float) * plan->row_count * plan->column_count);
        if (!weights)
            return STATUS_FAILED;
        packed[direction].packed[kind] = weights;
    }
    return SIMD(prepare_weight_gradient)(&packed[FORWARD].plan);
}

static Status prepare_separating(Linear *linear) {
    const LinearSpec *spec = &linear->spec;
    size_t in_plane = plane_cells(spec->geometry.in, spec->capacity);
    size_t out_plane = plane_cells(spec->geometry.out, spec->capacity);
    TRY(plan_separating_forward(&linear->separating[FORWARD].plan, spec, in_plane, out_plane));
    TRY(plan_separating_backward(&linear->separating[BACKWARD].plan, spec, in_plane, out_plane));
    return allocate_packed(linear->separating, SIGNED);
}

static Status prepare_plans(Linear *linear) {
    static const WinogradForm *const forms[] = {&SIMD(winograd_windows), &SIMD(winograd_bands)};
    const LinearSpec *spec = &linear->spec;
    TRY(plan_forward(&linear->plain[FORWARD].plan, &spec->geometry));
    TRY(plan_backward(&linear->plain[BACKWARD].plan, &spec->geometry));
    if (spec->owners)
        TRY(prepare_separating(linear));
    if (spec->box && !spec->labels)
        TRY(allocate_packed(linear->plain, ABSOLUTE));
    for (int i = 0; i < COUNT_OF(forms); i++)
        if (forms[i]->pays(spec)) {
            linear->form = forms[i];
            linear->winograd = linear->form->create(&spec->geometry);
            return linear->winograd ? STATUS_OK : STATUS_FAILED;
        }
    return allocate_packed(linear->plain, SIGNED);
}

static Status prepare(Linear *linear) {
    const Geometry *g = &linear->spec.geometry;
    switch (g->kind) {
    case LINEAR_SPARSE:
        TRY(sparse_map_create(&linear->sparse[FORWARD], g, (SparseOrder){.channels_last = true}));
        return sparse_map_create(&linear->sparse[BACKWARD], g,
                                 (SparseOrder){.transposed = true, .channels_last = true});
    case LINEAR_NONE:
    case LINEAR_CONV:
    case LINEAR_DENSE:
        break;
    }
    return prepare_plans(linear);
}

Linear *SIMD(linear_create)(const LinearSpec *spec) {
    Linear *linear = allocate(1, sizeof *linear);
    if (!linear)
        return NULL;
    linear->spec = *spec;
    cpu_hold_totals();
    if (prepare(linear) == STATUS_OK)
        return linear;
    SIMD(linear_destroy)(linear);
    return NULL;
}

static void free_packed(PackedPlan *packed) {
    plan_free(&packed->plan);
    free(packed->packed[SIGNED]);
    free(packed->packed[ABSOLUTE]);
}

void SIMD(linear_destroy)(Linear *linear) {
    for (Direction direction = FORWARD; direction < DIRECTIONS; direction++) {
        free_packed(&linear->plain[direction]);
        free_packed(&linear->separating[direction]);
        sparse_map_free(&linear->sparse[direction]);
    }
    if (linear->form)
        linear->form->destroy(linear->winograd);
    cpu_release_totals();
    free(linear);
}

void SIMD(linear_load)(Linear *linear, const float *weights, const float *bias) {
    linear->weights = weights;
    linear->bias = bias;
    linear->loads++;
    if (linear->form)
        linear->form->load(linear->winograd, weights);
}

static void multiply(const Linear *linear, PackedPlan *packed, WeightKind kind, Product product) {
    if (packed->loads[kind] != linear->loads)
        SIMD(pack_weights)(packed->packed[kind], &packed->plan, linear->weights, kind == ABSOLUTE);
    packed->loads[kind] = linear->loads;
    product.plan = &packed->plan;
    product.packed = packed->packed[kind];
    SIMD(run_product)(&product);
}

static void multiply_plain(Linear *linear, Direction direction, Product product) {
    const Geometry *g = &linear->spec.geometry;
    if (g->pattern)
        SIMD(sparse_product)(&linear->sparse[direction], direction == FORWARD ? g->out : g->in,
                             linear->weights, &product);
    else if (linear->form)
        linear->form->product(linear->winograd, direction, &product);
    else
        multiply(linear, &linear->plain[direction], SIGNED, product);
}

// The planes that go through the plain plan with the signed weights.
static Strips plain_strips(const Linear *linear, const Sets *sets) {
    return strips_of(sets, 0, linear->spec.owners ? 1 : 1 + sets->generators);
}

// A separating plan's spots reach all generator planes from the first.
static Strips generator_strips(const Sets *sets) {
    return strips_of(sets, 1, 1);
}

static Strips box_strips(const Sets *sets) {
    return strips_of(sets, sets_box_plane(sets), 1);
}

static Margins margins_of(const Linear *linear, const Sets *in, const Sets *out) {
    return (Margins){.in = sets_plane(in, sets_box_plane(in)),
                     .out = sets_plane(out, sets_box_plane(out)),
                     .weights = linear->weights,
                     .labels = linear->spec.labels};
}

static void map(Linear *linear, Direction direction, const Sets *to, const Sets *from) {
    multiply_plain(linear, direction,
                   (Product){.in = plain_strips(linear, from),
                             .out = plain_strips(linear, to),
                             .bias = direction == FORWARD ? linear->bias : NULL});
    if (linear->spec.owners)
        multiply(linear, &linear->separating[direction], SIGNED,
                 (Product){.in = generator_strips(from), .out = generator_strips(to)});
    if (from->box && !linear->spec.labels)
        multiply(linear, &linear->plain[direction], ABSOLUTE,
                 (Product){.in = box_strips(from), .out = box_strips(to)});
}

void SIMD(linear_forward)(Linear *linear, Sets *out, const Sets *in) {
    map(linear, FORWARD, out, in);
    if (in->box && linear->spec.labels) {
        Margins margins = margins_of(linear, in, out);
        SIMD(margins_forward)(&margins);
    }
}

void SIMD(linear_backward_input)(Linear *linear, Sets *d_in, const Sets *d_out) {
    map(linear, BACKWARD, d_in, d_out);
    if (d_in->box && linear->spec.labels) {
        Margins margins = margins_of(linear, d_in, d_out);
        SIMD(margins_backward_input)(&margins);
    }
}

void SIMD(fused_forward)(Linear *linear, const Neurons *neurons, Sets *out, const Sets *in) {
    multiply_plain(linear, FORWARD,
                   (Product){.in = strips_of(in, 0, 1),
                             .out = strips_of(out, 0, 1),
                             .bias = linear->bias,
                             .neurons = neurons});
}

void SIMD(fused_backward)(Linear *linear, const Neurons *neurons, Sets *d_in, const Sets *d_out,
                          const Sets *in) {
    multiply_plain(linear, BACKWARD,
                   (Product){.in = strips_of(d_out, 0, 1),
                             .out = strips_of(d_in, 0, 1),
                             .neurons = neurons,
                             .outputs = plane_of(in, 0)});
}

typedef struct {
    const Cell *d_out;
    const PlanRow *rows;
    float *d_bias;
} BiasGradient;

static void add_up_rows(const void *context, Stretch stretch) {
    const Cell *d_out = ((const BiasGradient *)context)->d_out;
    EACH_CELL (i, row, stretch) {
        EACH_LANE (n)
            stretch.sums[row - stretch.band_first].first.lanes[n] += d_out[i].lanes[n];
    }
}

static void deliver_bias(const void *context, int row, ChannelSums sums) {
    const BiasGradient *job = context;
    job->d_bias[job->rows[row].bias] += sums.first;
}

void SIMD(linear_backward_weights)(Linear *linear, float *d_weights, float *d_bias, const Sets *in,
                                   const Sets *d_out) {
    const ProductPlan *plain = &linear->plain[FORWARD].plan;
    BiasGradient bias = {plane_of(d_out, 0), plain->rows, d_bias};
    Shape rows_and_spots = {plain->row_count, 1, plain->spot_count};
    SIMD(walk_channels)(
        &(ChannelWalk){rows_and_spots, tiles_of(in), &bias, add_up_rows, deliver_bias});

    WeightGradient gradient = {plain, plain_strips(linear, in), plain_strips(linear, d_out),
                               d_weights, NULL};
    if (linear->form)
        linear->form->add_weight_gradient(linear->winograd, &gradient);
    else
        SIMD(add_weight_gradient)(&gradient);
    if (linear->spec.owners)
        SIMD(add_weight_gradient)(&(WeightGradient){&linear->separating[FORWARD].plan,
                                                    generator_strips(in), generator_strips(d_out),
                                                    d_weights, NULL});
    if (in->box && linear->spec.labels) {
        Margins margins = margins_of(linear, in, d_out);
        margins.d_weights = d_weights;
        SIMD(margins_backward_weights)(&margins);
    } else if (in->box) {
        SIMD(add_weight_gradient)(&(WeightGradient){plain, box_strips(in), box_strips(d_out),
                                                    d_weights, linear->weights});
    }
}
