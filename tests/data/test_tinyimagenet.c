#include "tests/data/image_files.h"
#include "tests/support/check.h"
#include "tests/support/data_files.h"

#define TOP "tiny-imagenet-200"
#define LIST TOP "/val/val_annotations.txt"

enum { SIDE = 64, AREA = SIDE * SIDE };

// Flat, so that JPEG keeps it: the channels have `red`, 2 `red` and 3 `red`.
static void put_flat(const char *path, int channels, int red) {
    uint8_t pixels[3 * AREA];
    for (int k = 0; k < channels * AREA; k++)
        pixels[k] = red * (1 + k % channels);
    put_jpeg(path, (Shape){channels, SIDE, SIDE}, pixels);
}

// The classes n100 to n299, listed backwards. Two of them have images.
static void put_tinyimagenet(void) {
    put_flat(TOP "/train/n100/images/n100_0.JPEG", 3, 10);
    put_flat(TOP "/train/n100/images/n100_1.JPEG", 3, 20);
    put_flat(TOP "/train/n107/images/n107_0.JPEG", 1, 30);
    put_flat(TOP "/val/images/val_0.JPEG", 3, 40);
    put_flat(TOP "/val/images/val_1.JPEG", 3, 50);
    put_flat(TOP "/test/images/test_0.JPEG", 3, 60);
    shell("seq -f n%%g 299 -1 100 >" TOP "/wnids.txt; echo box >" TOP "/train/n100/n100_boxes.txt");
    shell("printf 'val_0.JPEG\\tn299\\t0\\t0\\t9\\t9\\nval_1.JPEG\\tn107\\n' >" LIST);
}

static void classes_are_sorted_and_take_turns(void **state) {
    (void)state;
    put_tinyimagenet();
    Dataset data;
    check_ok(dataset_load(&data, "tinyimagenet", ".", SPLIT_TRAIN));
    assert_int_equal(data.count, 3);
    assert_memory_equal(data.labels, ((int[]){0, 7, 0}), 3 * sizeof(int));
    const int planes[] = {10, 20, 30, 30, 30, 30, 20, 40, 60}; // the second image is gray
    for (int k = 0; k < 9 * AREA; k++)
        assert_in_range(data.bytes[k], planes[k / AREA] - 2, planes[k / AREA] + 2);
    dataset_free(&data);
}

static void the_validation_set_is_the_test_set(void **state) {
    (void)state;
    put_tinyimagenet();
    Dataset data;
    check_ok(dataset_load(&data, "tinyimagenet", TOP, SPLIT_TEST));
    assert_int_equal(data.count, 2);
    assert_memory_equal(data.labels, ((int[]){199, 7}), 2 * sizeof(int));
    check_near(data.bytes[3 * AREA], 50, 2);
    dataset_free(&data);
}

static void every_layout_reads_the_same(void **state) {
    (void)state;
    static const char *const changes[] = {
        "sed -i 's/$/\\r/' wnids.txt val/*.txt",
        "for f in wnids.txt val/*.txt; do iconv -t UTF-16 $f >t; mv t $f; done",
        "sed -i '1s/^/\xef\xbb\xbf/; G' wnids.txt val/*.txt",
        ("for d in train train/n100/images val/images; do touch $d/.DS_Store $d/Thumbs.db "
         "$d/._n100_0.JPEG; done"),
        "cd val; mkdir n299 n107; mv images/val_0* n299; mv images/val_1* n107; rmdir images",
        "cd val/images; mkdir n299 n107; mv val_0* n299; mv val_1* n107",
        "cd train/n100; mv images/* .; rmdir images",
        "cd ..; mkdir __MACOSX; touch __MACOSX/a; zip -qrm tiny-imagenet-200.zip .",
    };
    put_tinyimagenet();
    uint32_t train = checksum_of("tinyimagenet", ".", SPLIT_TRAIN);
    uint32_t test = checksum_of("tinyimagenet", ".", SPLIT_TEST);
    for (size_t i = 0; i < sizeof changes / sizeof *changes; i++) {
        shell("set -e; rm -rf x; mkdir x; cp -r " TOP " x; cd x/" TOP "; %s", changes[i]);
        assert_int_equal(checksum_of("tinyimagenet", "x", SPLIT_TRAIN), train);
        assert_int_equal(checksum_of("tinyimagenet", "x", SPLIT_TEST), test);
    }
}

static void damaged_images_are_refused(void **state) {
    (void)state;
    put_tinyimagenet();
    shell("truncate -s -10 " TOP "/train/n100/images/n100_1.JPEG");
    check_refused("tinyimagenet", ".", SPLIT_TRAIN, "n100_1.JPEG: cut short");
    shell("rm " TOP "/val/images/val_1.JPEG");
    check_refused("tinyimagenet", ".", SPLIT_TEST, "val/images/val_1.JPEG: cannot open");
    put_jpeg(TOP "/val/images/val_1.JPEG", (Shape){1, 1, 2}, (uint8_t[]){0, 0});
    check_refused("tinyimagenet", ".", SPLIT_TEST, "2 x 1 pixels");
    shell("zip -qrm " TOP ".zip " TOP "; truncate -s -30 " TOP ".zip");
    check_refused("tinyimagenet", ".", SPLIT_TEST, ".zip: cut short");
}

static void damaged_lists_are_refused(void **state) {
    (void)state;
    put_tinyimagenet();
    shell("sed -i s/n107/n999/ " LIST);
    check_refused("tinyimagenet", ".", SPLIT_TEST, "val_annotations.txt:2:");
    shell("sed -i 2d " LIST);
    check_refused("tinyimagenet", ".", SPLIT_TEST, "lists 1 of 2 images");
    shell("mkdir " TOP "/train/n999");
    check_refused("tinyimagenet", ".", SPLIT_TRAIN, "n999: not one of the classes");
    shell("sed -i 2d " TOP "/wnids.txt");
    check_refused("tinyimagenet", ".", SPLIT_TRAIN, "199 classes");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        data_test(classes_are_sorted_and_take_turns), data_test(the_validation_set_is_the_test_set),
        data_test(every_layout_reads_the_same),       data_test(damaged_images_are_refused),
        data_test(damaged_lists_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
