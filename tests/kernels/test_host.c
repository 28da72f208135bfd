#include "kernels/host.h"
#include "tests/support/check.h"
#include "tests/support/data_files.h"

static void put(const char *path, const char *text) {
    shell("mkdir -p \"$(dirname %s)\"", path);
    put_file(path, text, strlen(text));
}

static void a_jobs_limit_is_found_under_both_versions_of_cgroups(void **state) {
    (void)state;
    assert_true(host_group_memory_limit(".") == SIZE_MAX);

    put("proc/self/cgroup", "7:cpu,cpuacct:/other\n5:hugetlb,memory:/slurm/job_7/step_batch\n");
    put("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
    put("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1\n");
    put("sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes", "4096\n");
    put("sys/fs/cgroup/memory/slurm/job_7/step_batch/memory.limit_in_bytes", "8192\n");
    assert_int_equal(host_group_memory_limit("."), 4096);

    put("proc/self/cgroup", "0::/job_7/step\n");
    put("sys/fs/cgroup/job_7/memory.max", "2048\n");
    put("sys/fs/cgroup/job_7/step/memory.max", "max\n");
    assert_int_equal(host_group_memory_limit("."), 2048);
}

static void a_processor_is_named_on_x86_and_on_arm(void **state) {
    (void)state;
    put("x86", "processor\t: 0\nmodel\t\t: 49\nmodel name\t: AMD EPYC 7B12\n");
    assert_string_equal(host_processor_in("x86"), "AMD EPYC 7B12");
    put("arm", "processor\t: 0\nCPU implementer\t: 0x41\nCPU variant\t: 0x3\nCPU part\t: 0xd0c\n");
    assert_string_equal(host_processor_in("arm"), "ARM implementer 0x41 part 0xd0c");
    assert_string_equal(host_processor_in("missing"), "unknown processor");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        data_test(a_jobs_limit_is_found_under_both_versions_of_cgroups),
        data_test(a_processor_is_named_on_x86_and_on_arm)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
