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
    grep -e '--time=30 --mem=4G --dependency=afterany:42:43 --account=lab --partition=short report.sh' sbatch.txt
    grep -e '--kill-on-invalid-dep=yes --dependency=aftercorr:42 --account=lab --partition=short host.sh' sbatch.txt |
        lacks gpu -
}

# Every kind of evaluation, with figures that are neither 0 nor 100.
STAGED=(--vary method=ibp "${LEARNS[@]}" --test-limit 12 --verifiers all --measure all --backend cuda)
FIGURES=(clean pgd verified verified_interval verified_crown verified_rigorous verified_any verified_complete robust_at_most)

test_two_stages_give_what_one_evaluation_on_the_gpu_gives() {
    skip_drawing
    expect_failure 0 'goes to the host' sweep "${STAGED[@]}"
    "$SETBENCH" eval out/runs/* --test-limit 12 --attack-steps 3 --verifiers all --backend cuda --per-sample samples.csv >whole.csv
    local name accuracies
    for name in "${FIGURES[@]}"; do
        [[ $(cells "$name" out/sweep-seeds.csv) == "$(column "$name" whole.csv)" ]]
    done
    accuracies=$(grep -l 'verifiers = .*crown' out/runs/*/eval-*.ini)
    grep -x 'backend = cpu' "$accuracies"
    grep 'attack 0.00 s, zonotope 0.00 s' "${accuracies%.ini}.log"
    [[ $(column margin "${accuracies%.ini}-samples.csv") == "$(column margin samples.csv)" ]]
    [[ $(grep -lx 'backend = cuda' out/runs/*/eval-*.ini | xargs grep -hE '^(verifiers|measure) ' | xargs) == \
        "verifiers = zonotope measure = none" ]]
    [[ $(cells backend out/sweep.csv) == "cuda; cpu" ]]

    # The records are those that a machine without a GPU asks for.
    fingerprint out >before.txt
    sweep "${STAGED[@]}"
    sweep "${STAGED[@]}" --backend cpu
    fingerprint out | diff - before.txt
    sweep "${STAGED[@]}" --backend cpu --seed 2 --out cpu
    "$SETBENCH" merge out cpu --out both
    [[ $(cells 'done' both/sweep.csv) == 2 && $("$SETBENCH" check both --backend cpu | grep -c ,agrees,) == 6 ]]
}

test_the_next_training_does_not_wait_for_the_host() {
    skip_drawing
    local call=(sweep --vary method=point --epochs 1 --train-limit 10 --test-limit 2 --backend cuda) log
    "${call[@]}" --backend cpu --out names
    # The host's stage of seed 1 cannot open its log before someone reads it.
    log=$(cd names && echo runs/*/eval-*.log)
    mkdir -p "out/${log%/*}" && mkfifo "out/$log"
    "${call[@]}" --seeds 2 2>errors.txt &
    for _ in {1..1200}; do
        grep 'seed 2: goes to the host' errors.txt && break
        sleep 0.1
    done
    cp errors.txt meanwhile.txt
    cat "out/$log"
    wait $!
    [[ $(grep -c 'goes to the host' meanwhile.txt) == 2 && $(cells 'done' out/sweep.csv) == 2 ]]
    lacks 'done' meanwhile.txt
}

test_a_proof_on_the_host_is_held_against_the_attack_on_the_gpu() {
    fake_slurm
    sweep "${STAGED[@]}" --verifiers crown --measure none --attack-step-size 0.2 --slurm
    # The attack gets a radius 25 times as large, so it breaks samples that have a proof.
    sed -i 's/^eps = .*/eps = 0.5/' "$(grep -lx 'backend = cuda' out/runs/*/eval-*.ini)"
    run_job tasks.sh 0
    expect_failure 1 'yet the attack breaks it' run_job host.sh 0
}

test_under_slurm_the_hosts_stage_is_a_job_without_a_gpu() {
    fake_slurm
    local call=(sweep --vary "method=point,ibp" --epochs 1 --train-limit 10 --test-limit 2 --backend cuda --slurm)
    REFUSED=setbench-host expect_failure 1 '--host-option passes what the cluster asks for. 2 of 2 open runs' "${call[@]}"
    run_job tasks.sh 0
    sed -i /42_0/d queue.txt
    # One has left the GPU and the other still waits for it. Neither gets a second job there.
    "${call[@]}" --host-option time=9
    [[ $(grep -c gres=gpu sbatch.txt) == 1 ]]
    grep -e '--array=1-1 .*aftercorr:42 --time=9 host.sh' sbatch.txt
    grep -e '--array=0-0 --cpus-per-task=4 --time=9 host-2.sh' sbatch.txt
    grep -e '--dependency=afterany:42:44:43 report.sh' sbatch.txt
    "${call[@]}" | grep '2 runs are in the queue already'
    [[ $(grep -c host sbatch.txt) == 2 ]]

    expect_failure 1 'has not finished' run_job host.sh 1
    STAND_IN=no-device run_job host-2.sh 0
    expect_failure 1 pending sh out/slurm/report.sh
    [[ $(cells status out/sweep-seeds.csv) == "done pending" ]]
}

test_a_failed_attack_on_the_gpu_is_named_in_the_table() {
    fake_slurm
    sweep --vary method=point --epochs 1 --train-limit 10 --test-limit 2 --backend cuda --slurm
    "$SETBENCH" task out/runs/*
    STAND_IN=no-device expect_failure 0 setbench: run_job tasks.sh 0
    expect_failure 1 'has not finished' run_job host.sh 0
    expect_failure 1 '1 failed' sh out/slurm/report.sh
}

run_tests
