// The table, and the operations that are a few launches each.
#include "kernels/cuda/context.h"
#include "kernels/cuda/linear/layer.h"
#include "kernels/cuda/linear/row_map.h"
#include "kernels/cuda/memory.h"
#include "kernels/cuda/neurons.h"
#include "kernels/cuda/reduction.h"

static const char *hardware(void) {
    return cuda.hardware;
}

static void map_neurons(BoxFormula formula, const NeuronMap *map) {
    int channels = map->shape.channels, pixels = map->shape.height * map->shape.width;
    Reduction reduction = map->first_sums ? cuda_reduction(channels, pixels, map->count)
                                          : cuda_no_reduction(channels, pixels, map->count);
    launch_map_box_neurons(reduction_threads(reduction), (FormulaPass){formula, *map, reduction});
    if (map->first_sums)
        launch_add_sums((SumPair){cuda_partial_sums(reduction), map->first_sums, map->second_sums});
}

static void map_list(const ListJob *job, size_t count) {
    launch_do_list_job(count, *job);
}

static Logits logits_of(const Sets *values, const Sets *gradient) {
    return (Logits){.value = values->data,
                    .gradient = gradient ? gradient->data : NULL,
                    .class_stride = 1,
                    .plane_stride = values->stride,
                    .classes = shape_size(values->shape),
                    .planes = sets_planes(values)};
}

static void add_loss(const Loss *loss) {
    Losses arguments = {.output = logits_of(loss->output, loss->gradient),
                        .terms = loss_terms(loss),
                        .labels = loss->labels,
                        .totals = loss->totals};
    if (loss->reference)
        arguments.reference = logits_of(loss->reference, loss->reference_gradient);
    launch_add_losses(loss->output->count, arguments);
}

static void mark_wrong(int *wrong, const Sets *output, const int *labels) {
    launch_mark_wrong_answers(output->count, (Answers){logits_of(output, NULL), labels, wrong});
}

static BallPixels in_ball(const Sets *sets, Ball ball) {
    const Sets *images = ball.images;
    BallPixels arguments = {.sets = *sets, .images = images->data, .eps = ball.eps};
    if (images->limits) {
        arguments.radii = images->limits + LIMIT_RADIUS * images->stride;
        arguments.lows = images->limits + LIMIT_LOW * images->stride;
        arguments.highs = images->limits + LIMIT_HIGH * images->stride;
    }
    return arguments;
}

static void random_in_ball(Sets *points, Ball ball, uint64_t key, int first_sample) {
    BallPixels arguments = in_ball(points, ball);
    arguments.key = key;
    arguments.first_sample = first_sample;
    launch_draw_points(cuda_values_in_use(points), arguments);
}

static void step_in_ball(Sets *points, Ball ball, const Sets *gradient, real step) {
    BallPixels arguments = in_ball(points, ball);
    arguments.guide = gradient->data;
    arguments.amount = step;
    launch_step_points(cuda_values_in_use(points), arguments);
}

static void box_in_ball(Sets *boxes, Ball ball, const Sets *anchors, real share) {
    BallPixels arguments = in_ball(boxes, ball);
    arguments.guide = anchors->data;
    arguments.amount = share;
    launch_place_boxes(cuda_values_in_use(boxes), arguments);
}

static void ball_attack_hull(Sets *sets, Ball ball) {
    launch_enclose_attacks(cuda_values_in_use(sets), in_ball(sets, ball));
}

static void ball_pixels(Sets *sets, Ball ball, int period_y, int period_x) {
    BallPixels arguments = in_ball(sets, ball);
    arguments.period_y = period_y;
    arguments.period_x = period_x;
    launch_spread_pixels(cuda_values_in_use(sets), arguments);
}

