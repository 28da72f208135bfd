#include "tests/support/check.h"
#include "tests/support/data_files.h"

// Two samples of two values in each split; only the test split has class 2.
static void put_arrays(void) {
    put_npy("own/x_train.npy", "|u1", "(2, 2)", false, (uint8_t[]){0, 255, 255, 255}, 4);
    put_npy("own/y_train.npy", "<i8", "(2,)", false, (int64_t[]){1, 0}, 16);
    put_npy("own/x_test.npy", "|u1", "(2, 2)", false, (uint8_t[]){1, 2, 3, 4}, 4);
    put_npy("own/y_test.npy", "<f4", "(2, 1)", false, (float[]){2, 0}, 8);
}

static void classes_span_both_splits_and_statistics_only_training(void **state) {
    (void)state;
    put_arrays();
    Dataset data;
    check_ok(dataset_load(&data, "own", NULL, SPLIT_TRAIN));
    assert_true(shape_equal(data.shape, (Shape){1, 1, 2}) && !data.augment);
    assert_int_equal(data.classes, 3);
    assert_int_equal(data.labels[0], 1);
    check_near(data.mean[0], 0.75, 1e-7);
    check_near(data.std[0], sqrt(3) / 4, 1e-7);
    dataset_free(&data);
    put_npy("own/x_train.npy", "|u1", "(2, 2)", false, (uint8_t[]){9, 9, 9, 9}, 4);
    check_ok(dataset_load(&data, "own", NULL, SPLIT_TRAIN));
    assert_true(data.std[0] == 1);
    dataset_free(&data);
    shell("echo the test split never reads this >own/x_train.npy");
    check_ok(dataset_load(&data, "own", NULL, SPLIT_TEST));
    assert_int_equal(data.labels[0], 2);
    dataset_free(&data);
}

static void archives_and_other_names_read_the_same(void **state) {
    (void)state;
    put_arrays();
    uint32_t train = checksum_of("own", NULL, SPLIT_TRAIN),
             test = checksum_of("own", 0, SPLIT_TEST);
    shell("zip -qj0 stored.npz own/* && mkdir root && zip -qj root/packed.npz own/*");
    shell("cd own && mv x_train.npy X_train.npy && mv y_test.npy test_labels.npy");
    const char *const names[] = {"stored.npz", "packed.npz", "own", "own/x_test.npy"};
    for (int i = 0; i < 4; i++) {
        assert_true(dataset_available(names[i], "root"));
        assert_int_equal(checksum_of(names[i], "root", SPLIT_TRAIN), train);
        assert_int_equal(checksum_of(names[i], "root", SPLIT_TEST), test);
    }
    shell("cp own/test_labels.npy own/y_test.npy");
    check_refused("own", NULL, SPLIT_TEST, "more than one array for y_test");
    shell("rm own/y_train.npy");
    check_refused("own", NULL, SPLIT_TRAIN, "no array for y_train");
}

static void a_changed_byte_in_an_archive_is_found(void **state) {
    (void)state;
    put_arrays();
    shell("zip -qj0X a.npz own/x_test.npy own/x_train.npy own/y_*");
    put_byte("a.npz", 30 + (long)strlen("x_test.npy") + 128, 77); // the first pixel
    check_refused("a.npz", NULL, SPLIT_TEST, "damaged");
}

static void check_axes(const char *text, Shape shape, bool fortran, const int strides[4]) {
    uint8_t items[1024];
    int area = shape.height * shape.width, size = shape_size(shape);
    for (int k = 0; k < 2 * size; k++) {
        int i = k / size, c = k % size / area, y = k % area / shape.width, x = k % shape.width;
        items[i * strides[0] + c * strides[1] + y * strides[2] + x * strides[3]] =
            pattern(i, c, y, x);
    }
    put_npy("own/x_train.npy", "|u1", text, fortran, items, 2 * size);
    Dataset data;
    check_ok(dataset_load(&data, "own", NULL, SPLIT_TRAIN));
    check(shape_equal(data.shape, shape), "wrong shape for %s", text);
    check_pattern(&data);
    dataset_free(&data);
}

