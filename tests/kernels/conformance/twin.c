#include "tests/kernels/conformance/twin.h"

#include "base/memory.h"
#include "kernels/reference/reference.h"
#include "tests/kernels/conformance/conformance.h"

enum { GUARD = 256, GUARD_BYTE = 0xFF, MAX_BUFFERS = 128 }; // as floats, the guards are NaN

const Backend *backends[SIDES] = {&reference_backend};
Random dice;

static struct {
    int side;
    char *memory;
    size_t bytes;
} buffers[MAX_BUFFERS];
static int buffer_count;

static void *host_array(size_t count, size_t size) {
    void *array = allocate(count, size);
    check(array, "%s", error_message());
    return array;
}

static void *guarded(int side, size_t bytes) {
    unsigned char guard[GUARD];
    memset(guard, GUARD_BYTE, GUARD);
    char *memory = backends[side]->allocate(bytes + 2 * (size_t)GUARD);
    check(memory && buffer_count < MAX_BUFFERS, "no room for a twin: %s", error_message());
    backends[side]->upload(memory, guard, GUARD);
    backends[side]->upload(memory + GUARD + bytes, guard, GUARD);
    buffers[buffer_count].side = side;
    buffers[buffer_count].memory = memory;
    buffers[buffer_count++].bytes = bytes;
    return memory + GUARD;
}

void twins_begin(uint64_t seed) {
    if (!backends[TESTED])
        skip();
    dice = random_stream(seed);
}

void twins_release(void) {
    check_ok(backends[TESTED]->finish());
    while (buffer_count > 0) {
        const Backend *backend = backends[buffers[--buffer_count].side];
        char *memory = buffers[buffer_count].memory;
        unsigned char guards[2 * GUARD];
        backend->download(guards, memory, GUARD);
        backend->download(guards + GUARD, memory + GUARD + buffers[buffer_count].bytes, GUARD);
        backend->release(memory);
        for (int i = 0; i < 2 * GUARD; i++)
            check(guards[i] == GUARD_BYTE, "%s wrote outside a buffer", backend->name);
    }
}

int roll(int low, int high) {
    return low + random_below(&dice, high - low + 1);
}

BatchSize random_batch_size(void) {
    static const int counts[] = {1, 2, 3, 7, 17, 32, 37};
    int count = counts[roll(0, COUNT_OF(counts) - 1)];
    return (BatchSize){count, count + (roll(0, 1) ? 0 : roll(1, 40))};
}

Shape random_shape(void) {
    return (Shape){roll(1, 6), roll(1, 5), roll(1, 5)};
}

static TwinArray twin_of(void *host, size_t count, size_t size) {
    TwinArray array = {.count = count};
    EACH_SIDE (side) {
        array.on[side] = guarded(side, count * size);
        backends[side]->upload(array.on[side], host, count * size);
    }
    free(host);
    return array;
}

static real *random_reals(size_t count, double low, double high) {
    real *values = host_array(count, sizeof(real));
    bool with_zeros = low <= 0 && high >= 0;
    for (size_t i = 0; i < count; i++)
        values[i] = with_zeros && roll(0, 9) == 0 ? 0 : (real)random_uniform(&dice, low, high);
    return values;
}

TwinArray twin_reals(size_t count, double low, double high) {
    return twin_of(random_reals(count, low, high), count, sizeof(real));
}

TwinArray twin_ints(size_t count, int bound) {
    int *values = host_array(count, sizeof(int));
    for (size_t i = 0; i < count; i++)
        values[i] = random_below(&dice, bound);
    return twin_of(values, count, sizeof(int));
}

void write_both(TwinSets *sets, int plane, const real *host) {
    EACH_SIDE (side)
        backends[side]->write_plane(&sets->on[side], plane, host);
}

static size_t plane_values(const TwinSets *sets) {
    return (size_t)sets->on[0].count * shape_size(sets->on[0].shape);
}

void fill_plane(TwinSets *sets, int plane, double low, double high) {
    real *values = random_reals(plane_values(sets), low, high);
    write_both(sets, plane, values);
    free(values);
}

