// Tar and zip files give what their folder gives, or an error.
#include "base/memory.h"
#include "tests/data/image_files.h"
#include "tests/support/check.h"
#include "tests/support/data_files.h"

enum { IMAGES = 30, MEMBER_SIZE = 1024 }; // a header, and a block of data

static void put_image(int number, int shade) {
    char path[32];
    snprintf(path, sizeof path, "own/test/%d/%02d.png", number % 2, number);
    put_png(path, (Shape){1, 1, 1}, (uint8_t[]){shade});
}

// The folder own/, and own.tar with its files alone. Returns their checksum.
static uint32_t put_own(void) {
    for (int i = 0; i < IMAGES; i++)
        put_image(i, i + 2);
    shell("tar -cf own.tar own/test/*/*");
    return checksum_of("own", NULL, SPLIT_TEST);
}

static void check_reads_as(const char *path, uint32_t expected) {
    check(checksum_of(path, NULL, SPLIT_TEST) == expected, "%s is misread", path);
}

static void each_compression_is_read_and_checked_to_its_end(void **state) {
    (void)state;
    static const char *const programs[] = {"gzip", "bzip2", "xz", "zstd"};
    uint32_t expected = put_own();
    for (int i = 0; i < COUNT_OF(programs); i++) {
        shell("%s <own.tar >packed && head -c -3 packed >cut", programs[i]);
        check_reads_as("packed", expected);
        check_refused("cut", NULL, SPLIT_TEST, "cut short");
    }
}

static void a_tar_file_that_lacks_members_is_refused(void **state) {
    (void)state;
    uint32_t expected = put_own();
    shell("head -c %d own.tar >cut.tar && gzip -k cut.tar", 20 * MEMBER_SIZE);
    check_refused("cut.tar", NULL, SPLIT_TEST, "end marker is missing");
    check_refused("cut.tar.gz", NULL, SPLIT_TEST, "end marker is missing");
    shell("truncate --reference own.tar cut.tar");
    check_refused("cut.tar", NULL, SPLIT_TEST, "unfinished copy");
    shell("head -c %d own.tar >unpadded.tar", (IMAGES + 1) * MEMBER_SIZE);
    check_reads_as("unpadded.tar", expected);
}

static void no_length_of_a_whole_tar_file_is_refused(void **state) {
    (void)state;
    uint32_t expected = put_own();
    for (int blocks = 0; blocks < 20; blocks++) {
        shell("truncate -s %d own/notes && tar -cf own.tar own", 512 * blocks);
        check_reads_as("own.tar", expected);
    }
}

static void the_last_member_of_a_name_counts(void **state) {
    (void)state;
    put_own();
    put_image(7, 200);
    shell("tar -rf own.tar own/test/1/07.png && tar -cf twice.tar own own/test/1");
    check_reads_as("own.tar", checksum_of("own", NULL, SPLIT_TEST));
    check_reads_as("twice.tar", checksum_of("own", NULL, SPLIT_TEST));
}

static void a_hidden_folder_round_the_data_is_read_and_one_beside_it_is_not(void **state) {
    (void)state;
    uint32_t expected = put_own();
    shell("mkdir .cache own/.venv && ln -s python3 own/.venv/python && cp -r own/test/0 "
          "own/test/.copies && mv own .cache");
    shell("tar --sort=name -cf hidden.tar .cache && zip -qry hidden.zip .cache");
    check_reads_as("hidden.tar", expected);
    check_reads_as("hidden.zip", expected);
    shell("ln -s 00.png .cache/own/test/0/link.png && tar -cf link.tar .cache");
    check_refused("link.tar", NULL, SPLIT_TEST, "link.png is a link");
}

static void a_name_in_another_encoding_is_no_damage(void **state) {
    (void)state;
    uint32_t expected = put_own();
    shell(
        "mv own/test/0/00.png 'own/test/0/00\xe9.png' && LC_ALL=C tar --format=pax -cf l.tar own");
    check_reads_as("l.tar", expected);
}

static void a_zip_file_that_cannot_be_read_says_why(void **state) {
    (void)state;
    put_file("x.npy", "0123456789", 10);
    shell("zip -q0X own.zip x.npy && zip -qP secret locked.zip x.npy && cp own.zip flipped.zip");
    enum { DATA = 30 + 5, INDEX = DATA + 10, DEFLATE64 = 9 };
    put_byte("own.zip", 8, DEFLATE64); // the method, in the member's header and in the index
    put_byte("own.zip", INDEX + 10, DEFLATE64);
    put_byte("flipped.zip", DATA, 'x');
    check_refused("own.zip", NULL, SPLIT_TEST, "Deflate64");
    check_refused("locked.zip", NULL, SPLIT_TEST, "has a password");
    check_refused("flipped.zip", NULL, SPLIT_TEST, "damaged");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        data_test(each_compression_is_read_and_checked_to_its_end),
        data_test(a_tar_file_that_lacks_members_is_refused),
        data_test(no_length_of_a_whole_tar_file_is_refused),
        data_test(the_last_member_of_a_name_counts),
        data_test(a_hidden_folder_round_the_data_is_read_and_one_beside_it_is_not),
        data_test(a_name_in_another_encoding_is_no_damage),
        data_test(a_zip_file_that_cannot_be_read_says_why),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
