// Which row of a CSV file is the header, and which column is what.
#include "base/memory.h"
#include "tests/support/check.h"
#include "tests/support/data_files.h"

static void put_text(const char *path, const char *text) {
    put_file(path, text, strlen(text));
}

static void every_header_gives_the_same_samples(void **state) {
    (void)state;
    static const char *const files[] = {
        "0,1,2,3\n1,10,20,30\n0,40,50,60\n",
        "0,0,1,2\n1,10,20,30\n0,40,50,60\n",
        "0,1,2,0\n10,20,30,1\n40,50,60,0\n",
        ",0,1,2,3\n0,1,10,20,30\n1,0,40,50,60\n",
        ",0,1,2,0\n0,10,20,30,1\n1,40,50,60,0\n",
        "digit,1,2,3\n1,10,20,30\n0,40,50,60\n",
        "400,450,700,class\n10,20,30,1\n40,50,60,0\n",
        "kind,Na,Mg,Al\n1,10,20,30\n0,40,50,60\n",
        "pixel11,pixel10,label,pixel9\n30,20,1,10\n60,50,0,40\n",
        "label,px_10,px_11,px_9\n1,20,30,10\n0,50,60,40\n",
        "label,x3,x1,x2\n1,10,20,30\n0,40,50,60\n",
    };
    put_text("plain.csv", "1,10,20,30\n0,40,50,60\n");
    uint32_t expected = checksum_of("plain.csv", NULL, SPLIT_TEST);
    for (int i = 0; i < COUNT_OF(files); i++) {
        put_text("other.csv", files[i]);
        check(checksum_of("other.csv", NULL, SPLIT_TEST) == expected, "misread: %s", files[i]);
    }
}

static void a_sample_with_a_gap_is_no_header_and_no_comment(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"NaN,10,20\n0,40,50\n", "f.csv:1: column 1, the label"},
        {",10,20\n0,40,50\n", "f.csv:1: column 1, the label"},
        {"NA,NA,NA\n0,40,50\n", "f.csv:1: column 2"},
        {"1,?,2\n0,40,50\n", "f.csv:1: column 2"},
        {"1,10,-inf\n0,40,50\n", "f.csv:1: column 3"},
        {"1,1O,20\n0,40,50\n", "f.csv:1: the first row has both numbers and \"1O\""},
        {"#N/A;10;20\n0;40;50\n", "f.csv:1: column 1, the label"},
        {"1,10,20\n#DIV/0!,10,20\n0,40,50\n", "f.csv:2: column 1, the label"},
    };
    for (int i = 0; i < COUNT_OF(cases); i++) {
        put_text("f.csv", cases[i][0]);
        check_refused("f.csv", NULL, SPLIT_TEST, cases[i][1]);
    }
}

static void rows_of_zeros_and_ones_are_samples(void **state) {
    (void)state;
    put_text("xor.csv", "0,0,1\n1,1,0\n");
    Dataset data;
    check_ok(dataset_load(&data, "xor.csv", NULL, SPLIT_TEST));
    assert_int_equal(data.count, 2);
    dataset_free(&data);
}

static void both_splits_need_one_order_of_columns(void **state) {
    (void)state;
    put_text("own/train.csv", "label,age,height\n1,10,20\n0,40,50\n");
    put_text("own/test.csv", "age,height,label\n10,20,1\n40,50,0\n");
    assert_int_equal(checksum_of("own", NULL, SPLIT_TRAIN), checksum_of("own", NULL, SPLIT_TEST));
    put_text("own/test.csv", "label,height,age\n1,20,10\n0,50,40\n");
    check_refused("own", NULL, SPLIT_TRAIN, "different orders, first at age");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        data_test(every_header_gives_the_same_samples),
        data_test(a_sample_with_a_gap_is_no_header_and_no_comment),
        data_test(rows_of_zeros_and_ones_are_samples),
        data_test(both_splits_need_one_order_of_columns),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
