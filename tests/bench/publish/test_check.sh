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
    "$SETBENCH" check out --test-limit 4 >some.csv
    [[ $(cells samples some.csv) == "4 4" ]]
    diff -r out "$PUBLISHED"
}

test_a_changed_weight_fails() {
    cp -r "$PUBLISHED" out
    local model=(out/models/*)
    printf x | dd of="${model[0]}" bs=1 seek=$(($(stat -c %s "${model[0]}") - 200)) conv=notrunc status=none
    expect_failure 1 'is not the model that was trained' "$SETBENCH" check out
}

test_an_edited_table_fails() {
    cp -r "$PUBLISHED" out
    sed -i -E '2s/^(sweep,mnist,"[^"]*",ibp),[0-9.]+/\1,99.5/' out/sweep.csv
    expect_failure 1 'sweep.csv does not have the figures of the records' "$SETBENCH" check out
}

test_other_or_missing_data_is_not_checked() {
    data_with_other_labels other
    expect_failure 1 'give that data with --data' "$SETBENCH" check "$PUBLISHED" --data other
    [[ $(cells result stdout.txt) == "not checked not checked" ]]
    mkdir none
    expect_failure 1 'download.sh' "$SETBENCH" check "$PUBLISHED" --data none
}

run_tests
