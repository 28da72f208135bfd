// Arrays in their own units, with lists that are too long for an option's text.
#include "tests/harness/api/small_problem.h"

#include <stdio.h>

enum { ROWS = 16, COLUMNS = 1500 };

static void long_lists_stay_with_the_network(void **state) {
    (void)state;
    static double values[ROWS][COLUMNS];
    int32_t labels[ROWS];
    for (int row = 0; row < ROWS; row++) {
        labels[row] = row % 2;
        for (int column = 0; column < COLUMNS; column++)
            values[row][column] = 1000 + column + 10 * labels[row];
    }
    char *small = calloc(COLUMNS, 8), *large = calloc(COLUMNS, 8);
    assert_true(small && large);
    for (int column = 0; column < COLUMNS; column++) {
        snprintf(small + 5 * column, 6, "0.25,");
        snprintf(large + 5 * column, 6, "10.0,"); // which reaches the other class
    }
    setbench_data *data = NULL;
    check_call(setbench_data_from_arrays(&data, values, "float64", (size_t[]){ROWS, COLUMNS}, 2,
                                         labels, ROWS));
    setbench_network *network = NULL, *tuned = NULL;
    check_call(setbench_train(&network, data, NULL,
                              OPTIONS("arch", "Fc 4, no-bn", "method", "ibp", "epochs", "10", "eps",
                                      small, "backend", "cpu"),
                              NULL, NULL));
    free(small);

    setbench_result *own = NULL, *wide = NULL;
    check_call(setbench_evaluate(&own, network, data, OPTIONS("backend", "cpu")));
    check_call(setbench_evaluate(&wide, network, data, OPTIONS("backend", "cpu", "eps", large)));
    check_near(figure_of(own, "verified"), 100, 0);
    check_near(figure_of(wide, "verified_any"), 0, 0);
    assert_non_null(strstr(setbench_result_csv(own), ",crc32:"));
    check_invalid(setbench_train(&tuned, data, network,
                                 OPTIONS("eps", large, "validation", "4", "backend", "cpu"), NULL,
                                 NULL),
                  "held out 0 samples");
    free(large);
    setbench_result_free(own);
    setbench_result_free(wide);
    setbench_network_free(network);
    setbench_data_free(data);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(long_lists_stay_with_the_network)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
