#!/usr/bin/env bash
# shellcheck source=tests/bench/small_run.sh
source "$(dirname "$0")/../../bench/small_run.sh"

TUNE=("$SETBENCH" train --epochs 2 --batch-size 10 --generators 2 --lr 0.01)

tune() {
    "${TUNE[@]}" "$@"
}

margins() {
    "$SETBENCH" eval "$1" --verifiers zonotope --attack-steps 1 --per-sample samples.csv >/dev/null
    column margin samples.csv
}

# Without batch norm, whose statistics move at any learning rate.
test_training_starts_from_what_the_model_computes() {
    train --method point --arch "Conv 2 4x4+4 pad 1, Fc 12, no-bn" --activation tanh --out first
    "$SETBENCH" export first --onnx first.onnx
    for model in first first/model.safetensors first.onnx; do
        rm -rf second
        tune --init "$model" --method ibp --lr 0 --out second
        [[ $(margins second) == "$(margins first)" ]]
        grep -x 'arch = Conv 2 4x4+4 pad 1, Fc 12, no-bn' second/config.ini
        grep -x 'activation = tanh' second/config.ini
    done
}

test_batch_norm_survives_onnx() {
    train --method point --arch cnn3 --epochs 1 --out first
    "$SETBENCH" export first --onnx first.onnx
    tune --init first --method ibp --out from-run
    tune --init first.onnx --method ibp --arch cnn3 --out from-onnx
    same_model from-run from-onnx
    other_model first from-run
    grep -x 'arch = cnn3' from-run/config.ini
}

test_the_initial_model_is_known_by_its_content() {
    train --method point --out first
    train --method point --out other --seed 2
    tune --init first --out second
    grep -x "init-checksum = $(sed -n 's/^model-checksum = //p' first/config.ini)" second/config.ini
    cp first/model.safetensors moved.safetensors
    tune --init moved.safetensors --out second 2>&1 | grep 'finished already'
    expect_failure 1 "init-checksum is" tune --init other --out second
    expect_failure 1 "this run's initial model has" tune --config second/config.ini --init other --out again
    expect_failure 2 "leave out --arch" tune --config second/config.ini --arch "Fc 3" --out again
    rm -r first
    tune --init first --out second 2>&1 | grep 'finished already'
    expect_failure 2 "--init: " tune --init missing --out second
    mv second elsewhere
    "$SETBENCH" eval elsewhere
    "$SETBENCH" export elsewhere --onnx second.onnx
    [[ ! -e again ]]
}

test_a_run_goes_on_once_its_initial_model_is_gone() {
    train --method point --out first
    local options=(--init first --method ibp --epochs 30 --batch-size 2)
    tune "${options[@]}" --out whole
    "${TUNE[@]}" "${options[@]}" --out broken &
    until [[ -e broken/checkpoint.safetensors || -e broken/model.safetensors ]]; do sleep 0.01; done
    kill -TERM $! || true
    wait $! && skip "the run ended before it could be stopped"
    rm -r first
    cp -r broken copy
    tune "${options[@]}" --out broken
    "$SETBENCH" train --out copy
    same_model whole broken
    same_model whole copy
}

test_conflicts_name_their_cause() {
    train --method point --out first
    expect_failure 2 'has the layers "Conv 2 4x4+4, Fc 12", but --arch is "cnn3"' tune --init first --arch cnn3 --out run
    expect_failure 2 "leave out --activation" tune --init first --activation tanh --out run
    mkdir table
    printf 'label,a,b\n0,0.1,0.2\n1,0.3,0.4\n' | tee table/train.csv >table/test.csv
    expect_failure 2 "give the --dataset that it was made for" tune --init first --dataset ./table --out run
    [[ ! -e run ]]
}

test_held_out_samples_must_be_new_to_the_initial_model() {
    train --method point --validation 5 --out first
    expect_failure 2 "train it with --validation 10" tune --init first --validation 10 --out run
    expect_failure 2 "train it with --validation 10" tune --init first/model.safetensors --validation 10 --out run
    tune --init first --validation 5 --out run 2>log.txt
    [[ $(<log.txt) != *warning* ]]
    "$SETBENCH" export first --onnx first.onnx
    tune --init first.onnx --validation 10 --out unknown 2>&1 | grep 'does not say whether'
}

test_a_sweep_takes_it_as_a_key() {
    train --method point --out first
    local sweep=("$SETBENCH" sweep --method ibp --epochs 2 --batch-size 10 --seeds 1 --attack-steps 1 --out table)
    "${sweep[@]}" --init first --vary lr=0.01,0.001 --dry-run
    "${sweep[@]}" --init "$PWD/first" --vary lr=0.01,0.001
    [[ $(grep -rlx 'init = first' table/records | wc -l) == 4 ]]
    rm -r first
    mv table moved
    "$SETBENCH" report moved
    "$SETBENCH" check moved
}

run_tests
