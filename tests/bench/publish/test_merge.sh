#!/usr/bin/env bash
# merge and --keep-models.
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/../experiments/support.sh"

methods() {
    sweep --vary method=point,ibp "${LEARNS[@]}" "$@"
}

test_a_merge_has_the_figures_of_one_call() {
    skip_drawing
    methods --seeds 3 --out whole
    methods --seeds 2 --out a
    methods --seed 2 --seeds 2 --out b
    find a b -type f -printf '%p %T@\n' | sort >before.txt
    "$SETBENCH" merge a b --out out
    "$SETBENCH" merge b a out --out out
    find a b -type f -printf '%p %T@\n' | sort | diff - before.txt
    for column in row seeds clean verified verified_all_std; do
        [[ $(cells $column out/sweep.csv) == "$(cells $column whole/sweep.csv)" ]]
    done
    [[ ! -e out/runs && $(model_times out | wc -l) == 6 ]]
    # A further evaluation takes the models that came along.
    methods --seeds 3 --test-limit 10
    [[ -z $(model_times out/runs) && $(cells 'done' out/sweep.csv) == "3 3 3 3" ]]
}

test_a_conflict_is_named_and_merges_nothing() {
    skip_drawing
    sweep --vary method=ibp --backend cpu --out a
    sweep --vary method=ibp --backend reference --out b
    expect_failure 1 '--prefer DIR' "$SETBENCH" merge a b --out out
    grep 'method=ibp seed=1 (in a; b): the records .* conflict: the models are' stderr.txt
    [[ ! -e out ]]
    expect_failure 2 'one of the folders' "$SETBENCH" merge a b --out out --prefer c

    "$SETBENCH" merge a b --out out --prefer b/
    "$SETBENCH" merge a --out out # the choice stands
    [[ $(cells model_checksum out/sweep-seeds.csv) == "$(cells model_checksum b/sweep-seeds.csv)" ]]
    grep 'preferred to a conflicting result' out/report.md
    "$SETBENCH" check out

    for folder in a b; do # until another is made
        "$SETBENCH" merge $folder --out out --prefer $folder
        [[ $(cells model_checksum out/sweep-seeds.csv) == "$(cells model_checksum $folder/sweep-seeds.csv)" ]]
    done
}

test_keep_models() {
    skip_drawing
    methods --seeds 2 --keep-models all
    cp out/sweep.csv before.csv
    [[ $(model_times out/models | wc -l) == 4 && $(model_times out/runs | wc -l) == 4 ]]
    "$SETBENCH" merge out --out small --keep-models best
    methods --seeds 2 --keep-models best
    [[ $(model_times out | wc -l) == 2 && $(ls out/models) == "$(ls small/models)" ]]
    "$SETBENCH" check small >checked.csv
    [[ $(cells seed checked.csv) == "$(cells verified small/sweep-seeds.csv |
        awk '{ print 1 + ($2 > $1), 1 + ($4 > $3) }')" ]]
    methods --seeds 2 --keep-models none 2>&1 | grep '0 of 4 runs to do'
    [[ -z $(model_times out) ]]
    cmp before.csv out/sweep.csv
}

test_a_model_that_a_table_waits_for_is_not_deleted() {
    skip_drawing
    sweep --vary method=ibp
    expect_failure 1 '1 are pending' sweep --vary method=ibp --name later --test-limit 5 --collect
    sweep --vary method=ibp --keep-models none
    [[ $(model_times out | wc -l) == 1 ]]
}

test_mistakes_are_named() {
    mkdir empty
    expect_failure 2 '--out DIR' "$SETBENCH" merge empty
    expect_failure 1 'empty holds no table' "$SETBENCH" merge empty --out out
}

run_tests