static void every_order_of_axes(void **state) {
    (void)state;
    put_arrays();
    check_axes("(2, 4, 5)", (Shape){1, 4, 5}, false, (int[]){20, 0, 5, 1});
    check_axes("(2L, 4L, 5L)", (Shape){1, 4, 5}, true, (int[]){1, 0, 2, 8});
    check_axes("(2, 3, 4, 5)", (Shape){3, 4, 5}, false, (int[]){60, 20, 5, 1});
    check_axes("(2, 4, 5, 3)", (Shape){3, 4, 5}, false, (int[]){60, 1, 15, 3});
    check_axes("(2, 4, 5, 3)", (Shape){3, 4, 5}, true, (int[]){1, 40, 2, 8});
    check_axes("(2, 17, 2, 4)", (Shape){4, 17, 2}, false, (int[]){136, 1, 8, 4});
}

static void every_type_gives_the_same_pixels(void **state) {
    (void)state;
    const struct {
        const char *type;
        const void *items;
        float second;
    } cases[] = {
        {"<f4", (float[]){1, 0.25f}, 0.25f},
        {"<f8", (double[]){1, 0.25}, 0.25f},
        {"<f2", "\x00\x3c\x00\x34", 0.25f},
        {">f4", "\x3f\x80\0\0\x3e\x80\0\0", 0.25f},
        {"<i8", (int64_t[]){255, 51}, 51 / 255.0f},
        {">u2", "\0\xff\0\x33", 51 / 255.0f},
        {"|b1", "\1\0", 0},
    };
    put_arrays();
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const char *type = cases[i].type;
        put_npy("own/x_test.npy", type, "(2, 1)", false, cases[i].items, 2 * (type[2] - '0'));
        Dataset data;
        check_ok(dataset_load(&data, "own", NULL, SPLIT_TEST));
        float pixels[2];
        dataset_batch(&data, (int[]){0, 1}, 2, pixels, (int[2]){0});
        check(pixels[0] == 1 && pixels[1] == cases[i].second, "wrong pixels from %s", type);
        dataset_free(&data);
    }
}

static void what_would_be_misread_is_refused(void **state) {
    (void)state;
    static const uint8_t zeros[64];
    const struct {
        const char *file, *type, *shape;
        const void *items;
        size_t size;
        const char *message;
    } cases[] = {
        {"own/x_test.npy", "<f4", "(2, 1)", (float[]){0, 255}, 8, "sample 1 has the value 255"},
        {"own/x_test.npy", "<f4", "(2, 1)", (float[]){-0.5f, 0}, 8, "value -0.5"},
        {"own/x_test.npy", "<f4", "(2, 1)", (float[]){NAN, 0}, 8, "value nan"},
        {"own/x_test.npy", "<i2", "(2, 1)", (int16_t[]){0, 256}, 4, "value 256"},
        {"own/x_test.npy", "|u1", "(2, 2)", zeros, 3, "cut short"},
        {"own/x_test.npy", "|u1", "(2, 4294967296, 4294967296)", zeros, 0, "cut short"},
        {"own/x_test.npy", "|u1", "(2, 0)", zeros, 0, "1 x 1 x 0"},
        {"own/x_test.npy", "|u1", "(3, 2)", zeros, 6, "3 samples, but"},
        {"own/x_test.npy", "|u1", "(2,)", zeros, 2, "swapped"},
        {"own/x_test.npy", "|u1", "(2, 3, 2, 3)", zeros, 36, "cannot tell the channels"},
        {"own/x_test.npy", "|u1", "(2, 1, 1, 1, 1)", zeros, 2, "more than 4 axes"},
        {"own/x_test.npy", "|O", "(2,)", zeros, 16, "not plain numbers"},
        {"own/y_test.npy", "|u1", "(2, 2)", zeros, 4, "argmax"},
        {"own/y_test.npy", "|i1", "(2,)", "\0\xff", 2, "sample 1 has the label -1"},
        {"own/y_test.npy", "<f4", "(2,)", (float[]){0.5f, 0}, 8, "label 0.5"},
        {"own/y_test.npy", "<i4", "(2,)", (int[]){65536, 0}, 8, "0 to 65535"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        put_arrays();
        put_npy(cases[i].file, cases[i].type, cases[i].shape, false, cases[i].items, cases[i].size);
        check_refused("own", NULL, SPLIT_TEST, cases[i].message);
    }
    put_npy("own/y_train.npy", "|u1", "(2,)", false, zeros, 2);
    put_npy("own/y_test.npy", "|u1", "(2,)", false, zeros, 2);
    check_refused("own", NULL, SPLIT_TEST, "only one class");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        data_test(classes_span_both_splits_and_statistics_only_training),
        data_test(archives_and_other_names_read_the_same),
        data_test(a_changed_byte_in_an_archive_is_found),
        data_test(every_order_of_axes),
        data_test(every_type_gives_the_same_pixels),
        data_test(what_would_be_misread_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
