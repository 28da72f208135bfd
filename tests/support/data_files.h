// For the tests of data/: files in each format, in a scratch folder.
#pragma once

#include "data/dataset.h"

#include <stddef.h>
#include <stdio.h>

// Each test runs in an empty folder of its own, which is also its home.
int data_test_enter(void **state);
int data_test_leave(void **state);
#define data_test(test) cmocka_unit_test_setup_teardown(test, data_test_enter, data_test_leave)

void shell(const char *format, ...) PRINTF_LIKE(1); // must succeed
FILE *create_file(const char *path);                // and the folders on the way
void put_file(const char *path, const void *data, size_t size);
void put_byte(const char *path, long offset, int byte); // overwrites one
void put_npy(const char *path, const char *type, const char *shape, bool fortran, const void *items,
             size_t size);

// A value that tells apart the four axes.
uint8_t pattern(int sample, int channel, int y, int x);
void check_pattern(const Dataset *dataset);

// Loads a split, which must succeed, and frees it.
uint32_t checksum_of(const char *name, const char *root, Split split);

// The load fails with `text` in its message, and leaves nothing behind.
#define check_refused(name, root, split, text)                                                     \
    do {                                                                                           \
        Dataset refused;                                                                           \
        check_fails(dataset_load(&refused, name, root, split), text);                              \
        assert_true(!refused.bytes && !refused.floats && !refused.labels);                         \
    } while (0)
