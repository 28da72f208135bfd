#!/usr/bin/env bash
# format-1/results was written by setbench 0.1.0 at commit 4b46633, with the three calls below.
# Users hold folders like it: never write it again.
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/../experiments/support.sh"

OLD=$ROOT/tests/bench/format-1/results

repeat_the_calls() {
    sweep --vary method=point,ibp --seeds 2 "${LEARNS[@]}" "$@"
    "$SETBENCH" run max-epsilon --method ibp --profile "$TINY" "$@"
    "$SETBENCH" run time --method sabr --profile "$TINY" "$@"
}

has_the_old_figures() {
    local file column
    for file in {sweep,max-epsilon,time}-seeds.csv; do
        for column in row seed status run clean pgd verified verified_crown max_eps seconds_per_epoch; do
            [[ $(cells $column "$OLD/$file") == "$(cells $column "out/$file")" ]]
        done
    done
    for column in epoch loss eps seconds; do
        [[ $(cells $column "$OLD/sweep-epochs.csv") == "$(cells $column out/sweep-epochs.csv)" ]]
    done
    for column in radius verified; do
        [[ $(cells $column "$OLD/max-epsilon-radii.csv") == "$(cells $column out/max-epsilon-radii.csv)" ]]
    done
}

test_columns_stay_in_their_places() {
    skip_drawing
    cp -r "$OLD" out
    "$SETBENCH" report out
    for file in "$OLD"/*.csv; do
        [[ $(head -n 1 "out/${file##*/}") == "$(head -n 1 "$file")"* ]]
    done
}

test_without_runs_nothing_is_trained_again() {
    skip_drawing
    cp -r "$OLD" out
    rm -r out/runs
    "$SETBENCH" report out
    has_the_old_figures
    repeat_the_calls
    repeat_the_calls --collect
    has_the_old_figures
    [[ ! -e out/runs ]]
    sweep --vary method=point,ibp --seeds 3 "${LEARNS[@]}" 2>&1 | grep '2 of 6 runs to do'
    [[ $(cells 'done' out/sweep.csv) == "3 3" ]]
}

test_with_runs_the_models_are_evaluated_again_and_can_be_checked() {
    skip_drawing
    cp -r "$OLD" out
    model_times out >before.txt
    expect_failure 1 'nothing is checked' "$SETBENCH" check out
    repeat_the_calls
    model_times out | diff - before.txt
    [[ $(cells verified "$OLD/sweep-seeds.csv") == "$(cells verified out/sweep-seeds.csv)" ]]
    [[ $("$SETBENCH" check out | grep -c ,agrees,) == 6 ]]
}

test_joined_lines_are_neither_mixed_nor_doubled() {
    skip_drawing
    cp -r "$OLD" out
    rm -r out/runs
    tail -n 1 "$OLD/sweep-seeds.csv" >>out/sweep-seeds.csv
    tail -n 1 "$OLD/sweep-seeds.csv" |
        sed -E 's/,ibp,2,done,[0-9.]+,/,ibp,3,done,1.00,/; s/,ibp,0.02,3,/,ibp,0.02,1,/; s/,[0-9a-f]{16},/,0123456789abcdef,/' >>out/sweep-seeds.csv
    "$SETBENCH" report out
    [[ $(cells seeds out/sweep.csv) == "2 2 1" && $(cells epochs out/sweep.csv) == "3 3 1" ]]
    [[ $(cells clean out/sweep.csv) == "$(cells clean "$OLD/sweep.csv") 1" ]]
}

test_two_figures_for_one_seed_are_a_conflict() {
    skip_drawing
    cp -r "$OLD" out
    tail -n 1 "$OLD/sweep-seeds.csv" | sed -E 's/,done,[0-9.]+,/,done,1.00,/' >>out/sweep-seeds.csv
    expect_failure 1 'conflict: clean is' "$SETBENCH" report out
    [[ $(cells status out/sweep-seeds.csv) == "done done done failed" ]]
}

test_a_migration_that_fails_half_way_is_made_again() {
    skip_drawing
    cp -r "$OLD" out
    cp out/sweep-seeds.csv out/best-seeds.csv
    mkdir -p out/records/tables.new/time.csv # the last roster cannot be written
    expect_failure 1 'cannot write' "$SETBENCH" report out
    rmdir out/records/tables.new/time.csv
    "$SETBENCH" report out
    has_the_old_figures
}

test_old_files_that_are_copied_into_a_new_folder_are_set_aside() {
    skip_drawing
    sweep --vary method=ibp --seed 3
    cp "$OLD"/{sweep,time}-{seeds.csv,about.ini} out
    "$SETBENCH" report out 2>&1 | grep 'has no table time'
    [[ $(cells seed out/sweep-seeds.csv) == 3 ]]
    cmp "$OLD/sweep-seeds.csv" out/sweep-seeds.csv.*.unrecorded
}

test_merge_takes_an_old_folder_and_leaves_it_alone() {
    skip_drawing
    cp -r "$OLD" old
    sweep --vary method=point,ibp --seed 3 "${LEARNS[@]}" --out new
    "$SETBENCH" merge old new --out out
    diff -r old "$OLD"
    [[ $(cells 'done' out/sweep.csv) == "3 3" ]]
}

test_the_row_that_was_called_singh_is_min_slope() {
    skip_drawing
    mkdir out
    cp "$OLD"/../results-singh/* out
    "$SETBENCH" report out
    [[ $(cells row out/enclosure.csv) == min-slope && $(cells deviations out/enclosure.csv) != *unconfirmed* ]]
    "$SETBENCH" run enclosure --profile "$TINY" --enclosure min-slope 2>&1 | grep '0 of 1 runs to do'
}

run_tests