static void add_l1(real *gradient, real *totals, const real *parameters, size_t count,
                   real weight) {
    Reduction reduction = cuda_reduction(1, 1, count);
    launch_add_l1_gradient(reduction_threads(reduction),
                           (Penalty){reduction, gradient, parameters, count, weight});
    launch_add_totals((Totals){cuda_partial_sums(reduction), totals, weight});
}

static void adam(real *parameters, real *gradient, real *first, real *second, size_t count,
                 AdamStep step) {
    // The moments take the place of the first partial sum, which only their own thread reads.
    real *moments = cuda_scratch(2 * sizeof(real));
    launch_store_sums((SumPair){cuda_moments(gradient, 1, 1, count), moments, moments + 1});
    launch_adam_update(count, (AdamUpdate){parameters, gradient, first, second, moments + 1, step});
}

static const LayerKernels layer_kernels = {
    .load = cuda_linears_load,
    .forward = cuda_layer_forward,
    .backward_neurons = cuda_layer_backward_neurons,
    .begin_weight_gradient = cuda_linear_begin_weight_gradient,
    .end_weight_gradients = cuda_linears_end_weight_gradients,
};

static RowMap *exact_map(const Geometry *geometry, int rows) {
    return row_map_create(geometry, rows, MAP_VERIFYING);
}

static size_t strips(GeneratorRows rows) {
    return (size_t)rows.bundles * rows.size;
}

static void fill(GeneratorRows rows, const AxisGenerator *generators, const Geometry *geometry,
                 const real *weights) {
    launch_fill_rows(strips(rows), (RowFill){rows, generators, *geometry, weights});
}

static void scale(real *out, GeneratorRows rows, const real *gains) {
    launch_scale_rows(strips(rows), (RowScale){out, rows, gains});
}

static void add_spreads(SpreadSums sums, GeneratorRows rows) {
    launch_sum_bundles(strips(rows), (Spreads){sums, rows});
    launch_add_bundle_sums(strips(rows), (Spreads){sums, rows});
}

static void enclose_layer(const LayerEnclosure *layer) {
    launch_enclose_zonotopes((size_t)layer->samples * shape_size(layer->shape), *layer);
}

static const ZonotopeKernels zonotope_kernels = {
    .map_create = exact_map,
    .map_destroy = row_map_destroy,
    .map_forward = row_map_forward,
    .fill = fill,
    .scale = scale,
    .add_spreads = add_spreads,
    .enclose = enclose_layer,
};

const Backend cuda_backend = {
    .name = "cuda",
    .open = cuda_open,
    .close = cuda_close,
    .hardware = hardware,
    .available_memory = cuda_available_memory,
    .finish = cuda_finish,
    .allocate = cuda_allocate,
    .release = cuda_release,
    .zero = cuda_zero,
    .copy = cuda_copy,
    .upload = cuda_upload,
    .download = cuda_download,
    .plane_size = cuda_plane_size,
    .write_plane = cuda_write_plane,
    .read_plane = cuda_read_plane,
    .linear_create = cuda_linear_create,
    .linear_destroy = cuda_linear_destroy,
    .linear_load = cuda_linear_load,
    .linear_forward = cuda_linear_forward,
    .linear_backward_input = cuda_linear_backward_input,
    .linear_backward_weights = cuda_linear_backward_weights,
    .batch_norm_forward = cuda_batch_norm_forward,
    .batch_norm_backward = cuda_batch_norm_backward,
    .neurons_forward = cuda_neurons_forward,
    .neurons_backward = cuda_neurons_backward,
    .map_neurons = map_neurons,
    .map_list = map_list,
    .add_loss = add_loss,
    .mark_wrong = mark_wrong,
    .ball_random = random_in_ball,
    .ball_step = step_in_ball,
    .ball_box = box_in_ball,
    .ball_attack_hull = ball_attack_hull,
    .ball_pixels = ball_pixels,
    .add_l1 = add_l1,
    .adam = adam,
    .layers = &layer_kernels,
    .zonotope = &zonotope_kernels,
};
