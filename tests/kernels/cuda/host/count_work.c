// Prints, as CSV, what one training step on MNIST asks of the device.
//
//     count_work [BATCH_SIZE [METHOD...]]
//
// The larger layers of a larger batch take a few more launches, for their sums.
#include "base/memory.h"
#include "tests/kernels/cuda/stand_ins/counting.h"

#include <stdio.h>

enum { USUAL_BATCH_SIZE = 4, LARGEST_BATCH_SIZE = 512 };

static void print_row(const char *architecture, const char *method, int batch_size) {
    DeviceWork work = count_step(architecture, method, batch_size, true);
    printf("%s,%s,%d,%ld,%ld,%ld,%ld,%ld,%ld,%ld,%ld\n", architecture, method, batch_size,
           work.launches, work.library_calls, work.copies, work.bytes_up, work.bytes_down,
           work.bytes_loaded, work.bytes_stored, work.multiply_adds);
}

int main(int argc, char **argv) {
    static const char *const architectures[] = {"cnn3", "cnn6"};
    static const char *const usual_methods[] = {"point", "trades", "ibp", "sabr", "set", NULL};
    const char *const *names = argc > 2 ? (const char *const *)argv + 2 : usual_methods;
    char *end = "";
    long batch_size = argc > 1 ? strtol(argv[1], &end, 10) : USUAL_BATCH_SIZE;
    bool valid = !*end && batch_size >= 1 && batch_size <= LARGEST_BATCH_SIZE;
    for (const char *const *name = names; *name; name++)
        valid = valid && method_find(*name);
    if (!valid) {
        fprintf(stderr, "usage: count_work [BATCH_SIZE [METHOD...]], with a size from 1 to %d\n",
                LARGEST_BATCH_SIZE);
        return 2;
    }

    puts("arch,method,batch_size,launches,library_calls,copies,bytes_to_device,bytes_to_host,"
         "kernel_bytes_loaded,kernel_bytes_stored,library_multiply_adds");
    for (int a = 0; a < COUNT_OF(architectures); a++)
        for (const char *const *name = names; *name; name++)
            print_row(architectures[a], *name, (int)batch_size);
    return fflush(stdout) != 0 || ferror(stdout);
}
