#include "kernels/cpu/free_cores.h"
#include "tests/support/check.h"
#include "tests/support/data_files.h"

#include <unistd.h>

static void only_our_own_cores_count(void **state) {
    (void)state;
    const char *text = "cpu  9000 9000 9000 9000\ncpu0 1 2 4 8000\ncpu1 10 20 40 8000\n"
                       "cpu12 100 200 400 8000\nintr 5 5 5\n";
    put_file("stat", text, strlen(text));
    cpu_set_t cores;
    CPU_ZERO(&cores);
    CPU_SET(0, &cores);
    CPU_SET(12, &cores);
    double second = (double)sysconf(_SC_CLK_TCK);
    assert_true(core_busy_seconds("stat", &cores, false) == 505 / second);
    assert_true(core_busy_seconds("stat", &cores, true) == 707 / second);
    assert_true(core_busy_seconds("absent", &cores, true) < 0);
}

static int free_of_four(double busy, double own) {
    return free_cores_between((CoreUsage){10, 20, 5, 4}, (CoreUsage){11, 20 + busy, 5 + own, 4});
}

static void a_core_is_free_unless_another_program_works_on_it(void **state) {
    (void)state;
    assert_int_equal(free_of_four(4, 4), 4);
    assert_int_equal(free_of_four(1.1, 1), 4); // we had stepped back, and the other has ended
    assert_int_equal(free_of_four(4, 3.5), 3); // it shares a core with one of our threads
    assert_int_equal(free_of_four(4, 3), 3);   // and that stays so once we have made room
    assert_int_equal(free_of_four(4, 0.2), 1);
    assert_int_equal(free_of_four(0, 4), 4); // some sandboxes report only zeros
}

int main(void) {
    const struct CMUnitTest tests[] = {
        data_test(only_our_own_cores_count),
        cmocka_unit_test(a_core_is_free_unless_another_program_works_on_it)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
