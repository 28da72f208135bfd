#!/usr/bin/env bash
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/support.sh"

runs_in() {
    find "$1/runs" -name model.safetensors | wc -l
}

test_spellings_of_a_network_are_one_row() {
    skip_drawing
    sweep --method point --vary 'arch=Fc 10|fc  10'
    sweep --method point --vary arch=FC10 --seeds 2
    [[ $(runs_in out) == 2 && $(cells arch out/sweep.csv) == 'Fc 10' ]]
    sweep --method point --vary 'arch=fc 10,' --seed 3 --out other
    "$SETBENCH" merge out other --out both
    [[ $(cells 'done' both/sweep.csv) == 3 ]]
}

test_point_training_serves_every_eps() {
    skip_drawing
    sweep --method point --epochs 3 --vary eps=0.01,0.2
    sweep --method point --epochs 3 --vary eps=1/20
    [[ $(runs_in out) == 1 ]]
    "$SETBENCH" eval out/runs/* >eval.csv
    [[ $(cells eps eval.csv) == 0.01 ]]
    "$SETBENCH" check out

    # The figures are those of a training of its own, but for the curve of the first radius.
    sweep --method point --epochs 3 --vary eps=0.2 --out alone
    sed -n '1p; /eps=0.2/p' out/sweep-seeds.csv >shared.csv
    local name
    for name in clean pgd verified; do
        [[ $(cells $name shared.csv) == "$(cells $name alone/sweep-seeds.csv)" ]]
    done
    [[ $(cells verified out/sweep.csv | tr ' ' '\n' | sort -u | wc -l) -gt 1 ]]
    [[ $(cells verified out/sweep-epochs.csv | wc -w) == 3 ]]
    "$SETBENCH" merge out alone --out both
    [[ $(cells 'done' both/sweep.csv) == '1 1 1' ]]
}

test_train_does_not_pass_off_a_model_with_another_eps() {
    train --method point --eps 0.01 --out run
    ! train --method point --eps 0.2 --out run 2>errors.txt || false
    grep 'eps is 0.01 there' errors.txt
}

test_own_data_and_teacher_may_move() {
    skip_drawing
    mkdir -p project/data
    cp -r "$SETBENCH_DATA/mnist" project/data/mnist
    train --method point --out project/teacher
    sweep --dataset "$PWD/project/data/mnist" --teacher "$PWD/project/teacher" --vary method=point --out project/out
    lacks "$PWD" project/out/records/*.ini
    mv project moved
    "$SETBENCH" check moved/out
    sweep --dataset moved/data/mnist --teacher moved/teacher --vary method=point --out moved/out 2>&1 | grep '^0 of 1 runs'
    mv moved/data elsewhere
    "$SETBENCH" check moved/out --data elsewhere
}

test_a_run_that_another_process_holds_is_pending() {
    skip_drawing
    local long=("$SETBENCH" sweep --profile "$TINY" --vary method=point --epochs 100000)
    "${long[@]}" 2>/dev/null &
    until compgen -G 'out/runs/*/epochs.csv'; do sleep 0.1; done
    local status=0
    timeout 60 "${long[@]}" || status=$?
    kill $!
    wait
    ((status == 1))
    [[ $(cells status out/sweep-seeds.csv) == pending ]]
    grep 'another process is training it' out/sweep-seeds.csv
}

test_an_empty_experiment_is_refused() {
    printf '; to do\n[options]\n' >empty.ini
    local status=0
    "$SETBENCH" run empty.ini --dry-run --no-estimate 2>errors.txt || status=$?
    ((status == 2))
    grep 'empty.ini sets nothing' errors.txt
}

run_tests
