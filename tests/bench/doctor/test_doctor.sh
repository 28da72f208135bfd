#!/usr/bin/env bash
# shellcheck source=tests/bench/small_run.sh
source "$(dirname "$0")/../small_run.sh"

test_each_lack_gets_a_remedy() {
    env CUDA_VISIBLE_DEVICES= PATH=/nonexistent "$SETBENCH" doctor >screen.txt
    grep -E '^processor .* kernels, 1 threads' screen.txt
    grep -E '^GPU +none: .*srun' screen.txt
    grep -E '^gnuplot +none: .*gnuplot-nox' screen.txt
    grep -E '^Slurm +none: .*--jobs' screen.txt
    grep -E '^mnist +found' screen.txt
    grep -E '^svhn +none: .*download.sh svhn' screen.txt
}

test_a_named_back_end_is_compared() {
    "$SETBENCH" doctor --backend cpu | grep -x 'They agree.'
}

test_a_build_without_cuda_says_so_beside_a_gpu() {
    "$SETBENCH" doctor | grep 'built without CUDA' || skip "this build has CUDA; SANITIZE=1 has not"
    cc -shared -fPIC -x c -o libcuda.so.1 - <<'END'
#include <stdio.h>
int cuInit(unsigned flags) { return 0; }
int cuDriverGetVersion(int *version) { *version = 12040; return 0; }
int cuDeviceGetCount(int *count) { *count = 2; return 0; }
int cuDeviceGetName(char *name, int size, int device) { return snprintf(name, size, "Tesla") < 0; }
END
    export LD_LIBRARY_PATH=$PWD
    expect_failure 0 'not using the GPU: this setbench was built without CUDA' train --method point --out run
    expect_failure 1 'make CUDA=1' "$SETBENCH" doctor
    grep -E '^GPU +Tesla \(2 in all\)' stdout.txt
    expect_failure 1 'make CUDA=1' "$SETBENCH" run main --profile paper --slurm
}

run_tests