TwinSets twin_sets(Shape shape, BatchSize size, int generators, bool box, double low, double high) {
    TwinSets sets;
    EACH_SIDE (side) {
        size_t stride = backends[side]->plane_size(shape, size.capacity);
        real *data = guarded(side, (1 + generators + box) * stride * sizeof(real));
        sets.on[side] =
            (Sets){data, stride, shape, size.count, size.capacity, generators, .box = box};
    }
    for (int plane = 0; plane < sets_planes(&sets.on[0]); plane++)
        fill_plane(&sets, plane, low, high);
    return sets;
}

static void compare(const char *what, int plane, real *values[SIDES], size_t count,
                    double tolerance) {
    check_ok(backends[TESTED]->finish());
    double largest = 0.1;
    for (size_t i = 0; i < count; i++)
        largest = fmax(largest, fabsf(values[REFERENCE][i]));
    for (size_t i = 0; i < count; i++)
        check(fabsf(values[TESTED][i] - values[REFERENCE][i]) <= tolerance * largest,
              "%s: plane %d, value %zu is %.9g, not %.9g", what, plane, i, values[TESTED][i],
              values[REFERENCE][i]);
    EACH_SIDE (side)
        free(values[side]);
}

void check_reals(const char *what, TwinArray array, double tolerance) {
    real *values[SIDES];
    EACH_SIDE (side) {
        values[side] = host_array(array.count, sizeof(real));
        backends[side]->download(values[side], array.on[side], array.count * sizeof(real));
    }
    compare(what, 0, values, array.count, tolerance);
}

void check_sets(const char *what, const TwinSets *sets, double tolerance) {
    for (int plane = 0; plane < sets_planes(&sets->on[0]); plane++) {
        real *values[SIDES];
        EACH_SIDE (side) {
            values[side] = host_array(plane_values(sets), sizeof(real));
            backends[side]->read_plane(values[side], &sets->on[side], plane);
        }
        compare(what, plane, values, plane_values(sets), tolerance);
    }
}

// A host array must come back as it went in, which two back ends agreeing would not show.
static void conform_planes(void **state) {
    (void)state;
    twins_begin(1);
    for (int round = 0; round < 20; round++) {
        TwinSets sets = twin_sets(random_shape(), random_batch_size(), 2, true, -1, 1);
        real *values[SIDES] = {random_reals(plane_values(&sets), -1, 1),
                               host_array(plane_values(&sets), sizeof(real))};
        write_both(&sets, 2, values[REFERENCE]);
        backends[TESTED]->read_plane(values[TESTED], &sets.on[TESTED], 2);
        compare("round trip", 2, values, plane_values(&sets), 0);
        check_sets("the other planes", &sets, 0);
        twins_release();
    }
}

int run_conformance(const char *backend_name) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(conform_planes),
                                       cmocka_unit_test(conform_convolutions),
                                       cmocka_unit_test(conform_dense_layers),
                                       cmocka_unit_test(conform_large_layers),
                                       cmocka_unit_test(conform_winograd_convolutions),
                                       cmocka_unit_test(conform_sparse_layers),
                                       cmocka_unit_test(conform_separating_layers),
                                       cmocka_unit_test(conform_margin_layers),
                                       cmocka_unit_test(conform_fused_layers),
                                       cmocka_unit_test(conform_neurons),
                                       cmocka_unit_test(conform_batch_norm),
                                       cmocka_unit_test(conform_whole_layers),
                                       cmocka_unit_test(conform_losses),
                                       cmocka_unit_test(conform_wrong_answers),
                                       cmocka_unit_test(conform_balls),
                                       cmocka_unit_test(conform_optimiser)};
    // Three threads divide hardly anything evenly.
    if (backend_open(&backends[TESTED], backend_name, &(BackendOptions){.threads = 3}) !=
        STATUS_OK) {
        print_message("# %s\n", error_message());
        backends[TESTED] = NULL;
    }
    int failures = cmocka_run_group_tests_name(backend_name, tests, NULL, NULL);
    if (backends[TESTED])
        backends[TESTED]->close();
    return failures;
}
