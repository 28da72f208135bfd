// The library as a guest in another program: its threads, locale and floating-point mode.
#include "base/memory.h"
#include "tests/harness/api/small_problem.h"
#include "tests/support/data_files.h"

#include <fenv.h>
#include <locale.h>
#include <omp.h>
#include <pthread.h>
#include <unistd.h>

// A bit of everything, with no check that would leave a thread by longjmp.
typedef struct {
    const setbench_data *data;
    const char *threads;
    struct {
        float parameters[MOST_VALUES], constants[MOST_VALUES];
        double margins[SAMPLES];
        char description[4096], csv[1024];
    } found;
} Work;

static void *do_work(void *context) {
    Work *work = context;
    setbench_network *network = NULL;
    setbench_result *result = NULL;
    const char *const *training = OPTIONS(SMALL_TRAINING, "threads", work->threads);
    const char *const *evaluation =
        OPTIONS("threads", work->threads, "backend", "cpu", "attack-steps", "2");
    if (setbench_train(&network, work->data, NULL, training, NULL, NULL) == SETBENCH_OK &&
        setbench_evaluate(&result, network, work->data, evaluation) == SETBENCH_OK &&
        setbench_network_get(network, work->found.parameters, setbench_network_parameters(network),
                             work->found.constants,
                             setbench_network_constants(network)) == SETBENCH_OK) {
        memcpy(work->found.margins, column_of(result, "margin"), sizeof work->found.margins);
        snprintf(work->found.csv, sizeof work->found.csv, "%s", setbench_result_csv(result));
        snprintf(work->found.description, sizeof work->found.description, "%s",
                 setbench_network_describe(network));
    }
    setbench_result_free(result);
    setbench_network_free(network);
    return NULL;
}

static Work work_alone(const setbench_data *data, const char *threads) {
    Work work = {.data = data, .threads = threads};
    do_work(&work);
    check(*work.found.csv, "%s", setbench_error());
    return work;
}

static void threads_do_not_disturb_each_other(void **state) {
    (void)state;
    Problem problem = small_problem();
    setbench_data *data = data_of(&problem);
    const char *counts[] = {"1", "2", "1", "3"};
    Work works[COUNT_OF(counts)];
    pthread_t threads[COUNT_OF(counts)];
    for (int i = 0; i < COUNT_OF(counts); i++) {
        works[i] = (Work){.data = data, .threads = counts[i]};
        assert_int_equal(pthread_create(&threads[i], NULL, do_work, &works[i]), 0);
    }
    for (int i = 0; i < COUNT_OF(counts); i++)
        assert_int_equal(pthread_join(threads[i], NULL), 0);
    for (int i = 0; i < COUNT_OF(counts); i++) {
        Work alone = work_alone(data, counts[i]);
        assert_memory_equal(&works[i].found, &alone.found, sizeof alone.found);
    }
    setbench_data_free(data);
}

typedef struct {
    setbench_step *step;
    Values values;
    Problem problem;
    StepOutcome outcome;
} Visit;

static void *step_and_free(void *context) {
    Visit *visit = context;
    visit->outcome = take_step(visit->step, &visit->values, &visit->problem, SAMPLES, 0.1);
    setbench_step_free(visit->step);
    return NULL;
}

static void a_step_moves_between_threads_and_outlasts_other_work(void **state) {
    (void)state;
    setbench_network *network = random_network(SMALL_LAYERS);
    Visit visit = {.values = values_of(network), .problem = small_problem()};
    check_call(
        setbench_step_create(&visit.step, network, OPTIONS("threads", "3", "backend", "cpu")));
    StepOutcome here = take_step(visit.step, &visit.values, &visit.problem, SAMPLES, 0.1);
    check_call(here.status);
    setbench_data *data = data_of(&visit.problem);
    work_alone(data, "1");
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, step_and_free, &visit), 0);
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_memory_equal(here.gradient, visit.outcome.gradient, sizeof here.gradient);
    setbench_data_free(data);
    setbench_network_free(network);
}

enum { HOSTS_THREADS = 2 };

static int threads_rounding_up(void) {
    int count = 0;
#pragma omp parallel reduction(+ : count)
    count += fegetround() == FE_UPWARD;
    return count;
}

static void expect_hosts_settings(void *context, setbench_news kind, const char *text) {
    (void)kind, (void)text;
    int *heard = context;
    ++*heard;
    assert_true(fegetround() == FE_UPWARD && omp_get_max_threads() == HOSTS_THREADS);
}

static void rounding_and_openmp_are_the_hosts_own(void **state) {
    (void)state;
    Problem problem = small_problem();
    setbench_data *data = data_of(&problem);
    Work usual = work_alone(data, "2");
    int heard = 0;
    setbench_listen(expect_hosts_settings, NULL, &heard);
    omp_set_num_threads(HOSTS_THREADS);
#pragma omp parallel
    fesetround(FE_UPWARD);
    Work guest = work_alone(data, "2");
    int rounding_up = threads_rounding_up();
    work_alone(data, "3");
#pragma omp parallel
    fesetround(FE_TONEAREST);
    setbench_listen(NULL, NULL, NULL);
    assert_memory_equal(&guest.found, &usual.found, sizeof usual.found);
    assert_true(heard > 0 && omp_get_max_threads() == HOSTS_THREADS);
    assert_int_equal(rounding_up, HOSTS_THREADS);
    setbench_data_free(data);
}

// Few machines have such a locale installed, so this compiles one. The exit status only says that
// its other categories are missing.
static bool use_decimal_commas(void) {
    const char source[] = "LC_NUMERIC\ndecimal_point \"<U002C>\"\nthousands_sep \"\"\n"
                          "grouping -1\nEND LC_NUMERIC\n";
    put_file("source", source, strlen(source));
    shell("localedef --force --quiet -i ./source ./commas 2>/dev/null || true");
    char *folder = getcwd(NULL, 0);
    bool is_set = folder && setenv("LOCPATH", folder, 1) == 0 && setlocale(LC_NUMERIC, "commas");
    free(folder);
    return is_set;
}

static void decimal_commas_are_the_hosts_own(void **state) {
    (void)state;
    Problem problem = small_problem();
    if (!use_decimal_commas())
        skip();
    setbench_data *data = data_of(&problem);
    Work guest = work_alone(data, "1");
    char half[8];
    snprintf(half, sizeof half, "%.1f", 0.5);
    assert_non_null(setlocale(LC_NUMERIC, "C"));
    assert_string_equal(half, "0,5");
    Work usual = work_alone(data, "1");
    assert_memory_equal(&guest.found, &usual.found, sizeof usual.found);
    setbench_data_free(data);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_do_not_disturb_each_other),
        cmocka_unit_test(a_step_moves_between_threads_and_outlasts_other_work),
        cmocka_unit_test(rounding_and_openmp_are_the_hosts_own),
        data_test(decimal_commas_are_the_hosts_own)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
