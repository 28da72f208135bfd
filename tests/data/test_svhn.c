#include "tests/support/check.h"
#include "tests/support/data_files.h"

#include <matio.h>

#define FILE_NAME "test_32x32.mat"

enum { COUNT = 3 };

static void put_variable(mat_t *mat, matvar_t *variable, enum matio_compression compression) {
    assert_int_equal(Mat_VarWrite(mat, variable, compression), 0);
    Mat_VarFree(variable);
}

static void put_with_labels(enum matio_compression compression, matvar_t *y) {
    uint8_t x[COUNT * 3072];
    for (int k = 0; k < COUNT * 3072; k++)
        x[k] = pattern(k / 3072, k / 1024 % 3, k % 32, k / 32 % 32);
    mat_t *mat = Mat_CreateVer(FILE_NAME, NULL, MAT_FT_MAT5);
    assert_non_null(mat);
    size_t x_sizes[] = {32, 32, 3, COUNT};
    put_variable(mat, Mat_VarCreate("X", MAT_C_UINT8, MAT_T_UINT8, 4, x_sizes, x, 0), compression);
    put_variable(mat, y, compression);
    assert_int_equal(Mat_Close(mat), 0);
}

static void put_svhn(enum matio_compression compression, bool doubles, int labels, int last) {
    uint8_t y_bytes[COUNT] = {10, 1, last};
    double y_doubles[COUNT] = {10, 1, last};
    size_t sizes[] = {labels, 1};
    put_with_labels(compression,
                    doubles ? Mat_VarCreate("y", MAT_C_DOUBLE, MAT_T_DOUBLE, 2, sizes, y_doubles, 0)
                            : Mat_VarCreate("y", MAT_C_UINT8, MAT_T_UINT8, 2, sizes, y_bytes, 0));
}

static void images_are_upright_and_ten_is_zero(void **state) {
    (void)state;
    for (int variant = 0; variant < 4; variant++) {
        put_svhn(variant & 1 ? MAT_COMPRESSION_ZLIB : MAT_COMPRESSION_NONE, variant & 2, COUNT, 9);
        Dataset data;
        check_ok(dataset_load(&data, "svhn", ".", SPLIT_TEST));
        assert_int_equal(data.count, COUNT);
        check_pattern(&data);
        assert_memory_equal(data.labels, ((int[]){0, 1, 9}), COUNT * sizeof(int));
        dataset_free(&data);
    }
}

static void labels_may_be_of_any_type_of_number(void **state) {
    (void)state;
    const struct {
        enum matio_classes class;
        enum matio_types type;
        void *values;
    } kinds[] = {{MAT_C_INT64, MAT_T_INT64, (int64_t[]){10, 1, 9}},
                 {MAT_C_INT32, MAT_T_INT32, (int32_t[]){10, 1, 9}},
                 {MAT_C_UINT16, MAT_T_UINT16, (uint16_t[]){10, 1, 9}},
                 {MAT_C_SINGLE, MAT_T_SINGLE, (float[]){10, 1, 9}}};
    put_svhn(MAT_COMPRESSION_NONE, false, COUNT, 9);
    uint32_t expected = checksum_of("svhn", ".", SPLIT_TEST);
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
        put_with_labels(MAT_COMPRESSION_NONE,
                        Mat_VarCreate("y", kinds[i].class, kinds[i].type, 2, (size_t[]){1, COUNT},
                                      kinds[i].values, 0));
        assert_int_equal(checksum_of("svhn", ".", SPLIT_TEST), expected);
    }
}

static void wrong_labels_are_refused(void **state) {
    (void)state;
    put_svhn(MAT_COMPRESSION_ZLIB, true, COUNT, 11);
    check_refused("svhn", ".", SPLIT_TEST, "sample 2 has the label 11");
    put_svhn(MAT_COMPRESSION_ZLIB, true, COUNT - 1, 1);
    check_refused("svhn", ".", SPLIT_TEST, "no array y of 3 labels");
}

static void damaged_files_are_refused(void **state) {
    (void)state;
    for (int compressed = 0; compressed < 2; compressed++) {
        put_svhn(compressed ? MAT_COMPRESSION_ZLIB : MAT_COMPRESSION_NONE, false, COUNT, 9);
        shell("truncate -s -3 " FILE_NAME);
        check_refused("svhn", ".", SPLIT_TEST, "cut short");
    }
    put_svhn(MAT_COMPRESSION_ZLIB, false, COUNT, 9);
    put_byte(FILE_NAME, 400, 0x55);
    check_refused("svhn", ".", SPLIT_TEST, "damaged");
    shell("truncate -s 128 " FILE_NAME);
    check_refused("svhn", ".", SPLIT_TEST, FILE_NAME);
    shell("echo '<HTML>moved</HTML>' >" FILE_NAME);
    check_refused("svhn", ".", SPLIT_TEST, "a web page");
}

static void the_other_format_is_named(void **state) {
    (void)state;
    put_file("svhn/train/digitStruct.mat", "x", 1);
    check_refused("svhn", ".", SPLIT_TRAIN, "cropped digits");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        data_test(images_are_upright_and_ten_is_zero),
        data_test(labels_may_be_of_any_type_of_number),
        data_test(wrong_labels_are_refused),
        data_test(damaged_files_are_refused),
        data_test(the_other_format_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
