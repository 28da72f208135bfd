#!/usr/bin/env bash
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/../experiments/support.sh"

PUBLISHED=$SETBENCH_DATA/published
(cd "$SETBENCH_DATA" && skip_drawing &&
    sweep --vary method=ibp "${LEARNS[@]}" --measure all --keep-models best --out "$PUBLISHED") >/dev/null 2>&1

test_it_passes_on_other_kernels_and_writes_nothing() {
    cp -r "$PUBLISHED" out
    "$SETBENCH" check out --backend reference >all.csv
    [[ $(cells result all.csv) == "agrees agrees" && $(cells samples all.csv) == "30 6" ]]
    "$SETBENCH" check out --test-limit 4 >some.csv 2>log.txt
    grep -A2 -x 'checking the measures of sweep: mnist, .*, ibp, seed 1' log.txt | grep '^evaluated 4 samples'
    lacks warning log.txt
    [[ $(cells samples some.csv) == "4 4" ]]
    diff -r out "$PUBLISHED"
}

test_a_changed_weight_fails() {
    cp -r "$PUBLISHED" out
    local model=(out/models/*)
    printf x | dd of="${model[0]}" bs=1 seek=$(($(stat -c %s "${model[0]}") - 200)) conv=notrunc status=none
    expect_failure 1 'is not the model that was trained' "$SETBENCH" check out
}

# edit FILE SCRIPT: out/ is the published folder with that one change.
edit() {
    rm -rf out
    cp -r "$PUBLISHED" out
    sed -i -E "$2" "out/$1"
}

check_briefly() {
    TMPDIR=$PWD "$SETBENCH" check out --test-limit 2
}

test_an_edited_figure_fails_whichever_version_wrote_it() {
    local file clean
    clean=$(cells clean "$PUBLISHED/sweep-seeds.csv")
    for file in sweep.csv sweep-seeds.csv latex/sweep.tex report.md report.html; do
        edit $file "s/${clean%.*}(\.[0-9]+|,)/12\1/g"
        expect_failure 1 "$file:" check_briefly
        rm out/written-by.txt
        expect_failure 1 "$file does not have the figures of the records" check_briefly
    done
    [[ -z $(find . -name 'setbench-*') ]]
}

test_other_wording_passes_only_if_another_version_wrote_it() {
    edit report.md 's/^# setbench report/# 2 results/'
    expect_failure 1 'report.md:1: this is not what the records give' check_briefly
    echo 'setbench 0.0.1' >out/written-by.txt
    sed -i -E 's/,[^,]*$//' out/sweep-seeds.csv # a column that came later
    check_briefly 2>&1 | grep -c 'written by another version' | grep -x 2
}

test_an_older_report_may_have_another_order_and_the_best_seeds() {
    skip_drawing
    "$SETBENCH" run main --profile "$TINY" --dataset mnist --method ibp "${LEARNS[@]}"
    sweep --vary method=ibp "${LEARNS[@]}" --seeds 4
    echo 'setbench 0.0.1' >out/written-by.txt
    local best
    best=$(printf '| IBP | %.2f ± %.2f |' "$(cells verified out/sweep.csv)" "$(cells verified_std out/sweep.csv)")
    lacks "${best#'| IBP '}" out/report.md
    { echo "$best" && tac out/report.md; } >report.md
    mv report.md out/report.md
    echo 'other,data' >out/plots/sweep.csv
    # It had the paper's network in the column arch.
    sed -E 's/"Conv[^"]*"/cnn6/; s/,[^,]*,[^,]*$//' -i out/overview/rows.csv
    check_briefly
    sed -i '1s/±/± 0.01/' out/report.md
    expect_failure 1 'report.md does not have the figures' check_briefly
}

test_missing_files_and_other_line_ends_are_no_fault() {
    edit report.md 's/$/\r/'
    rm -r out/latex out/report.html
    check_briefly
    rm -r out/plots
    check_briefly
}

test_other_or_missing_data_is_not_checked() {
    data_with_other_labels other
    expect_failure 1 'give that data with --data' "$SETBENCH" check "$PUBLISHED" --data other
    [[ $(cells result stdout.txt) == "not checked not checked" ]]
    mkdir none
    expect_failure 1 'download.sh' "$SETBENCH" check "$PUBLISHED" --data none
}

run_tests
