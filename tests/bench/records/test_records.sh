#!/usr/bin/env bash
# A folder only gains results, and its tables are functions of its records.
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/../experiments/support.sh"

run() {
    "$SETBENCH" run "$@" --profile "$TINY" --dataset mnist "${LEARNS[@]}"
}

only_run() {
    local runs=(out/runs/*)
    ((${#runs[@]} == 1)) && echo "${runs[0]}"
}

test_the_time_of_an_epoch_is_taken_after_the_ramp() {
    skip_drawing
    run main --method ibp --warm-up 1 --ramp-up 2
    rm out/records/*.ini
    sed -i -E 's/^([1-3]),[^,]*,/\1,\1,/' "$(only_run)/epochs.csv" # epoch N took N seconds
    run main --method ibp --warm-up 1 --ramp-up 2
    [[ $(cells seconds_per_epoch out/main-seeds.csv) == 3 ]]
}

test_rows_with_different_teachers_stand_together() {
    skip_drawing
    train --method point --out first
    train --method point --out second --seed 2
    sweep --method ibp --vary teacher=none,first,second
    [[ $(cells 'done' out/sweep.csv) == "1 1 1" && $(cells setting out/sweep.csv) == "  " ]]
    rm -r first second
    "$SETBENCH" check out
}

test_records_do_not_tell_where_a_teacher_or_own_data_lay() {
    skip_drawing
    mkdir own
    for label in {0..9}; do
        echo "$label$(printf ",$((20 * label))%.0s" {1..784})"
    done >own/mnist_train.csv
    cp own/mnist_train.csv own/mnist_test.csv
    train --dataset own --eps 0.1 --method point --out first
    sweep --dataset "$PWD/own" --eps 0.1 --vary method=ibp --teacher "$PWD/first"
    [[ $(grep -lx 'dataset = own' out/records/*.ini | wc -l) == 2 ]] # the evaluation's too
    grep -x 'teacher = first' out/records/*-train-*.ini
    lacks "$PWD" out/records/*.ini
}

test_a_narrower_call_adds_to_the_table() {
    skip_drawing
    run main --method ibp
    local ibp
    ibp=$(cells verified out/main.csv)
    run main --method point
    [[ $(cells row out/main.csv) == "point ibp" && $(cells verified out/main.csv) == *" $ibp" ]]
    cp out/main.csv before.csv
    rm -r out/runs
    run main --method ibp --collect
    run main --method ibp 2>&1 | grep '0 of 1 runs to do'
    cmp before.csv out/main.csv
}

test_records_alone_give_the_same_tables() {
    skip_drawing
    run max-epsilon --method ibp --seeds 2
    mkdir alone
    cp -r out/records alone
    sed -i 's/$/\r/' alone/records/*.ini # as a checkout on Windows has them
    "$SETBENCH" report alone
    for file in max-epsilon{,-seeds,-radii}.csv report.md; do
        cmp "out/$file" "alone/$file"
    done
    [[ $(wc -l <alone/max-epsilon-radii.csv) -gt 2 ]]
}

test_another_setting_gets_a_group_of_its_own() {
    skip_drawing
    sweep --vary method=ibp,set
    sweep --vary method=ibp --seed 2 --lr 0.02
    [[ $(cells row out/sweep.csv) == "ibp set ibp" && $(cells seeds out/sweep.csv) == "1 1 1" ]]
    [[ $(cells setting out/sweep.csv) == "lr=0.01 lr=0.01 lr=0.02" ]]
    grep '1 seed; lr=0.02' out/report.md
}

test_the_report_does_not_give_all_rows_an_option_of_some() {
    skip_drawing
    sweep --vary method=set --tau 0.1 --validation 16
    sweep --vary method=ibp,set --tau 0.2 --validation 16
    local of_some='tau=0\.[12] (where it applies)' # IBP has no tau
    [[ $(grep -c "1 seed; $of_some" out/report.md) == 1 ]]
    [[ $(grep -c "Best on held-out .* and $of_some, by" out/report.md) == 1 ]]
    [[ $(grep -c "For the rows of .*, $of_some, the" out/report.md) == 1 ]]
    [[ $(grep -c '1 seed; tau=0\.[12][*]' out/report.md) == 1 ]]
}

test_an_option_with_several_values_is_named_in_one_piece() {
    skip_drawing
    sweep --vary method=ibp,set --tau 0.1
    sweep --method set --vary tau=0.2,0.3
    sweep --vary method=set --tau 0.4
    grep -E '1 seed; tau=(0\.[1-4] ){3}\(where it applies\)[*]' out/report.md
}

test_an_option_that_the_heading_leaves_out_leaves_no_value_behind() {
    skip_drawing
    sweep --vary method=ibp --eps 0.01
    sweep --method ibp --vary eps=0.02,0.03
    sweep --vary method=ibp --eps 0.04
    [[ $(cells setting out/sweep.csv) == *eps=0.0[1-4]\ 0.0[1-4]* ]]
    [[ $(grep -c 'samples, 1 seed[*]' out/report.md) == 2 ]]
}

test_a_call_that_left_no_record_gives_way() {
    skip_drawing
    expect_failure 1 '1 are pending' sweep --vary method=ibp --lr 0.5 --collect
    sweep --vary method=ibp
    [[ $(cells status out/sweep-seeds.csv) == "done" ]]
}

test_a_copied_record_or_line_counts_once() {
    skip_drawing
    sweep --vary method=ibp
    cp out/sweep.csv before.csv
    local file
    for file in out/records/*.ini; do cp "$file" "${file%.ini} (copy).ini"; done
    tail -n 1 out/sweep-seeds.csv | tee line.csv >/dev/null
    cat line.csv >>out/sweep-seeds.csv
    "$SETBENCH" report out
    cmp before.csv out/sweep.csv
}

test_lines_from_another_folder_are_set_aside() {
    skip_drawing
    sweep --vary method=ibp
    sweep --vary method=ibp --seed 2 --epochs 1 --out other
    tail -n 1 other/sweep-seeds.csv >>out/sweep-seeds.csv
    "$SETBENCH" report out 2>&1 | grep "'setbench merge' joins"
    [[ $(cells seeds out/sweep.csv) == 1 && $(cells seed out/sweep-seeds.csv.*.unrecorded) == "1 2" ]]
}

test_an_edited_record_fails_its_seed_and_its_plot_goes() {
    sweep --vary method=ibp
    [[ -s out/plots/sweep.svg ]]
    sed -i 's/^verified = [0-9]*\.[0-9]*$/verified = 99.00/' out/records/*.ini
    expect_failure 1 'edited or damaged' "$SETBENCH" report out
    [[ $(cells status out/sweep-seeds.csv) == failed && ! -e out/plots/sweep.svg ]]
    lacks 99.00 out/report.md
}

test_a_damaged_record_is_made_again() {
    skip_drawing
    sweep --vary method=ibp "${LEARNS[@]}"
    cp out/sweep.csv before.csv
    model_times out >models.txt
    truncate -s 200 out/records/*.ini
    sweep --vary method=ibp "${LEARNS[@]}" --dry-run --no-estimate
    expect_failure 1 '1 failed' sweep --vary method=ibp "${LEARNS[@]}" --collect
    sweep --vary method=ibp "${LEARNS[@]}" 2>&1 | grep 'stays as \*.damaged'
    cmp before.csv out/sweep.csv
    model_times out | diff - models.txt
    "$SETBENCH" check out
}

test_no_line_of_a_report_becomes_a_record() {
    skip_drawing
    sweep --vary method=ibp --name other
    sweep --vary method=ibp
    ls out/records >before.txt
    sed -n 's/,ibp,1,done,/,ibp,2,done,/p' out/sweep-seeds.csv >line.csv
    cat line.csv >>out/sweep-seeds.csv
    rm out/records/tables/sweep.*
    sed -i 's/^format = 2/format = 1/' out/sweep-about.ini
    "$SETBENCH" report out 2>&1 | grep 'has no table sweep'
    expect_failure 1 'has no table sweep' "$SETBENCH" check out
    rm -r out/records/tables
    expect_failure 1 'is not of format 1' "$SETBENCH" report out
    rm out/sweep-about.ini
    expect_failure 1 'holds no table' "$SETBENCH" report out
    [[ $(ls out/records) == "$(grep -vx tables before.txt)" ]]
}

test_a_users_files_stay_and_a_killed_writers_go() {
    skip_drawing
    sweep --vary method=ibp --keep-models all
    cp out/sweep-seeds.csv out/best-seeds.csv
    local left=(out/{sweep.csv,records/a.ini,records/tables/a.csv,models/a.safetensors,plots/a.gp}.7.tmp
        "$(only_run)/eval-a.csv.7.tmp")
    touch "${left[@]}" out/notes.7.tmp
    flock out/report.md.8.tmp "$SETBENCH" report out # as a living writer holds it
    [[ $(find out -name '*.tmp' | sort | xargs) == "out/notes.7.tmp out/report.md.8.tmp" ]]
    sweep --vary method=ibp
    cmp out/sweep-seeds.csv out/best-seeds.csv
}

test_a_replaced_or_damaged_model_loses_its_figures() {
    skip_drawing
    sweep --vary method=ibp
    sweep --vary method=point --out other
    cp out/sweep.csv before.csv
    local model
    model=$(only_run)/model.safetensors
    cp "$model" own
    head -c 100 own >short
    for file in other/runs/*/model.safetensors short; do
        cp "$file" "$model"
        expect_failure 1 '1 failed' sweep --vary method=ibp
        [[ -z $(cells clean out/sweep.csv) && $(cells note out/sweep.csv) == *"is not the model that was trained"* ]]
    done
    cp own "$model"
    sweep --vary method=ibp
    cmp before.csv out/sweep.csv
}

test_a_retrained_model_is_evaluated_again() {
    skip_drawing
    sweep --vary method=ibp --backend cpu
    local run before
    run=$(only_run)
    before=$(cells model_checksum out/sweep-seeds.csv)
    rm "$run/model.safetensors"
    "$SETBENCH" train --out "$run" --backend reference
    "$SETBENCH" report out
    [[ $(cells note out/sweep.csv) == *"of an earlier model"* ]]
    sweep --vary method=ibp --backend cpu 2>&1 | grep '1 of 1 runs to do'
    [[ $(cells model_checksum out/sweep-seeds.csv) == "$(sed -n 's/^model-checksum = //p' "$run/config.ini")" ]]
    [[ $(cells model_checksum out/sweep-seeds.csv) != "$before" && $(cells seeds out/sweep.csv) == 1 ]]
    [[ $(cells trained_on out/sweep.csv) == *reference* && $(cells evaluated_on out/sweep.csv) == *kernels* ]]
    [[ $(cells backend out/sweep.csv) == "reference; cpu" ]]
}

test_an_evaluation_reads_the_data_of_its_call() {
    skip_drawing
    sweep --vary method=ibp "${LEARNS[@]}" --data "$SETBENCH_DATA"
    data_with_other_labels other
    "$SETBENCH" eval "$(only_run)" --data other >right.csv
    SETBENCH_DATA=$PWD/other sweep --vary method=ibp "${LEARNS[@]}"
    local cleans
    read -ra cleans <<<"$(cells clean out/sweep-seeds.csv)"
    [[ ${cleans[1]} == "$(cells clean right.csv)" && ${cleans[0]} != "${cleans[1]}" ]]
}

test_calls_at_the_same_time_lose_nothing() {
    skip_drawing
    local method call calls=()
    for method in point ibp sabr; do
        run main --method $method &
        calls+=($!)
    done
    for call in "${calls[@]}"; do wait "$call"; done
    [[ $(cells row out/main.csv) == "point ibp sabr" && $(cells 'done' out/main.csv) == "1 1 1" ]]
}

run_tests
