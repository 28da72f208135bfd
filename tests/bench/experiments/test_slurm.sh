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
    SUBMIT_LIMIT=2 sweep --vary tau=0.1,0.2 --epochs 100000 --slurm # one task for both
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
    [[ $(<scontrol.txt) == "requeue 42_0" && $(find out/runs -name train.log | wc -l) == 1 ]]
}

FIVE=(--vary "tau=0.1,0.2,0.3,0.4,0.5" --slurm)

arrays() {
    grep -oE -e '--array=[^ ]+' sbatch.txt | cut -d= -f2 | xargs
}

test_runs_past_the_largest_array_go_into_several() {
    fake_slurm runs
    ARRAY_SIZE=2 sweep "${FIVE[@]}"
    [[ $(arrays) == "0-1 0-1 0-0" && $(cells 'done' out/sweep.csv) == "1 1 1 1 1" ]]
    [[ $(grep -c dependency sbatch.txt) == 1 ]]
    grep -e '--dependency=afterany:42:43:44 report.sh' sbatch.txt

    fake_slurm && rm sbatch.txt
    SCHEDULER_PARAMETERS=bf_continue,max_array_tasks=3 sweep "${FIVE[@]}" --jobs 2 --out turns
    [[ $(arrays) == "0-2%2 0-1%2" ]]
    grep -e '--dependency=afterany:42 tasks-2.sh' sbatch.txt
}

test_runs_share_tasks_where_the_queue_admits_too_few() {
    fake_slurm
    echo 7_0 >queue.txt # another job of the user's
    SUBMIT_LIMIT=4 sweep "${FIVE[@]}" | grep 'admits 3 more jobs, not 6, so each takes up to 3 runs'
    [[ $(arrays) == 0-1 && $(wc -l <queue.txt) == 4 ]]
    sweep "${FIVE[@]}" | grep '5 runs are in the queue already'
    run_job tasks.sh 0 1
    sh out/slurm/report.sh
    [[ $(cells 'done' out/sweep.csv) == "1 1 1 1 1" ]]
}

test_a_full_queue_is_named_and_the_next_call_adds_the_rest() {
    fake_slurm
    ARRAY_SIZE=2 SUBMIT_LIMIT=3 expect_failure 1 'limit on submitted jobs is reached, until some end. 2 of 5 open runs' sweep "${FIVE[@]}"
    sweep "${FIVE[@]}" | grep 'job 43: 3 of 5 runs'
    grep -e '--dependency=afterany:42:43 report.sh' sbatch.txt
}

test_a_site_that_refuses_memory_options_gets_none() {
    fake_slurm
    export REFUSED=--mem
    expect_failure 0 "refused --mem, so job 42 has the cluster's default" sweep "${FIVE[@]}"
    [[ $(arrays) == 0-4 && $(wc -l <sbatch.txt) == 2 ]]
    expect_failure 1 'sbatch refused' sweep "${FIVE[@]}" --out own --slurm-option mem=1G
}

test_a_users_dependency_joins_the_one_of_the_report() {
    fake_slurm
    sweep --vary tau=0.1 --slurm --slurm-option 'dependency=afterok:7?afterok:8' --report-option -dafterok:9
    [[ $(grep -oE -e ' -(-dependency=|d)[^ ]+' sbatch.txt | xargs) == \
        "--dependency=afterok:7?afterok:8 --dependency=afterany:42,afterok:9" ]]
    expect_failure 2 'give it with --slurm-option' sweep --vary tau=0.2 --slurm --report-option 'depend=after:7?after:8'
    [[ $(wc -l <sbatch.txt) == 2 ]]
}

test_a_dry_run_for_a_gpu_works_on_a_login_node() {
    CUDA_VISIBLE_DEVICES='' sweep --vary method=ibp --dry-run --list --backend cuda >screen.txt
    grep -E 'to-do +[0-9]+ MiB' screen.txt
    grep 'no GPU here to time' screen.txt
}

run_tests
