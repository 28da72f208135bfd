// PNG and JPEG files give the values that they store.
#include "data/files/image.h"
#include "tests/data/image_files.h"
#include "tests/support/check.h"
#include "tests/support/data_files.h"

#include <stdlib.h>

static void sixteen_bits_are_kept_wherever_they_come(void **state) {
    (void)state;
    put_png("own/test/a/1.png", (Shape){1, 1, 2}, (uint8_t[]){1, 255});
    put_deep_png("own/test/b/1.png", 2, (uint16_t[]){0, 3 * 257});
    Dataset data;
    check_ok(dataset_load(&data, "own", NULL, SPLIT_TEST));
    assert_memory_equal(data.bytes, ((uint8_t[]){1, 255, 0, 3}), 4);
    dataset_free(&data);

    put_deep_png("own/test/b/2.png", 2, (uint16_t[]){1, 4095});
    check_ok(dataset_load(&data, "own", NULL, SPLIT_TEST));
    const float expected[] = {1.F / 255, 1, 0, 3.F / 255, 1.F / 65535, 4095.F / 65535};
    assert_non_null(data.floats);
    assert_memory_equal(data.floats, expected, sizeof expected);
    dataset_free(&data);
    DataOptions ranged = {{{0, 4095}}, .range_count = 1};
    check_fails(dataset_load_with(&data, "own", NULL, SPLIT_TEST, &ranged), "arrays or CSV");
}

static void gray_is_gray_however_it_is_stored(void **state) {
    (void)state;
    const uint8_t gray[] = {7, 7, 7, 200, 200, 200};
    put_palette_png("own/test/a/1.png", 2, gray);
    put_png("own/test/b/1.png", (Shape){1, 1, 2}, (uint8_t[]){7, 200});
    put_png("own/test/b/2.png", (Shape){3, 1, 2}, gray);
    Dataset data;
    check_ok(dataset_load(&data, "own", NULL, SPLIT_TEST));
    assert_int_equal(data.shape.channels, 1);
    assert_memory_equal(data.bytes, ((uint8_t[]){7, 200, 7, 200, 7, 200}), 6);
    dataset_free(&data);

    put_palette_png("own/test/a/1.png", 2, (uint8_t[]){7, 7, 7, 1, 2, 3});
    check_ok(dataset_load(&data, "own", NULL, SPLIT_TEST));
    assert_memory_equal(data.bytes, ((uint8_t[]){7, 1, 7, 2, 7, 3}), 6);
    dataset_free(&data);
}

enum { SIDE = 16, VALUES = 3 * SIDE * SIDE };
typedef enum { REFUSED, SAME, SAME_IN_DOUBT, OTHER_IN_DOUBT, OTHER } Outcome;

typedef struct {
    Bytes file;
    Image whole;
} Jpeg;

static Jpeg make_jpeg(bool progressive) {
    uint8_t pixels[VALUES];
    for (int i = 0; i < VALUES; i++)
        pixels[i] = (uint8_t)(i * i / 7);
    (progressive ? put_progressive_jpeg : put_jpeg)("a.jpg", (Shape){3, SIDE, SIDE}, pixels);
    Jpeg jpeg;
    check_ok(file_read(&jpeg.file, "a.jpg", 1 << 20));
    check_ok(image_decode(&jpeg.whole, &(File){"a.jpg", jpeg.file.data, jpeg.file.size}, VALUES));
    assert_false(jpeg.whole.in_doubt);
    return jpeg;
}

static void jpeg_free(Jpeg *jpeg) {
    free(jpeg->file.data);
    free(jpeg->whole.pixels);
}

static Outcome decode_first(const Jpeg *jpeg, size_t size) {
    Image image;
    Outcome outcome = REFUSED;
    if (image_decode(&image, &(File){"a.jpg", jpeg->file.data, size}, VALUES) == STATUS_OK) {
        if (memcmp(image.pixels, jpeg->whole.pixels, VALUES) == 0)
            outcome = image.in_doubt ? SAME_IN_DOUBT : SAME;
        else
            outcome = image.in_doubt ? OTHER_IN_DOUBT : OTHER;
    }
    free(image.pixels);
    return outcome;
}

static void no_cut_jpeg_is_read_as_another_image(void **state) {
    (void)state;
    for (int progressive = 0; progressive < 2; progressive++) {
        Jpeg jpeg = make_jpeg(progressive);
        size_t size = jpeg.file.size, without_marker = size - 2;
        for (size_t cut = 0; cut < without_marker; cut++)
            check(decode_first(&jpeg, cut) == REFUSED, "read when cut at %zu", cut);
        assert_int_equal(decode_first(&jpeg, without_marker),
                         progressive ? REFUSED : SAME_IN_DOUBT);
        for (size_t zeros = 1; zeros < size; zeros++) {
            jpeg.file.data[size - zeros] = 0;
            Outcome outcome = decode_first(&jpeg, size);
            check(outcome != OTHER && (zeros < 100 || outcome == REFUSED), "%zu zeros", zeros);
        }
        jpeg_free(&jpeg);
    }
}

static void a_wrong_field_that_decoding_ignores_is_no_damage(void **state) {
    (void)state;
    enum { LAST_COEFFICIENT = 12 }; // in the header of a scan of three channels
    Jpeg jpeg = make_jpeg(false);
    uint8_t *scan = memmem(jpeg.file.data, jpeg.file.size, "\xff\xda", 2);
    assert_int_equal(scan[LAST_COEFFICIENT], 63);
    scan[LAST_COEFFICIENT] = 0; // as some phones write it
    assert_int_equal(decode_first(&jpeg, jpeg.file.size), SAME);
    jpeg_free(&jpeg);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        data_test(sixteen_bits_are_kept_wherever_they_come),
        data_test(gray_is_gray_however_it_is_stored),
        data_test(no_cut_jpeg_is_read_as_another_image),
        data_test(a_wrong_field_that_decoding_ignores_is_no_damage),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
