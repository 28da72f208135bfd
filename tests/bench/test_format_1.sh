#!/usr/bin/env bash
# The files in format-1/ were written by setbench 0.1.0, on synthetic data. Users hold files like
# them, so every later version must open them: never write them again.
# shellcheck source=tests/support/tap.sh
source "$(dirname "$0")/../support/tap.sh"

FIXTURES=$ROOT/tests/bench/format-1
export SETBENCH_DATA=$FIXTURES OMP_NUM_THREADS=1

test_model_gives_the_same_margins() {
    for model in finished finished/model.safetensors; do
        "$SETBENCH" eval "$FIXTURES/$model" --per-sample samples.csv | grep ',mnist,test,4,yes,yes,0.05,'
        cut -d, -f1-6 samples.csv | paste -d, "$FIXTURES/samples.csv" - |
            awk -F, 'NR > 1 && ($3 != $9 || $5 != $11 || ($6 - $12) ^ 2 > 1e-6) { exit 1 }'
    done
}

test_finished_run_is_known() {
    cp -r "$FIXTURES/finished" run
    "$SETBENCH" train --out run 2>&1 | grep 'finished already'
}

test_unfinished_run_goes_on() {
    cp -r "$FIXTURES/unfinished" run
    "$SETBENCH" train --out run 2>log.txt
    grep '^resuming after' log.txt
    head -n "$(wc -l <"$FIXTURES/unfinished/epochs.csv")" run/epochs.csv | cut -d, -f1-7 |
        cmp - "$FIXTURES/unfinished/epochs.csv"
    tail -n 1 run/epochs.csv | awk -F, '{ exit !($1 == 40 && $3 < 2) }'
    "$SETBENCH" eval run
}

test_a_run_names_every_build_and_machine_that_trained_it() {
    cp -r "$FIXTURES/unfinished" run
    "$SETBENCH" train --out run --backend reference
    grep '^backend-used = "cpu; reference"' run/config.ini
    grep -F "$(sed -n 's/^hardware = //p' "$FIXTURES/unfinished/config.ini"); " run/config.ini
}

test_a_run_that_began_as_singh_keeps_min_slope() {
    cp -r "$FIXTURES/unfinished-singh" run
    local options=(--arch "Conv 1 4x4+8, Fc 4" --epochs 400 --batch-size 10 --backend reference)
    "$SETBENCH" train --out run "${options[@]}" --enclosure singh 2>&1 | grep -c 'now --enclosure min-slope\|^resuming' | grep -x 2
    "$SETBENCH" train --out anew "${options[@]}" --enclosure min-slope
    [[ $(tail -n 1 run/epochs.csv | cut -d, -f3) == "$(tail -n 1 anew/epochs.csv | cut -d, -f3)" ]]
}

run_tests
