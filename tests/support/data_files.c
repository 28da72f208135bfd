#include "tests/support/data_files.h"

#include "base/file.h"
#include "base/memory.h"
#include "tests/support/check.h"

#include <unistd.h>

int data_test_enter(void **state) {
    char *folder = *state = format_text("%s/setbench-data-XXXXXX", P_tmpdir);
    if (!folder || !mkdtemp(folder))
        return -1;
    return chdir(folder) | setenv("HOME", folder, 1) | unsetenv("SETBENCH_DATA") |
           unsetenv("XDG_CACHE_HOME");
}

int data_test_leave(void **state) {
    int status = chdir("/");
    shell("rm -rf '%s'", (char *)*state);
    free(*state);
    return status;
}

void shell(const char *format, ...) {
    char command[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(command, sizeof command, format, arguments);
    va_end(arguments);
    check(system(command) == 0, "failed: %s", command);
}

FILE *create_file(const char *path) {
    const char *slash = strrchr(path, '/');
    if (slash) {
        char folder[4096];
        snprintf(folder, sizeof folder, "%.*s", (int)(slash - path), path);
        check_ok(make_folders(folder));
    }
    FILE *file = fopen(path, "wbe");
    check(file, "cannot write %s", path);
    return file;
}

void put_file(const char *path, const void *data, size_t size) {
    FILE *file = create_file(path);
    assert_int_equal(fwrite(data, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
}

void put_byte(const char *path, long offset, int byte) {
    FILE *file = fopen(path, "r+be");
    check(file, "cannot open %s", path);
    assert_int_equal(fseek(file, offset, offset < 0 ? SEEK_END : SEEK_SET), 0);
    assert_int_equal(fputc(byte, file), byte);
    assert_int_equal(fclose(file), 0);
}

void put_npy(const char *path, const char *type, const char *shape, bool fortran, const void *items,
             size_t size) {
    char header[118]; // with the 10 bytes before it, a multiple of 64
    snprintf(header, sizeof header, "{'descr': '%s', 'fortran_order': %s, 'shape': %s, }", type,
             fortran ? "True" : "False", shape);
    FILE *file = create_file(path);
    fprintf(file, "\x93NUMPY%c%c%c%c%-117s\n", 1, 0, (int)sizeof header, 0, header);
    assert_int_equal(fwrite(items, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
}

uint8_t pattern(int sample, int channel, int y, int x) {
    return (uint8_t)(101 * sample + 67 * channel + 13 * y + x);
}

void check_pattern(const Dataset *dataset) {
    const uint8_t *pixel = dataset->bytes;
    check(pixel && dataset->count > 0, "no bytes");
    for (int i = 0; i < dataset->count; i++)
        for (int c = 0; c < dataset->shape.channels; c++)
            for (int y = 0; y < dataset->shape.height; y++)
                for (int x = 0; x < dataset->shape.width; x++, pixel++)
                    check(*pixel == pattern(i, c, y, x), "wrong at [%d][%d][%d][%d]", i, c, y, x);
}

uint32_t checksum_of(const char *name, const char *root, Split split) {
    Dataset dataset;
    check_ok(dataset_load(&dataset, name, root, split));
    uint32_t checksum = dataset.checksum;
    dataset_free(&dataset);
    return checksum;
}
