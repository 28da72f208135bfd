#include "kernels/cpu/plan.h"

#include "base/integers.h"
#include "base/memory.h"

#include <string.h>

static Status plan_allocate(ProductPlan *plan, int rows, int columns, size_t spots, size_t runs) {
    *plan = (ProductPlan){.rows = allocate(rows, sizeof(PlanRow)),
                          .columns = allocate(columns, sizeof(int)),
                          .spots = allocate(spots, sizeof(Spot)),
                          .runs = allocate(runs, sizeof(Run)),
                          .row_count = rows,
                          .column_count = columns};
    return plan->rows && plan->columns && plan->spots && plan->runs ? STATUS_OK : STATUS_FAILED;
}

void plan_free(ProductPlan *plan) {
    free(plan->rows);
    free(plan->columns);
    free(plan->column_of);
    free(plan->spots);
    free(plan->runs);
    *plan = (ProductPlan){0};
}

static Status invert_columns(ProductPlan *plan) {
    plan->column_of = allocate(plan->column_count, sizeof(int));
    for (int k = 0; plan->column_of && k < plan->column_count; k++)
        plan->column_of[plan->columns[k]] = k;
    return plan->column_of ? STATUS_OK : STATUS_FAILED;
}

static Spot *begin_spot(ProductPlan *plan, size_t out) {
    Spot *spot = &plan->spots[plan->spot_count++];
    *spot = (Spot){.out = out, .first_run = plan->run_count};
    return spot;
}

// Runs come in the order of `in`. One that continues the last is joined to it.
static void add_run(ProductPlan *plan, Spot *spot, int column, size_t in, int length) {
    if (length <= 0)
        return;
    if (spot->run_count == 0)
        spot->in = in;
    Run run = {column, (int)(in - spot->in), length};
    plan->steps += length;
    plan->window = most(plan->window, run.in + length);
    Run *last = spot->run_count ? &plan->runs[plan->run_count - 1] : NULL;
    if (last && last->column + last->length == run.column && last->in + last->length == run.in) {
        last->length += length;
        return;
    }
    plan->runs[plan->run_count++] = run;
    spot->run_count++;
}

static void end_spot(ProductPlan *plan, Spot *spot) {
    if (spot == plan->spots || spot[-1].run_count != spot->run_count ||
        memcmp(&plan->runs[spot[-1].first_run], &plan->runs[spot->first_run],
               spot->run_count * sizeof(Run)) != 0)
        return;
    plan->run_count = spot->first_run;
    spot->first_run = spot[-1].first_run;
}

// A weight's index is row_step * (the host's index in `to`) + column_step * (that in `from`).
static Status dense_plan(ProductPlan *plan, Shape to, Shape from, int row_step, int column_step,
                         size_t spots, size_t runs) {
    TRY(plan_allocate(plan, shape_size(to), shape_size(from), spots, runs));
    for (int m = 0; m < plan->row_count; m++)
        plan->rows[m] =
            (PlanRow){host_index(to, m) * row_step, m, m % to.channels, host_index(to, m)};
    for (int k = 0; k < plan->column_count; k++)
        plan->columns[k] = host_index(from, k) * column_step;
    return STATUS_OK;
}

static Status whole_dense_plan(ProductPlan *plan, Shape to, Shape from, int row_step,
                               int column_step) {
    TRY(dense_plan(plan, to, from, row_step, column_step, 1, 1));
    add_run(plan, begin_spot(plan, 0), 0, 0, plan->column_count);
    return STATUS_OK;
}

