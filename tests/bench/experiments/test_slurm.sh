#!/usr/bin/env bash
# --slurm, on stand-ins. What needs a build with CUDA is in tests/kernels/cuda/host/test_cluster.sh.
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/support.sh"

test_scripts_keep_names_as_text() {
    fake_slurm runs
    # shellcheck disable=SC2016 # nothing may expand these
    local name='a'\''b "$(touch ran)" `touch ran` %j; é'
    sweep --vary method=point,ibp --name "$name" --out "-$name" --slurm --jobs 3 --threads 1 \
        --slurm-option partition=gpu 2>errors.txt
    [[ $(cells 'done' "./-$name/$name.csv") == "1 1" && -z $(find . -name ran) ]]
    grep -e '--array=0-1%3 --cpus-per-task=1 --partition=gpu tasks.sh' sbatch.txt
    grep -e '--dependency=afterany:42 --partition=gpu report.sh' sbatch.txt
    grep 'no GPU is requested' errors.txt
    printf '#!/bin/sh\nexit 1\n' >bin/sbatch
    expect_failure 1 'sbatch refused' sweep --vary tau=0 --slurm
}

requested() {
    sed -n "s/.*--$1=\([0-9]*\).* tasks.sh/\1/p" sbatch.txt | xargs
}

test_cores_and_memory_follow_the_estimate_and_are_printed() {
    fake_slurm
    sweep --vary method=set --slurm --out small >screen.txt
    sweep --vary method=set --slurm --out large --arch cnn6 --batch-size 61 --generators 10
    sweep --vary method=set --slurm --out own --slurm-option cpus-per-task=3 --slurm-option mem-per-cpu=1G
    grep -E '^sbatch .*--mem=[0-9]+M .*--cpus-per-task=4 tasks.sh' screen.txt
    [[ $(requested cpus-per-task) == "4 6 3" ]] # the largest node has 6
    local memory
    read -ra memory <<<"$(requested mem)"
    ((${#memory[@]} == 2 && memory[1] > memory[0] + 2 * 256 + 200))
    grep -x 'threads = 3' own/runs/*/train.ini
}

test_a_second_call_queues_only_what_is_not_queued() {
    fake_slurm
    sweep --vary tau=0.1,0.2 --slurm
    sweep --vary tau=0.1,0.2 --slurm | grep '2 runs are in the queue already'
    [[ $(grep -c tasks.sh sbatch.txt) == 1 ]]
    sed -i /42_1/d queue.txt # cancelled
    sweep --vary tau=0.1,0.2,0.3 --slurm | grep 'job 45: 2 of 3 runs'
    tail -n 1 sbatch.txt | grep -e '--dependency=afterany:42:45 report.sh'
    printf '#!/bin/sh\nexit 1\n' >bin/squeue
    expect_failure 1 'might be queued twice' sweep --vary tau=0.1 --slurm
}

test_a_task_saves_and_requeues_near_its_limit_but_not_when_cancelled() {
    fake_slurm
    sweep --vary tau=0.1 --epochs 100000 --slurm
    grep -e '--requeue --signal=B:USR1@120' sbatch.txt
    local signal
    for signal in TERM USR1; do
        [[ ! -e scontrol.txt ]]
        rm -f out/runs/*/epochs.csv
        SLURM_ARRAY_JOB_ID=42 SLURM_ARRAY_TASK_ID=0 sh out/slurm/tasks.sh &
        for _ in {1..400}; do
            compgen -G 'out/runs/*/epochs.csv' && break
            sleep 0.05
        done
        kill -$signal $!
        wait $! && false
        grep 'with the state saved' out/runs/*/train.log
    done
    [[ $(<scontrol.txt) == "requeue 42_0" ]]
}

test_a_dry_run_for_a_gpu_works_on_a_login_node() {
    CUDA_VISIBLE_DEVICES='' sweep --vary method=ibp --dry-run --backend cuda >screen.txt
    grep -E 'to-do +[0-9]+ MiB' screen.txt
    grep 'no GPU here to time' screen.txt
}

run_tests
