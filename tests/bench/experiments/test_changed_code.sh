#!/usr/bin/env bash
# $SETBENCH-edited has another loss for pgd, and another interval verifier: see edited_code.c.
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/support.sh"

METHODS=(--vary 'method=point,pgd' --verifiers zonotope)

edited_sweep() {
    "$SETBENCH-edited" sweep --profile "$TINY" "$@"
}

refused() {
    local status=0
    "$@" 2>errors.txt || status=$?
    ((status == 1))
}

test_a_changed_loss_is_refused_and_redone() {
    skip_drawing
    sweep "${METHODS[@]}"
    local before point
    before=$(model_times out)
    point=$(model_times "out/runs/$(cells run out/sweep-seeds.csv | cut -d' ' -f1)")
    refused edited_sweep "${METHODS[@]}" --seeds 2
    grep 'the method pgd (trainings: 1, evaluations: 0).*--redo.*--tag' errors.txt
    [[ $(model_times out) == "$before" ]]

    edited_sweep "${METHODS[@]}" --redo
    [[ $(cells 'done' out/sweep.csv) == '1 1' ]]
    model_times out | grep -Fx "$point"
    other_model out/outdated/1/runs/* "out/runs/$(cells run out/sweep-seeds.csv | cut -d' ' -f2)"
    edited_sweep "${METHODS[@]}" 2>&1 | grep '^0 of 2 runs'
}

test_a_tag_keeps_both() {
    skip_drawing
    sweep --vary method=pgd --verifiers zonotope
    edited_sweep --vary method=pgd --verifiers zonotope --tag softer
    [[ $(cells setting out/sweep.csv) == 'tag=none tag=softer' ]]
    [[ $(cells 'done' out/sweep.csv) == '1 1' ]]
}

test_a_merge_never_averages_two_versions() {
    skip_drawing
    sweep "${METHODS[@]}" --out old
    edited_sweep "${METHODS[@]}" --out new --seed 2
    "$SETBENCH" merge old new --out both 2>&1 | grep 'differs from that of seed 1'
    [[ $(cells 'done' both/sweep.csv) == '2 1' ]]
}

test_a_changed_verifier_is_evaluated_again_without_training() {
    skip_drawing
    sweep --vary method=point
    local before
    before=$(model_times out)
    refused edited_sweep --vary method=point
    grep 'the verifier interval (trainings: 0, evaluations: 1)' errors.txt
    edited_sweep --vary method=point --seed 2 --out new
    "$SETBENCH" merge out new --out both
    [[ $(cells status both/sweep-seeds.csv) == 'done failed' ]]
    edited_sweep --vary method=point --redo 2>&1 | grep '^1 of 1 runs'
    [[ $(model_times out) == "$before" ]]
    refused sweep --vary method=point
}

test_other_code_does_not_go_on_with_a_run() {
    skip_drawing
    sweep --vary method=pgd --verifiers zonotope
    local run=(out/runs/*)
    refused "$SETBENCH-edited" train --out "${run[0]}"
    rm out/records/*.ini "${run[0]}/model.safetensors"
    sed -i '/^model-checksum/d' "${run[0]}/config.ini"
    refused "$SETBENCH-edited" train --out "${run[0]}"
    grep 'code that has changed.*To train again' errors.txt
    refused edited_sweep --vary method=pgd --verifiers zonotope
    grep -e --redo errors.txt
    sed -i '/^fingerprint/d' "${run[0]}/config.ini"
    edited_sweep --vary method=pgd --verifiers zonotope
}

test_another_verifier_does_not_go_on_with_an_evaluation() {
    synthetic_mnist many 20 1100
    train --method point --data many --out run
    refused "$SETBENCH" eval run --attack-steps 1 --per-sample /dev/full
    "$SETBENCH-edited" eval run --attack-steps 1 2>&1 | grep 'starting over'
}

run_tests
