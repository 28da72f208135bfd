#include "tests/fuzz/data_reader.h"

void fuzz_make_seeds(void) {
    const char *seeds[] = {"1,0,255,3,4\n0,1,2,3,4\n", "id;pixel0;label\r\n7;0.5;2\r\n",
                           "0,1,2,3,4,5,6,7,8,9,10,11,12\n"};
    for (size_t i = 0; i < sizeof seeds / sizeof *seeds; i++)
        fuzz_add_seed(seeds[i], strlen(seeds[i]));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const names[] = {"test.csv", NULL};
    fuzz_reader(read_csv, 0, names, data, size);
    return 0;
}