// Columns are [kernel y][kernel x][channel], so one line of a window is one run.
static Status convolution_plan(ProductPlan *plan, const Geometry *g) {
    int channels = g->in.channels, spots = g->out.height * g->out.width;
    TRY(plan_allocate(plan, g->out.channels, geometry_fan_in(g), spots,
                      (size_t)spots * g->kernel_height));
    for (int m = 0; m < plan->row_count; m++)
        plan->rows[m] = (PlanRow){m * plan->column_count, m, m, m};
    for (int k = 0; k < plan->column_count; k++)
        plan->columns[k] = host_index((Shape){channels, g->kernel_height, g->kernel_width}, k);

    for (int s = 0; s < spots; s++) {
        int top = s / g->out.width * g->stride_y - g->pad_top;
        int left = s % g->out.width * g->stride_x - g->pad_left;
        int x = most(left, 0), end_x = least(left + g->kernel_width, g->in.width);
        Spot *spot = begin_spot(plan, (size_t)s * g->out.channels);
        for (int y = most(top, 0); x < end_x && y < least(top + g->kernel_height, g->in.height);
             y++)
            add_run(plan, spot, ((y - top) * g->kernel_width + x - left) * channels,
                    (size_t)(y * g->in.width + x) * channels, (end_x - x) * channels);
        end_spot(plan, spot);
    }
    return STATUS_OK;
}

Status plan_forward(ProductPlan *plan, const Geometry *g) {
    switch (g->kind) {
    case LINEAR_CONV:
        TRY(convolution_plan(plan, g));
        break;
    case LINEAR_DENSE:
        TRY(whole_dense_plan(plan, g->out, g->in, shape_size(g->in), 1));
        break;
    case LINEAR_NONE:
    case LINEAR_SPARSE:
        return fail("a layer of this kind has no plan");
    }
    return invert_columns(plan);
}

// One axis of a convolution, seen backwards. The `merged` inputs between two strides feed the same
// outputs, so they can be rows of one spot. That matters for an image's one to three channels.
typedef struct {
    int merged;
    int size, kernel, stride, pad; // in units of `merged` inputs
} BackwardAxis;

static BackwardAxis axis_of(int channels, int size, int kernel, int stride, int pad) {
    bool merges = channels <= 4 && size % stride == 0 && kernel % stride == 0 && pad % stride == 0;
    int merged = merges ? stride : 1;
    return (BackwardAxis){merged, size / merged, kernel / merged, stride / merged, pad / merged};
}

// Columns are [kernel y][kernel x mod stride][kernel x / stride, falling][output channel]: the
// taps that reach one input from one line of the output are then one run.
static int backward_column(BackwardAxis x, int channels, int ky, int kx) {
    int phases = least(x.stride, x.kernel), taps = (x.kernel + x.stride - 1) / x.stride;
    return ((ky * phases + kx % x.stride) * taps + taps - 1 - kx / x.stride) * channels;
}

// The outputs that input `position` feeds: first .. last.
static void fed_outputs(BackwardAxis axis, int position, int outputs, int *first, int *last) {
    *first = most(0, position + axis.pad - axis.kernel + axis.stride) / axis.stride;
    *last = least(outputs - 1, (position + axis.pad) / axis.stride);
}

static void add_backward_spot(ProductPlan *plan, const Geometry *g, BackwardAxis y, BackwardAxis x,
                              int iy, int ix) {
    int channels = g->out.channels, top = 0, bottom = 0, left = 0, right = 0;
    fed_outputs(y, iy, g->out.height, &top, &bottom);
    fed_outputs(x, ix, g->out.width, &left, &right);
    Spot *spot =
        begin_spot(plan, (size_t)(iy * y.merged * g->in.width + ix * x.merged) * g->in.channels);
    for (int oy = top; left <= right && oy <= bottom; oy++) {
        int ky = iy + y.pad - oy * y.stride, kx = ix + x.pad - left * x.stride;
        add_run(plan, spot, backward_column(x, channels, ky, kx),
                (size_t)(oy * g->out.width + left) * channels, (right - left + 1) * channels);
    }
    end_spot(plan, spot);
}

