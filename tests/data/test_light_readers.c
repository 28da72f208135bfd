// What a build with HEAVY_READERS=0 reads, and what it says of the rest.
#include "tests/support/check.h"
#include "tests/support/data_files.h"

static void reads_gzipped_idx_files(void **state) {
    (void)state;
    uint8_t images[16 + 28 * 28] = {0, 0, 8, 3, 0, 0, 0, 1, 0, 0, 0, 28, 0, 0, 0, 28};
    for (int i = 0; i < 28 * 28; i++)
        images[16 + i] = pattern(0, 0, i / 28, i % 28);
    const uint8_t labels[] = {0, 0, 8, 1, 0, 0, 0, 1, 7};
    put_file("mnist/t10k-images-idx3-ubyte", images, sizeof images);
    put_file("mnist/t10k-labels-idx1-ubyte", labels, sizeof labels);
    shell("gzip mnist/*");
    Dataset dataset;
    check_ok(dataset_load(&dataset, "mnist", ".", SPLIT_TEST));
    check_pattern(&dataset);
    dataset_free(&dataset);
}

static void reads_unpacked_cifar10_and_names_the_remedy_for_its_archive(void **state) {
    (void)state;
    const uint8_t record[1 + 3 * 32 * 32] = {3};
    put_file("cifar10/cifar-10-batches-bin/test_batch.bin", record, sizeof record);
    checksum_of("cifar10", ".", SPLIT_TEST);
    shell("cd cifar10 && tar czf cifar-10-binary.tar.gz cifar-10-batches-bin --remove-files");
    check_refused("cifar10", ".", SPLIT_TEST, "no zip, npz or tar file; unpack it");
}

static void names_the_option_for_images_and_svhn(void **state) {
    (void)state;
    shell("mkdir -p own/test/a own/test/b svhn && echo x | tee own/test/a/1.png own/test/b/1.png "
          ">svhn/test_32x32.mat");
    check_refused("own", ".", SPLIT_TEST, "PNG image; build setbench again without HEAVY_READERS");
    check_refused("svhn", ".", SPLIT_TEST, "SVHN; build setbench again without HEAVY_READERS");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        data_test(reads_gzipped_idx_files),
        data_test(reads_unpacked_cifar10_and_names_the_remedy_for_its_archive),
        data_test(names_the_option_for_images_and_svhn),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
