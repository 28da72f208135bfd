#!/usr/bin/env bash
# The whole program on machines that $STAND_IN makes faulty (stand_ins/machine.c), and under Slurm.
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/../../../bench/experiments/support.sh"

SMALL=(--dataset mnist --method point --arch "Conv 2 4x4+4, Fc 12" --epochs 1 --train-limit 10 --test-limit 2
    --attack-steps 1 --verifiers none --seeds 1)

test_a_gpu_is_never_lost_without_a_word() {
    local fault
    for fault in 'old-driver:the NVIDIA driver is for' 'no-kernels:cannot load the kernels' 'no-cudnn:cannot load libcudnn'; do
        export STAND_IN=${fault%%:*}
        expect_failure 0 "not using the GPU: ${fault#*:}" train --method point --epochs 1 --out "$STAND_IN"
        expect_failure 0 'not using the GPU' "$SETBENCH" run main --dry-run --no-estimate
        expect_failure 0 'not using the GPU' sweep --vary tau=0 --dry-run --no-estimate
        expect_failure 1 "${fault#*:}" "$SETBENCH" doctor
    done
    STAND_IN=no-device train --method point --epochs 1 --out silent 2>errors.txt
    lacks warning errors.txt
}

test_doctor_compares_each_method_and_the_margins() {
    "$SETBENCH" doctor >screen.txt
    grep -E '^libraries +CUDA 1[0-9.]+, cuDNN 9' screen.txt
    [[ $(grep -c 'the gradient differs by' screen.txt) -ge 7 && $(tail -n 1 screen.txt) == "They agree." ]]
    grep 'zonotope *a margin' screen.txt
    STAND_IN=wrong-sums expect_failure 1 'Do not trust this device' "$SETBENCH" doctor
}

test_the_paper_profile_stops_at_a_device_that_disagrees() {
    skip_drawing
    STAND_IN=wrong-sums expect_failure 1 'Do not trust this device' "$SETBENCH" run main "${SMALL[@]}"
    [[ ! -e out/runs ]]
    fake_slurm runs
    STAND_IN=wrong-sums "$SETBENCH" run main "${SMALL[@]}" --profile paper --slurm
    [[ $(cells status out/main-seeds.csv) == failed && $(cells note out/main.csv) == *"Do not trust"* ]]
    "$SETBENCH" run main "${SMALL[@]}" --profile paper --slurm
    [[ $(cells backend out/main.csv) == cuda ]]
}

test_a_login_node_requests_the_gpu_that_is_meant() {
    fake_slurm
    export STAND_IN=no-device
    local options number=0
    for options in '--profile paper --slurm-option partition=gpu' '--slurm-option gres=gpu:1' \
        '--slurm-option partition=gpu' '--backend cuda' '--slurm-option gpus=a100:1'; do
        # shellcheck disable=SC2086 # several words
        expect_failure 0 'Profile paper' "$SETBENCH" run main "${SMALL[@]}" --slurm $options --out $((++number))
        [[ $(grep tasks.sh sbatch.txt | tail -n 1 | grep -oE -e '--(gres=gpu|gpus=)' | wc -l) == 1 ]]
        grep -x 'backend = cuda' $number/runs/*/train.ini
    done
    "$SETBENCH" run main "${SMALL[@]}" --slurm --profile paper --backend cpu
    tail -n 2 sbatch.txt | lacks gpu -
}

test_the_report_job_has_options_of_its_own() {
    fake_slurm
    sweep --vary tau=0 --slurm --backend cuda --slurm-option partition=gpu --slurm-option account=lab \
        --slurm-option constraint=a100 --slurm-option time=48:00:00 --report-option partition=short
    grep -e '--time=30 --mem=4G --dependency=afterany:42 --account=lab --partition=short report.sh' sbatch.txt
}

run_tests
