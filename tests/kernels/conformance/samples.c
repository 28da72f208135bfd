// Losses, input sets and the optimiser.
#include "tests/kernels/conformance/twin.h"

static void check_loss(LossKind kind) {
    BatchSize size = random_batch_size();
    Shape shape = {roll(2, 23), 1, 1};
    int generators = roll(0, 3);
    bool box = kind == LOSS_WORST_CASE || roll(0, 1), with_totals = roll(0, 3), both = roll(0, 1);
    TwinSets output = twin_sets(shape, size, generators, box, -30, 30);
    TwinSets gradient = twin_sets(shape, size, generators, box, -1, 1);
    TwinSets reference = twin_sets(shape, size, 0, false, -3, 3);
    TwinSets reference_gradient = twin_sets(shape, size, 0, false, -1, 1);
    TwinArray labels = twin_ints(size.count, shape.channels), totals = twin_reals(size.count, 0, 1);
    int rival_offset = roll(0, 1);
    EACH_SIDE (s) {
        bool divergence = kind == LOSS_DIVERGENCE;
        backends[s]->add_loss(&(Loss){
            kind, (real)0.7, &output.on[s], &gradient.on[s], labels.on[s],
            with_totals ? totals.on[s] : NULL, divergence ? &reference.on[s] : NULL,
            divergence && both ? &reference_gradient.on[s] : NULL, .rival_offset = rival_offset});
    }
    check_sets("gradient", &gradient, 2e-5);
    check_sets("the reference's gradient", &reference_gradient, 2e-5);
    check_reals("loss", totals, 2e-5);
    twins_release();
}

void conform_losses(void **state) {
    (void)state;
    twins_begin(10);
    for (LossKind kind = LOSS_CROSS_ENTROPY; kind <= LOSS_MARGIN; kind++)
        for (int round = 0; round < 8; round++)
            check_loss(kind);
}

void conform_wrong_answers(void **state) {
    (void)state;
    twins_begin(11);
    enum { COUNT = 6 };
    // The label is 0: right, wrong, a tie, a NaN, an infinity, and right but marked before.
    const real logits[] = {2, 1, 1, 2, 1, 1, 2, NAN, INFINITY, 1, 2, 1};
    const int before[COUNT] = {0, 0, 0, 0, 0, 1}, expected[COUNT] = {0, 1, 1, 1, 1, 1};
    TwinSets output = twin_sets((Shape){2, 1, 1}, (BatchSize){COUNT, 9}, 0, false, 0, 1);
    TwinArray labels = twin_ints(COUNT, 1), wrong = twin_ints(COUNT, 1);
    write_both(&output, 0, logits);
    EACH_SIDE (s) {
        int marks[COUNT];
        backends[s]->upload(wrong.on[s], before, sizeof before);
        backends[s]->mark_wrong(wrong.on[s], &output.on[s], labels.on[s]);
        backends[s]->download(marks, wrong.on[s], sizeof marks);
        assert_memory_equal(marks, expected, sizeof marks);
    }
    twins_release();
}

// Some radii are 0, and some ranges do not hold their value.
static void add_limits(TwinSets *images, BatchSize size) {
    Shape shape = images->on[0].shape;
    size_t values = shape_size(shape);
    TwinSets limits = twin_sets(shape, size, LIMIT_PLANES - 1, false, 0, 1);
    real *host = calloc(size.count * values, sizeof(real));
    assert_non_null(host);
    const double ends[LIMIT_PLANES][2] = {{-1, 3}, {0, 0.3}, {0.7, 2}};
    for (int plane = 0; plane < LIMIT_PLANES; plane++) {
        for (size_t i = 0; i < size.count * values; i++)
            host[i] = i >= values
                          ? host[i - values]
                          : (real)fmax(0, random_uniform(&dice, ends[plane][0], ends[plane][1]));
        EACH_SIDE (s)
            backends[s]->write_plane(&limits.on[s], plane, host);
    }
    EACH_SIDE (s)
        images->on[s].limits = limits.on[s].data;
    free(host);
}

static void check_ball(Shape shape, BatchSize size, real eps, bool has_limits) {
    int period_y = roll(1, shape.height), period_x = roll(1, shape.width);
    TwinSets images = twin_sets(shape, size, 0, false, 0, 1);
    TwinSets points = twin_sets(shape, size, 0, false, 5, 6),
             moved = twin_sets(shape, size, 0, false, 0, 1);
    TwinSets gradient = twin_sets(shape, size, 0, false, -1, 1),
             boxes = twin_sets(shape, size, 0, true, 5, 6);
    TwinSets hull = twin_sets(shape, size, roll(1, 5), roll(0, 1), 0, 1);
    TwinSets pixels = twin_sets(shape, size, shape.channels * period_y * period_x, false, 5, 6);
    uint64_t key = random_bits(&dice);
    if (has_limits)
        add_limits(&images, size);
    EACH_SIDE (s) {
        Ball ball = {&images.on[s], eps};
        backends[s]->ball_random(&points.on[s], ball, key, 1000);
        backends[s]->ball_step(&moved.on[s], ball, &gradient.on[s], eps / 3);
        backends[s]->ball_box(&boxes.on[s], ball, &points.on[s], (real)0.4);
        backends[s]->ball_attack_hull(&hull.on[s], ball);
        backends[s]->ball_pixels(&pixels.on[s], ball, period_y, period_x);
    }
    check_sets("random start", &points, 1e-6);
    check_sets("step", &moved, 1e-6);
    check_sets("box", &boxes, 1e-6);
    check_sets("hull of attacks", &hull, 5e-6);
    check_sets("pixel generators", &pixels, 1e-6);
    twins_release();
}

void conform_balls(void **state) {
    (void)state;
    twins_begin(12);
    for (int round = 0; round < 30; round++)
        check_ball(random_shape(), random_batch_size(), (real)(round % 5 * 0.15), round >= 20);
}

void conform_optimiser(void **state) {
    (void)state;
    twins_begin(13);
    for (int round = 0; round < 8; round++) {
        size_t count = round % 2 ? roll(1, 40) : roll(1000, 9000); // not clipped, and clipped
        TwinArray parameters = twin_reals(count, -1, 1), gradient = twin_reals(count, -1, 1);
        TwinArray first = twin_reals(count, -1, 1), second = twin_reals(count, 0.01, 1);
        TwinArray totals = twin_reals(1, 1, 2);
        EACH_SIDE (s)
            backends[s]->add_l1(gradient.on[s], totals.on[s], parameters.on[s], count, (real)0.1);
        check_reals("gradient of the penalty", gradient, 1e-6);
        check_reals("penalty", totals, 2e-5);
        EACH_SIDE (s)
            backends[s]->adam(parameters.on[s], gradient.on[s], first.on[s], second.on[s], count,
                              (AdamStep){(real)0.1, 3, 10});
        check_reals("parameters", parameters, 1e-5);
        check_reals("first moment", first, 1e-5);
        check_reals("second moment", second, 1e-5);
        check_reals("gradient", gradient, 0);
        twins_release();
    }
}
