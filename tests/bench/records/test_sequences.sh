#!/usr/bin/env bash
# Random sequences of calls on two folders: no finished result is ever lost, doubled or changed.
# SEQUENCE_SEEDS="$(seq 50)" tries more of them.
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/../experiments/support.sh"

# The shell's own random numbers differ between its versions.
pick() {
    state=$((state * 48271 % 2147483647))
    picked=${*:1+state%$#:1}
}

# A line for each finished seed: what it is, then its figures.
results() {
    [[ -f $1/sweep-seeds.csv ]] || return 0
    local name columns=()
    for name in status row seed epochs test_samples clean pgd verified verified_crown model_checksum; do
        cells $name "$1/sweep-seeds.csv" | tr ' ' '\n' >"column-$name"
        columns+=("column-$name")
    done
    paste "${columns[@]}" | sed -n 's/^done\t//p' | sort
}

check_folder() {
    results "$1" >now.txt
    touch "$1.txt"
    [[ -z $(comm -23 "$1.txt" now.txt) ]]          # lost or changed
    [[ -z $(cut -f1-4 now.txt | uniq -d) ]]        # doubled
    sort -u now.txt all.txt -o all.txt
    [[ -z $(cut -f1-4 all.txt | uniq -d) ]]        # another figure in the other folder
    mv now.txt "$1.txt"
}

random_call() {
    call=("$SETBENCH" sweep --profile "$TINY" --eps 0.02 --out "$1")
    pick point,ibp ibp point && call+=(--vary "method=$picked")
    pick 1 2 && call+=(--seed "$picked")
    pick 1 2 && call+=(--seeds "$picked")
    pick 2 2 3 && call+=(--epochs "$picked")
    pick 0 0 10 && call+=(--test-limit "$picked")
}

take_step() {
    local folder other
    pick a b && folder=$picked other=$(tr ab ba <<<"$picked")
    random_call "$folder"
    pick run run collect merge interrupt report keep
    echo "$picked: ${call[*]}"
    case $picked in
    run) "${call[@]}" ;;
    keep) pick best none && "${call[@]}" --keep-models "$picked" ;;
    collect) "${call[@]}" --collect || grep pending "$folder/sweep-seeds.csv" ;;
    report) [[ ! -d $folder/records/tables ]] || "$SETBENCH" report "$folder" ;;
    merge)
        [[ -f $other/sweep.csv ]] || return 0
        "$SETBENCH" merge "$other" --out "$folder"
        sort -u "$other.txt" "$folder.txt" -o "$folder.txt"
        ;;
    interrupt)
        pick TERM KILL && local signal=$picked
        pick 0.02 0.04 0.07 0.1 && { timeout -s "$signal" "$picked" "${call[@]}" || true; }
        while pgrep -f -- "$PWD/$folder/runs| $folder/runs" >/dev/null; do sleep 0.02; done
        ;;
    esac >/dev/null
    check_folder "$folder"
}

test_no_result_is_lost_doubled_or_changed() {
    skip_drawing
    local seed state picked call
    for seed in ${SEQUENCE_SEEDS:-1 2}; do
        rm -rf a b
        state=$((seed * 7919)) && truncate -s 0 all.txt a.txt b.txt
        for _ in {1..14}; do take_step; done
        [[ $(wc -l <all.txt) -ge 2 ]]
    done
}

run_tests
