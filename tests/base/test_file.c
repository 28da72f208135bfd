#include "base/file.h"
#include "base/folder.h"
#include "tests/support/check.h"

#include <fcntl.h>
#include <ftw.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

static char folder[] = "/tmp/setbench-file-XXXXXX";

static int enter_folder(void **state) {
    (void)state;
    return mkdtemp(folder) ? chdir(folder) : -1;
}

static int remove_entry(const char *path, const struct stat *info, int kind, struct FTW *place) {
    (void)info, (void)kind, (void)place;
    return remove(path);
}

static int remove_folder(void **state) {
    (void)state;
    return nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static void check_content(const char *path, const char *expected) {
    Bytes bytes;
    check_ok(file_read(&bytes, path, 1000));
    assert_string_equal(bytes.data, expected);
    free(bytes.data);
}

static void check_link(const char *path) {
    struct stat info;
    check(lstat(path, &info) == 0 && S_ISLNK(info.st_mode), "%s is no longer a link", path);
}

static void a_discarded_write_keeps_the_old_file(void **state) {
    (void)state;
    check_ok(make_folders("a/b"));
    check_ok(file_write("a/b/kept", "old", 3));
    AtomicFile file;
    check_ok(atomic_open(&file, "a/b/kept"));
    fputs("new", file.stream);
    atomic_discard(&file);
    check_content("a/b/kept", "old");
    check_fails(file_write("a/none/file", "x", 1), "a/none/file");
    check_fails(make_folders("a/b/kept/c"), "a/b/kept");
}

static void links_survive_a_write(void **state) {
    (void)state;
    assert_int_equal(symlink("target", "link"), 0);
    check_ok(file_write("link", "first", 5)); // the target does not exist yet
    check_ok(file_write("link", "second", 6));
    check_link("link");
    check_content("target", "second");
}

static void a_redirected_stream_is_added_to(void **state) {
    (void)state;
    check_ok(file_write("log", "before ", 7));
    assert_int_equal(symlink("/proc/self/fd/2", "stderr"), 0);
    int saved = dup(STDERR_FILENO), log = open("log", O_WRONLY | O_APPEND);
    dup2(log, STDERR_FILENO);
    Status status = file_write("stderr", "after", 5);
    dup2(saved, STDERR_FILENO);
    close(saved);
    close(log);
    check_ok(status);
    check_link("stderr");
    check_content("log", "before after");
}

static void gzip_is_known_by_content_and_must_be_whole(void **state) {
    (void)state;
    gzFile packed = gzopen("packed", "wb");
    gzputs(packed, "some text that was packed");
    gzclose(packed);
    check_content("packed", "some text that was packed");
    Bytes bytes;
    check_fails(file_read(&bytes, "packed", 10), "limit");
    assert_int_equal(truncate("packed", 25), 0);
    check_fails(file_read(&bytes, "packed", 1000), "cut short");
    check_fails(file_read(&bytes, "missing", 1000), "missing");
}

static void only_a_dead_writers_file_is_tidied_away(void **state) {
    (void)state;
    Pool pool = {0};
    AtomicFile living;
    check_ok(file_write("table.7.tmp", "", 0));
    check_ok(atomic_open(&living, "table"));
    check_ok(folder_tidy(&pool, ".", "table"));
    assert_false(is_file("table.7.tmp"));
    check_ok(atomic_commit(&living));
    pool_free(&pool);
}

static void a_path_that_may_be_cut_short_removes_nothing(void **state) {
    (void)state;
    Pool pool = {0};
    check_ok(make_folders("results"));
    check_ok(file_write("results/table", "", 0));
    check_fails(folder_remove(&pool, ""), "without a name");
    assert_null(pool_array(&pool, SIZE_MAX, 2));
    assert_int_equal(folder_remove(&pool, "results/"), STATUS_FAILED);
    assert_true(is_file("results/table"));
    pool_free(&pool);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_discarded_write_keeps_the_old_file),
        cmocka_unit_test(links_survive_a_write),
        cmocka_unit_test(a_redirected_stream_is_added_to),
        cmocka_unit_test(only_a_dead_writers_file_is_tidied_away),
        cmocka_unit_test(a_path_that_may_be_cut_short_removes_nothing),
        cmocka_unit_test(gzip_is_known_by_content_and_must_be_whole)};
    return cmocka_run_group_tests(tests, enter_folder, remove_folder);
}
