#include "tests/data/image_files.h"
#include "tests/support/check.h"
#include "tests/support/data_files.h"

#include <stdio.h>

enum { HEIGHT = 2, WIDTH = 3 };

static void put_sample(const char *path, int channels, int sample) {
    uint8_t pixels[HEIGHT * WIDTH * 4];
    for (int k = 0; k < HEIGHT * WIDTH * channels; k++)
        pixels[k] = pattern(sample, k % channels, k / channels / WIDTH, k / channels % WIDTH);
    put_png(path, (Shape){channels, HEIGHT, WIDTH}, pixels);
}

static void put_pets(int channels) {
    put_sample("pets/train/chat noir/a.png", channels, 0);
    put_sample("pets/train/éléphant/more/a.PNG", channels, 1);
    put_sample("pets/train/chat noir/b.jpg", channels, 2); // a PNG all the same
    put_sample("pets/val/éléphant/a.png", channels, 0);
    shell("cd pets && touch README train/.DS_Store 'train/chat noir/Thumbs.db' val/._x.png");
}

static void gray_and_colour_with_and_without_transparency(void **state) {
    (void)state;
    for (int channels = 1; channels <= 4; channels++) {
        put_pets(channels);
        Dataset train, test;
        check_ok(dataset_load(&train, "pets/", NULL, SPLIT_TRAIN));
        check_ok(dataset_load(&test, "pets", NULL, SPLIT_TEST));
        assert_string_equal(train.name, "pets");
        assert_true(shape_equal(train.shape, (Shape){channels < 3 ? 1 : 3, HEIGHT, WIDTH}));
        assert_true(train.count == 3 && test.count == 1 && test.classes == 2);
        assert_memory_equal(train.labels, ((int[]){0, 1, 0}), 3 * sizeof(int));
        assert_int_equal(test.labels[0], 1); // though class 0 has no test folder
        check_pattern(&train);
        check_pattern(&test);
        dataset_free(&train);
        dataset_free(&test);
    }
}

static void archives_keep_accents(void **state) {
    (void)state;
    put_pets(3);
    uint32_t expected = checksum_of("pets", NULL, SPLIT_TRAIN);
    shell("export LC_ALL=C.UTF-8; zip -qr pets.zip pets && tar --format=pax -czf pets.tgz pets");
    assert_int_equal(checksum_of("pets.zip", NULL, SPLIT_TRAIN), expected);
    assert_int_equal(checksum_of("pets.tgz", NULL, SPLIT_TRAIN), expected);
}

static void without_a_test_folder_every_fifth_is_held_out(void **state) {
    (void)state;
    for (int i = 0; i < 20; i++) {
        char path[32];
        snprintf(path, sizeof path, "flat/%d/%02d.png", i % 2, i);
        put_png(path, (Shape){1, 1, 1}, (uint8_t[]){i});
    }
    Dataset train, test;
    check_ok(dataset_load(&train, "flat", NULL, SPLIT_TRAIN));
    check_ok(dataset_load(&test, "flat", NULL, SPLIT_TEST));
    assert_true(train.count == 16 && test.count == 4);
    assert_memory_equal(test.bytes, ((uint8_t[]){8, 9, 18, 19}), 4);
    for (int i = 0; i < 16; i++)
        assert_int_equal(train.bytes[i], i < 8 ? i : i + 2);
    dataset_free(&train);
    dataset_free(&test);
}

static void a_long_name_is_cut_between_characters(void **state) {
    (void)state;
    put_pets(1);
    char name[81] = "";
    for (int i = 0; i < 40; i++)
        memcpy(name + 2 * i, "é", 3);
    assert_int_equal(rename("pets", name), 0);
    Dataset data;
    check_ok(dataset_load(&data, name, NULL, SPLIT_TEST));
    assert_int_equal(strlen(data.name), 62);
    dataset_free(&data);
}

static void what_does_not_fit_is_refused(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"truncate -s -13 val/*/a.png", "a.png: cut short"},
        {"echo BM >val/éléphant/b.bmp", "b.bmp: neither a JPEG nor a PNG"},
        {"cp ../colour.png val/éléphant", "colour.png: in colour"},
        {"cp ../small.png val/éléphant", "small.png: 1 x 1 pixels"},
        {"mkdir val/dog", "dog: not one of the classes"},
        {"mkdir train/dog", "dog has no training image"},
        {"ln -s . val/éléphant/loop", "folders deep"},
        {"rm val/*/a.png", "no test image"},
        {"rm -r train val", "no data set here"},
    };
    put_sample("colour.png", 3, 0);
    put_png("small.png", (Shape){1, 1, 1}, (uint8_t[]){0});
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        put_pets(1);
        shell("cd pets && %s", cases[i][0]);
        check_refused("pets", NULL, SPLIT_TEST, cases[i][1]);
        shell("rm -r pets");
    }
}

static void a_huge_image_is_refused_by_its_header(void **state) {
    (void)state;
    put_pets(1);
    put_jpeg("pets/val/éléphant/b.jpg", (Shape){1, 1, 1}, (uint8_t[]){0});
    put_byte("pets/val/éléphant/b.jpg", 94, 0x80); // the high bytes of its height and width
    put_byte("pets/val/éléphant/b.jpg", 96, 0x80);
    check_refused("pets", NULL, SPLIT_TEST, "32769 x 32769 pixels are over the limit");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        data_test(gray_and_colour_with_and_without_transparency),
        data_test(archives_keep_accents),
        data_test(without_a_test_folder_every_fifth_is_held_out),
        data_test(a_long_name_is_cut_between_characters),
        data_test(what_does_not_fit_is_refused),
        data_test(a_huge_image_is_refused_by_its_header),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
