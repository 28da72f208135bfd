#include "kernels/cuda/cuda.h"
#include "tests/kernels/conformance/conformance.h"
#include "tests/kernels/cuda/fixtures.h"

#include <stdio.h>

int main(void) {
    require_gpu();
    // The suite skips a back end that does not open. With a device there, that is a failure.
    if (cuda_backend.open(&(BackendOptions){0}) != STATUS_OK) {
        printf("not ok 1 - %s\n", error_message());
        return 1;
    }
    cuda_backend.close();
    int failures = run_conformance("cuda");

    // Again, with every layer split into several calls, and sums over few threads.
    cuda_limits.call_rows = 9;
    cuda_limits.reduction_threads = 100;
    return failures + run_conformance("cuda") > 0;
}
