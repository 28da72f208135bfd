#!/usr/bin/env bash
# run and sweep, on data that takes a moment.
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/support.sh"

test_a_row_has_the_figures_of_train_and_eval() {
    skip_drawing
    sweep --vary method=ibp --seed 3 "${LEARNS[@]}"
    "$SETBENCH" train --config out/runs/*/config.ini --out alone
    same_model alone out/runs/*
    "$SETBENCH" eval alone --attack-steps 3 >alone.csv
    for name in clean pgd verified verified_interval verified_crown verified_any; do
        [[ $(cells "$name" alone.csv) != @(0|100).00 ]]
        [[ $(cells "$name" out/sweep-seeds.csv) == "$(cells "$name" alone.csv)" ]]
    done
    [[ $(cells seed out/sweep-seeds.csv) == 3 && $(cells subset out/sweep.csv) == yes ]]
    [[ $(cells train_samples out/sweep.csv) == 61 && $(cells test_samples out/sweep.csv) == 30 ]]
    [[ $(cells version out/sweep.csv) == "$("$SETBENCH" --version | cut -d' ' -f2)" ]]
    [[ $(cells commit out/sweep.csv) == "$(sed -n 's/^commit = //p' alone/config.ini)" ]]
    [[ $(cells hardware out/sweep.csv) == *"1 thread" ]]
    grep -i "$(cells train_checksum out/sweep.csv)" alone/config.ini
}

test_only_what_is_new_is_run() {
    skip_drawing
    sweep --vary tau=0.1
    fingerprint out >before.txt
    sweep --vary tau=0.1,0.2 2>errors.txt
    grep '1 of 2 runs to do' errors.txt
    [[ -z $(fingerprint out | comm -13 - before.txt) ]]

    stat -c %y out/runs/*/model.safetensors >models.txt
    sweep --vary tau=0.1,0.2 --test-limit 10 # evaluates anew, and trains nothing
    stat -c %y out/runs/*/model.safetensors | diff - models.txt
    [[ $(cells test_samples out/sweep.csv) == "30 30 10 10" ]]
    [[ $(cells setting out/sweep.csv) == "test-limit=0 test-limit=0 test-limit=10 test-limit=10" ]]

    synthetic_mnist other 62 30
    sweep --vary tau=0.1 --data other 2>errors.txt
    grep '1 of 1 runs to do' errors.txt
}

test_jobs_give_the_same_figures_and_mark_their_times() {
    skip_drawing
    sweep --vary method=point,ibp --out one "${LEARNS[@]}"
    sweep --vary method=point,ibp --out two "${LEARNS[@]}" --jobs 2 >screen.txt
    [[ " $(cells verified one/sweep.csv) " != *" 0 "* ]]
    [[ $(cells verified one/sweep.csv) == "$(cells verified two/sweep.csv)" ]]
    [[ $(cells side_by_side one/sweep.csv) == "no no" ]]
    [[ $(cells side_by_side two/sweep.csv) == "yes yes" ]]
    grep '[0-9]†' screen.txt
}

test_a_diverged_run_is_counted_and_stops_no_other() {
    skip_drawing
    expect_failure 1 '1 diverged' sweep --vary lr=1e38,0.01 --method point
    [[ $(cells status out/sweep-seeds.csv) == "diverged done" ]]
    [[ $(cells clean out/sweep.csv) =~ ^\ [0-9.]+$ ]]
    grep 'lr=1e+*38 *diverged' stdout.txt
    expect_failure 1 '0 of 2 runs to do' sweep --vary lr=1e38,0.01 --method point
}

test_a_failed_run_is_shown_and_tried_again() {
    skip_drawing
    sweep --vary method=point,ibp
    local run
    run=out/runs/$(cells run out/sweep-seeds.csv | cut -d' ' -f1)
    mv "$run/model.safetensors" model
    echo damaged >"$run/model.safetensors"
    expect_failure 1 '1 failed' sweep --vary method=point,ibp --test-limit 9
    [[ $(cells status out/sweep-seeds.csv) == "failed done failed done" ]]
    grep model.safetensors out/report.md
    mv model "$run/model.safetensors"
    sweep --vary method=point,ibp --test-limit 9
}

test_missing_data_is_not_run_and_damaged_data_fails() {
    skip_drawing
    sweep --vary dataset=svhn,mnist --method point
    [[ $(cells not_run out/sweep.csv) == "1 0" ]]
    grep 'Not run, for lack of data: SVHN' out/report.html
    grep 'download.sh svhn' out/report.html
    expect_failure 1 'nothing has run' sweep --vary dataset=svhn
    synthetic_mnist cut 20 10
    truncate -s 100 cut/mnist/train-images-idx3-ubyte
    expect_failure 1 '1 failed' sweep --vary tau=0 --data cut
}

test_validation_chooses_on_held_out_samples() {
    skip_drawing
    sweep --vary lr=0,0.03 --method ibp --eps 0.01 --validation 20 >screen.txt
    [[ $(cells split out/sweep.csv) == "validation validation" ]]
    [[ $(cells train_samples out/sweep.csv) == "41 41" ]]
    tr '\n' ' ' <screen.txt | grep 'Best on held-out.*: lr=0.03\.'
    sweep --vary lr=0,0.03 --method ibp --eps 0.01 --out other >screen.txt
    lacks 'Best on' screen.txt
}

test_rows_at_other_radii_are_not_ranked() {
    skip_drawing
    sweep --vary eps=0.001,0.3 --method ibp --validation 20 >screen.txt
    lacks 'Best on' screen.txt
    lacks '| **' out/report.md
    grep 'not ranked against each other' out/report.md
    sweep --vary eps=0.001,0.01 --vary lr=0,0.03 --method ibp --validation 20 --out both
    [[ $(sed -n 's/^> Best on.*: \(.*\)\.$/\1/p' both/report.md | xargs) == "eps=0.001 lr=0.03 eps=0.01 lr=0.03" ]]
}

test_labels() {
    skip_drawing
    printf '[vary]\nlabel = slow, fast\nlr = 0.001, 0.01\n[vary]\nmethod = ibp\nlabel = boxes, alone\n' >mine.ini
    "$SETBENCH" run mine.ini --profile "$TINY"
    [[ $(cells label out/mine.csv) == 'slow fast boxes; alone' ]]
    [[ $(cells row out/mine.csv) == "lr=0.001 lr=0.01 ibp" ]]
    grep "^label_1_2 = 'fast'" out/plots/mine.gp
    grep 'fast is lr=0.01' out/report.md
    printf '[vary]\nlabel = one\nlr = 0.001, 0.01\n' >mine.ini
    expect_failure 2 'mine.ini:2: label: this section makes 2 rows' "$SETBENCH" run mine.ini
}

test_singh_and_ours_are_one_run_on_relu() {
    skip_drawing
    "$SETBENCH" run enclosure --profile "$TINY" 2>errors.txt
    grep '2 of 2 runs to do' errors.txt
    [[ $(cells row out/enclosure.csv) == "ours singh ibp" ]]
    grep 'Ours and Singh are the same runs' out/report.md
}

test_a_signal_stops_the_runs_and_the_next_call_resumes() {
    skip_drawing
    local command=("$SETBENCH" sweep --profile "$TINY" --vary "tau=0.1,0.2" --epochs 100000) status=0
    "${command[@]}" 2>errors.txt &
    for _ in {1..400}; do
        compgen -G 'out/runs/*/epochs.csv' && break
        sleep 0.05
    done
    kill -TERM $!
    wait $! || status=$?
    ((status == 1))
    grep interrupted errors.txt
    local runs=(out/runs/*)
    [[ ${#runs[@]} == 1 && -s ${runs[0]}/checkpoint.safetensors ]]
    flock -n "${runs[0]}" true # its trainer has ended
    expect_failure 1 '2 are pending' "${command[@]}" --collect
}

test_each_job_gets_a_gpu_of_its_own() {
    CUDA_VISIBLE_DEVICES=4,7 "$SETBENCH" sweep --profile "$TINY" --vary tau=0.1,0.2 --epochs 100000 \
        --backend cpu --jobs 2 &
    local child devices
    for _ in {1..400}; do
        [[ $(compgen -G 'out/runs/*/train.log' | wc -l) == 2 ]] && break
        sleep 0.05
    done
    devices=$(for child in $(pgrep -P $!); do
        grep -z CUDA_VISIBLE_DEVICES "/proc/$child/environ" | tr '\0' '\n'
    done | sort | xargs) || true
    kill -TERM $!
    wait $! || true
    [[ $devices == "CUDA_VISIBLE_DEVICES=4 CUDA_VISIBLE_DEVICES=7" ]]
}

run_tests
