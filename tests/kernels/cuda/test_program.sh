#!/usr/bin/env bash
# The whole program with --backend cuda.
# shellcheck source=tests/bench/small_run.sh
source "$(dirname "$0")/../../bench/small_run.sh"

SHORT=(--train-limit 25 --epochs 2 --warm-up 0 --ramp-up 1 --eps 0.02)

train_on_gpu() {
    train "${SHORT[@]}" --backend cuda "$@"
}

test_auto_takes_the_gpu_and_the_run_repeats() {
    train_on_gpu --out first
    train "${SHORT[@]}" --out second 2>stderr.txt
    grep 'back end: cuda' stderr.txt
    sed '/^epoch/,$d' stderr.txt | grep "loading the GPU's kernels" # before any epoch is timed
    same_model first second
}

test_evaluation_agrees_with_the_cpu() {
    train_on_gpu --method ibp --epochs 4 --out run
    for backend in cuda cpu; do
        "$SETBENCH" eval run --backend $backend --test-limit 6 --per-sample $backend.csv
    done
    "$SETBENCH" eval run --backend cuda --verify-on-host --test-limit 6 --per-sample host.csv
    [[ $(column margin host.csv) == "$(column margin cpu.csv)" && $(column margin host.csv) != "$(column margin cuda.csv)" ]]
    for name in clean pgd verified; do
        [[ $(column $name cuda.csv) == "$(column $name cpu.csv)" ]]
    done
    { column margin cuda.csv && echo && column margin cpu.csv; } |
        awk 'NR == 1 { split($0, gpu) }
             NR == 2 { for (i = 1; i <= 6; i++) near += (gpu[i] - $i) ^ 2 < 1e-6 }
             END { exit near != 6 || NF != 6 }'
}

run_tests
