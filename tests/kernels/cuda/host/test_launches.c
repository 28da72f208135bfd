// A launch costs the host more time than most of our kernels cost the device.
#include "base/memory.h"
#include "tests/kernels/cuda/stand_ins/counting.h"

enum { PAPER_BATCH_SIZE = 256 };

static void a_step_of_cnn6_has_few_launches(void **state) {
    (void)state;
    static const struct {
        const char *method;
        long launches, library_calls;
    } bounds[] = {{"point", 45, 20},
                  {"trades", 230, 159},
                  {"ibp", 75, 57},
                  {"sabr", 189, 149},
                  {"set", 120, 94}};
    for (int i = 0; i < COUNT_OF(bounds); i++) {
        DeviceWork work = count_step("cnn6", bounds[i].method, PAPER_BATCH_SIZE, false);
        check(work.launches > 0 && work.launches <= bounds[i].launches &&
                  work.library_calls <= bounds[i].library_calls,
              "%s takes %ld launches and %ld calls of the libraries", bounds[i].method,
              work.launches, work.library_calls);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_step_of_cnn6_has_few_launches)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