static Status backward_convolution_plan(ProductPlan *plan, const Geometry *g) {
    int channels = g->in.channels, taps = g->kernel_height * g->kernel_width;
    BackwardAxis y = axis_of(channels, g->in.height, g->kernel_height, g->stride_y, g->pad_top);
    BackwardAxis x = axis_of(channels, g->in.width, g->kernel_width, g->stride_x, g->pad_left);
    int columns = backward_column(x, g->out.channels, y.kernel - 1, least(x.stride, x.kernel) - 1) +
                  g->out.channels;
    size_t spots = (size_t)y.size * x.size;
    TRY(plan_allocate(plan, y.merged * x.merged * channels, columns, spots, spots * y.kernel));

    for (int m = 0; m < plan->row_count; m++) {
        int c = m % channels, dx = m / channels % x.merged, dy = m / channels / x.merged;
        plan->rows[m] = (PlanRow){.weight = c * taps + dy * g->kernel_width + dx,
                                  .out = (dy * g->in.width + dx) * channels + c,
                                  .channel = c};
    }
    for (int ky = 0; ky < y.kernel; ky++)
        for (int kx = 0; kx < x.kernel; kx++)
            for (int c = 0; c < g->out.channels; c++)
                plan->columns[backward_column(x, g->out.channels, ky, kx) + c] =
                    c * channels * taps + ky * y.merged * g->kernel_width + kx * x.merged;
    for (int s = 0; s < y.size * x.size; s++)
        add_backward_spot(plan, g, y, x, s / x.size, s % x.size);
    return STATUS_OK;
}

Status plan_backward(ProductPlan *plan, const Geometry *g) {
    switch (g->kind) {
    case LINEAR_CONV:
        return backward_convolution_plan(plan, g);
    case LINEAR_DENSE:
        return whole_dense_plan(plan, g->in, g->out, 1, shape_size(g->in));
    case LINEAR_NONE:
    case LINEAR_SPARSE:
        break;
    }
    return fail("a layer of this kind has no plan");
}

// A spot for each generator, whose runs are its patch.
Status plan_separating_forward(ProductPlan *plan, const LinearSpec *spec, size_t in_plane,
                               size_t out_plane) {
    const Geometry *g = &spec->geometry;
    int channels = g->in.channels, positions = g->in.height * g->in.width;
    size_t cells = (size_t)spec->generators * positions;
    TRY(dense_plan(plan, g->out, g->in, shape_size(g->in), 1, spec->separated_generators, cells));
    int *plane_of = allocate(spec->separated_generators, sizeof(int));
    if (!plane_of)
        return STATUS_FAILED;
    for (size_t cell = 0; cell < cells; cell++)
        if (spec->owners[cell] >= 0)
            plane_of[spec->owners[cell]] = (int)(cell / positions);

    for (int generator = 0; generator < spec->separated_generators; generator++) {
        int plane = plane_of[generator];
        Spot *spot = begin_spot(plan, generator * out_plane);
        for (int p = 0; p < positions; p++)
            if (spec->owners[(size_t)plane * positions + p] == generator)
                add_run(plan, spot, p * channels, plane * in_plane + p * channels, channels);
        end_spot(plan, spot);
    }
    free(plane_of);
    return invert_columns(plan);
}

// A spot for each position of each plane. Columns are [position][output].
Status plan_separating_backward(ProductPlan *plan, const LinearSpec *spec, size_t in_plane,
                                size_t out_plane) {
    const Geometry *g = &spec->geometry;
    int channels = g->in.channels, positions = g->in.height * g->in.width;
    int outputs = shape_size(g->out);
    size_t cells = (size_t)spec->generators * positions;
    TRY(plan_allocate(plan, channels, positions * outputs, cells, cells));
    for (int c = 0; c < channels; c++)
        plan->rows[c] = (PlanRow){.weight = c * positions, .out = c, .channel = c};
    for (int k = 0; k < plan->column_count; k++)
        plan->columns[k] = host_index(g->out, k % outputs) * shape_size(g->in) + k / outputs;

    for (size_t cell = 0; cell < cells; cell++) {
        int p = (int)(cell % positions), owner = spec->owners[cell];
        Spot *spot = begin_spot(plan, cell / positions * in_plane + p * channels);
        if (owner >= 0)
            add_run(plan, spot, p * outputs, owner * out_plane, outputs);
    }
    return STATUS_OK;
}
