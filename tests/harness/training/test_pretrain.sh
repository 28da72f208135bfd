#!/usr/bin/env bash
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/../../bench/experiments/support.sh"

FIRST='method=sabr epochs=2 batch-size=20 lr=0.02'

test_it_equals_two_trainings() {
    train --pretrain "$FIRST" --method ibp --seed 3 --eps 0.05 --validation 11 --out whole
    local shared=(--seed 3 --eps 0.05 --validation 11)
    train --method sabr --epochs 2 --batch-size 20 --lr 0.02 "${shared[@]}" --out first
    train --init first --method ibp "${shared[@]}" --out second
    same_model whole/pretrain first
    same_model whole second
}

test_it_goes_on_from_the_folder_alone() {
    train --pretrain 'method=ibp epochs=150' --out unbroken
    "${TRAIN[@]}" --pretrain 'method=ibp epochs=150' --out broken &
    until [[ -e broken/pretrain/epochs.csv ]]; do sleep 0.01; done
    kill -TERM $!
    wait $! || true
    [[ ! -e broken/pretrain/model.safetensors ]]
    "$SETBENCH" train --out broken
    same_model unbroken broken
}

test_a_run_is_known_by_what_its_pretraining_does() {
    train --pretrain "$FIRST" --out run
    train --pretrain 'LR=2/100  batch_size=20 tau=0.7 epochs=2 l1=0 method=sabr' --out run 2>&1 | grep 'finished already'
    expect_failure 1 'pretrain is' train --pretrain "$FIRST augment=yes" --out run
    expect_failure 1 'pretrain is' train --out run
}

test_each_seed_of_a_sweep_has_its_own() {
    skip_drawing
    local options=(--method point --vary "pretrain=none | $FIRST decay=1,2" --seeds 2 --verifiers zonotope)
    sweep "${options[@]}"
    [[ $(cells 'done' out/sweep.csv) == '2 2' ]]
    [[ $(md5sum out/runs/*/pretrain/model.safetensors | cut -c1-32 | sort -u | wc -l) == 2 ]]
    sweep "${options[@]}" --keep-models best 2>&1 | grep '^0 of 4 runs'
    [[ -z $(ls out/runs) ]]
    "$SETBENCH" check out
}

test_mistakes_are_named() {
    expect_failure 2 '"sabr" has no value' train --pretrain sabr --out run
    expect_failure 2 'pretrain: unknown key "epoch"' train --pretrain epoch=2 --out run
    expect_failure 2 'epochs is set twice' train --pretrain 'epochs=2 epochs=3' --out run
    expect_failure 2 'validation cannot be set' train --pretrain validation=0 --out run
    expect_failure 2 'give only one' train --pretrain "$FIRST" --init other --out run
    [[ ! -e run ]]
}

run_tests
