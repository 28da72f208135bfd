// Test sets as they come with another tool's model.
#include "base/memory.h"
#include "tests/data/image_files.h"
#include "tests/support/check.h"
#include "tests/support/data_files.h"

#include <stdio.h>

static Dataset data;

static Status load(const char *name, DataOptions options) {
    dataset_free(&data);
    return dataset_load_with(&data, name, NULL, SPLIT_TEST, &options);
}

static void arrays_need_no_training_split_and_labels_may_be_one_hot(void **state) {
    (void)state;
    put_npy("own/x_test.npy", "<f4", "(2, 2)", false, (float[]){-3e-8F, 0.5F, 1.000001F, 0}, 16);
    put_npy("own/y_test.npy", "|u1", "(2, 4)", true, (uint8_t[]){0, 1, 0, 0, 1, 0, 0, 0}, 8);
    for (int turn = 0; turn < 2; turn++) {
        check_ok(load("own", (DataOptions){0}));
        assert_true(data.classes == 4 && data.labels[0] == 2 && data.labels[1] == 0);
        assert_true(data.floats[0] == 0 && data.floats[2] == 1);
        check_refused("own", NULL, SPLIT_TRAIN, "no array for y_train");
        if (turn == 0)
            shell("mv own/x_test.npy own/arr_0.npy && mv own/y_test.npy own/arr_1.npy");
    }
    put_npy("own/arr_1.npy", "<f4", "(2, 2)", false, (float[]){0.9F, 0.1F, 0, 1}, 16);
    check_fails(load("own", (DataOptions){0}), "argmax");
}

static void a_stated_range_maps_each_channel_to_pixels(void **state) {
    (void)state;
    put_npy("own/x_test.npy", "|i1", "(1, 3, 1, 2)", false, (int8_t[]){-4, 4, 0, 5, 1, 2}, 6);
    put_npy("own/y_test.npy", "|u1", "(1,)", false, (uint8_t[]){1}, 1);
    check_fails(load("own", (DataOptions){0}), "all lie in [-4, 5]");
    check_fails(load("own", (DataOptions){{{-4, 4}}, .range_count = 1}),
                "value 5, outside [-4, 4]");
    check_ok(load("own", (DataOptions){{{-4, 4}, {0, 10}, {0, 4}}, .range_count = 3}));
    assert_memory_equal(data.floats, ((float[]){0, 1, 0, 0.5F, 0.25F, 0.5F}), 6 * sizeof(float));
    check_fails(load("own", (DataOptions){{{0, 1}, {0, 1}}, .range_count = 2}), "has 3 channels");
}

// `count` images, each of which has its folder's number as its one pixel.
static void put_class(const char *folder, int number, int count) {
    for (int i = 0; i < count; i++) {
        char path[64];
        snprintf(path, sizeof path, "%s/%d/%d.png", folder, number, i);
        put_png(path, (Shape){1, 1, 1}, (uint8_t[]){(uint8_t)number});
    }
}

static void test_images_alone_are_all_evaluated(void **state) {
    (void)state;
    put_class("own/test", 0, 6);
    put_class("own/test", 1, 6);
    shell("tar czf own.tar.gz own");
    for (int packed = 0; packed < 2; packed++) {
        check_ok(load(packed ? "own.tar.gz" : "own", (DataOptions){0}));
        assert_int_equal(data.count, 12);
        check_refused(packed ? "own.tar.gz" : "own", NULL, SPLIT_TRAIN, "no train/");
    }
    check_ok(load("own/test", (DataOptions){.model_is_outside = true}));
    assert_int_equal(data.count, 12);
    check_ok(load("own/test", (DataOptions){0})); // our own model may have trained on the others
    assert_int_equal(data.count, 2);
}

static void numbered_folders_take_the_order_that_is_asked_for(void **state) {
    (void)state;
    const int numbers[] = {1, 10, 2}, labels[][3] = {{0, 1, 2}, {0, 2, 1}, {1, 10, 2}};
    for (int i = 0; i < COUNT_OF(numbers); i++)
        put_class("own/test", numbers[i], 1);
    for (ClassOrder order = CLASSES_AS_TEXT; order <= CLASSES_ARE_LABELS; order++) {
        check_ok(load("own", (DataOptions){.class_order = order}));
        assert_memory_equal(data.bytes, ((uint8_t[]){1, 10, 2}), 3);
        assert_memory_equal(data.labels, labels[order], sizeof labels[order]);
        assert_int_equal(data.order_in_doubt, order == CLASSES_AS_TEXT);
        assert_int_equal(data.labels_are_places, order != CLASSES_ARE_LABELS);
        assert_int_equal(data.classes, order == CLASSES_ARE_LABELS ? 11 : 3);
    }
    shell("mv own/test/2 own/test/cat");
    check_fails(load("own", (DataOptions){.class_order = CLASSES_NUMERIC}), "needs a number");
}

static void colour_rows_show_the_order_of_their_pixels(void **state) {
    (void)state;
    const Shape shape = {3, 4, 4};
    for (int channels_last = 0; channels_last < 2; channels_last++) {
        char row[512] = "1";
        for (int i = 0; i < shape_size(shape); i++) {
            int pixel = channels_last ? host_index(shape, i) : i;
            snprintf(row + strlen(row), sizeof row - strlen(row), ",%d",
                     pixel / 16 * 100 + pixel % 4 * 10);
        }
        put_file("one.csv", row, strlen(row));
        check_ok(load("one.csv", (DataOptions){0}));
        assert_true(shape_equal(data.shape, shape) && data.bytes[1] == 10 && data.bytes[47] == 230);
    }
    check_ok(load("one.csv", (DataOptions){.csv_pixels = CSV_PIXELS_CHW}));
    assert_int_equal(data.bytes[1], 100);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        data_test(arrays_need_no_training_split_and_labels_may_be_one_hot),
        data_test(a_stated_range_maps_each_channel_to_pixels),
        data_test(test_images_alone_are_all_evaluated),
        data_test(numbered_folders_take_the_order_that_is_asked_for),
        data_test(colour_rows_show_the_order_of_their_pixels)};
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    dataset_free(&data);
    return failed;
}
