#!/usr/bin/env bash
# shellcheck source=tests/bench/small_run.sh
source "$(dirname "$0")/../../bench/small_run.sh"

# Three groups of steps an epoch, so that checkpoints also fall inside one.
TRAIN+=(--epochs 8 --batch-size 3 --warm-up 1 --ramp-up 6 --augment --recompute-batch-norm --average-from 3)

milliseconds() {
    local now=${EPOCHREALTIME//[!0-9]/}
    echo $((now / 1000))
}

start=$(milliseconds)
UNBROKEN=$SETBENCH_DATA/unbroken
train --out "$UNBROKEN" --checkpoint-seconds 0 2>/dev/null
DURATION=$(($(milliseconds) - start))

equals_unbroken() {
    same_model "$UNBROKEN" "$1"
    [[ $(column epoch "$1/epochs.csv") == "1 2 3 4 5 6 7 8" ]]
    paste -d, "$UNBROKEN/epochs.csv" "$1/epochs.csv" |
        awk -F, 'NR > 1 && ($3 - $(NF / 2 + 3)) ^ 2 > 1e-8 * $3 ^ 2 { exit 1 }'
}

# Leaves the process $pid halted, with two checkpoints in the folder `run`. Should the run end
# before it is caught, it starts again.
start_and_halt() {
    for _ in {1..20}; do
        rm -rf run
        "${TRAIN[@]}" --out run --checkpoint-seconds 0 2>log.txt &
        pid=$!
        while kill -STOP "$pid"; do
            until [[ $(cut -d' ' -f3 "/proc/$pid/stat") != [RSD] ]]; do sleep 0.001; done
            [[ -e run/model.safetensors ]] || grep -q 'epoch 8/8' log.txt && break
            [[ -e run/checkpoint.previous.safetensors && -e run/checkpoint.safetensors ]] && return
            kill -CONT "$pid"
            sleep 0.002
        done
        kill -KILL "$pid" || true
        wait "$pid" || true
    done
    return 1
}

make_unfinished_run() {
    start_and_halt
    kill -KILL "$pid"
    wait "$pid" || true
    rm -f run/*.tmp
}

test_kill_at_20_seeded_moments() {
    local kills=0 delay status
    RANDOM=8
    while ((kills < 20)); do
        delay=$((DURATION * (RANDOM % 1000) / 2500))
        "${TRAIN[@]}" --out run --checkpoint-seconds 0 2>>log.txt &
        sleep "$((delay / 1000)).$(printf %03d $((delay % 1000)))"
        kill -KILL $! || true
        status=0
        wait $! || status=$?
        [[ $status == 0 || $status == 137 ]]
        if [[ -e run/model.safetensors ]]; then
            equals_unbroken run
            rm -r run
            DURATION=$((DURATION * 4 / 5))
        else
            kills=$((kills + 1))
        fi
    done
    train --out run 2>>log.txt
    equals_unbroken run
    grep -q '^resuming' log.txt
    [[ $(<log.txt) != *warning* && -z $(find run -name '*.tmp') ]]
}

test_signals_save_and_exit() {
    local signal status
    for signal in TERM INT; do
        start_and_halt
        kill "-$signal" "$pid"
        kill -CONT "$pid"
        status=0
        wait "$pid" || status=$?
        [[ $status == 1 && ! -e run/model.safetensors ]]
        grep "stopped by SIG$signal with the state saved" log.txt
        "$SETBENCH" train --out run 2>&1 | grep '^resuming'
        equals_unbroken run
    done
}

test_second_process_is_refused() {
    local refused=0
    start_and_halt
    expect_failure 1 "another process is training" train --out run && refused=1
    kill -CONT "$pid"
    wait "$pid"
    ((refused))
    equals_unbroken run
}

test_other_settings_or_data_are_refused() {
    make_unfinished_run
    cp -r run before
    expect_failure 1 "tau is 0.1 there, and 0.2 here" train --out run --tau 0.2
    synthetic_mnist other 62 1
    expect_failure 1 "a run on other data" train --out run --data other
    diff -r run before
    cp -r "$SETBENCH_DATA/mnist" other
    train --out run --data other --kappa 0.9
    equals_unbroken run
}

test_damaged_checkpoint_falls_back_on_the_one_before() {
    make_unfinished_run
    printf 'junk' | dd of=run/checkpoint.safetensors bs=1 seek=9000 conv=notrunc
    cp -r run both
    train --out run 2>&1 | grep 'checksum is wrong'
    equals_unbroken run

    truncate -s 5000 both/checkpoint.previous.safetensors
    cp -r both before
    expect_failure 1 "no usable checkpoint" train --out both
    diff -r both before
}

test_checkpoint_of_another_run_is_refused() {
    make_unfinished_run
    sed -i 's/^seed = 1/seed = 2/' run/config.ini
    expect_failure 1 "belongs to a run with other settings" train --out run --seed 2
}

with_small_files() {
    (ulimit -f 8 && "$@")
}

test_full_disk_keeps_the_last_state() {
    make_unfinished_run
    cp run/checkpoint.safetensors good
    expect_failure 1 "The last good state is kept" with_small_files train --out run
    expect_failure 1 "cannot write" with_small_files train --out run
    cmp good run/checkpoint.previous.safetensors
    train --out run 2>&1 | grep '^resuming'
    equals_unbroken run
}

test_read_only_folder() {
    local restrained=()
    ((EUID != 0)) || restrained=(setpriv --bounding-set=-dac_override)
    make_unfinished_run
    chmod a-w run
    if ! "${restrained[@]}" test ! -w run; then skip "cannot make a folder read-only for this user"; fi
    cp -r run before
    expect_failure 1 "cannot write in this folder" "${restrained[@]}" "${TRAIN[@]}" --out run
    diff -r run before
}

test_divergence_ends_the_run_for_good() {
    expect_failure 1 "diverged in epoch 1" train --out run --lr 1e36
    [[ -s run/diverged.txt && ! -e run/model.safetensors ]]
    expect_failure 1 "has diverged" train --out run --lr 1e36
    expect_failure 1 "has diverged" "$SETBENCH" eval run
    # One step: its loss is still finite.
    expect_failure 1 "the weights became" train --out last --lr 1e38 --epochs 1 --average-from 0 --batch-size 61
}

test_setting_too_large_for_memory_is_refused() {
    expect_failure 1 "GiB of memory" train --out run --arch "Conv 256 3x3+1, Conv 1 26x26" \
        --errors generators --batch-size 61
    grep -F -- "--errors box" stderr.txt
    [[ ! -e run ]]
}

test_weights_too_large_for_memory_are_refused_before_they_are_allocated() {
    (ulimit -v 2000000 && "$SETBENCH" --version) || skip "the sanitizers need more address space"
    (ulimit -v 2000000 && expect_failure 2 "layer 2 needs 2.92 GiB" train --out run --arch "Fc 1000000")
}

run_tests
