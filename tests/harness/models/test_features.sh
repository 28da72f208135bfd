#!/usr/bin/env bash
# Tables in their own units, with a range and a radius for each feature.
# shellcheck source=tests/bench/small_run.sh
source "$(dirname "$0")/../../bench/small_run.sh"

RADII=0.002,15,0,3
RANGES=0,0.1,900,2000,7,7,-50,50
TABLE=(--dataset ./table --arch "Fc 8" --epochs 20 --batch-size 10 --lr 0.02)

# The class is 1 where mass is above 1500. The third column is constant.
make_table() {
    mkdir table
    awk 'BEGIN { print "dose,mass,site,heat,label"
        for (i = 0; i < 40; i++) print i % 7 / 100 "," 1110 + 20 * i ",7," i * 37 % 90 - 45 "," (i >= 20) }' |
        tee table/train.csv >table/test.csv
}

# Its logits are 0 and mass - 1500 + 1000 dose, but for a constant.
make_model() {
    printf '%s\n' '// threshold' 2,4,2,4, 4,1,2, 0, -inf,-inf,-inf,-inf, inf,inf,inf,inf, 0,0,0,0,0, 1,1,1,1,1, \
        1000,1,0,0, 0, 0, 1, 0, -1500, >model.nnet
}

evaluate() {
    "$SETBENCH" eval --per-sample samples.csv "$@" >summary.csv
}

# margin_is SAMPLE VALUE
margin_is() {
    column margin samples.csv | awk -v at="$1" -v value="$2" '{ exit ($(at + 1) - value) ^ 2 > 1e-4 }'
}

# Sample 21 has the dose 0 and the mass 1530; sample 0 has 0 and 1110.
test_margins_are_those_of_the_box_in_the_datas_units() {
    make_table && make_model
    evaluate model.nnet --dataset ./table --eps $RADII --verifiers all
    margin_is 21 -13
    margin_is 0 -373
    grep -F ',"[0.002,15,0,3]",' summary.csv
    evaluate model.nnet --dataset ./table --eps $RADII --data-range $RANGES
    margin_is 21 -15
    evaluate model.nnet --dataset ./table --eps 0.01 --data-range $RANGES
    margin_is 21 -19
    margin_is 0 -378
    evaluate model.nnet --dataset ./table --eps 0.01,100,0,0 --measure max-eps
    column max_eps samples.csv | awk '{ exit !($22 <= 30 / 110 && $22 > 30 / 110 - 0.002) }'
}

test_a_file_is_known_by_its_content_and_follows_the_columns() {
    make_table
    printf 'name,low,high,eps\nheat,-50,50,3\nsite,7,7,0\ndose,0,0.1,0.002\nmass,900,2000,15\n' >features.csv
    "$SETBENCH" train "${TABLE[@]}" --eps features.csv --data-range features.csv --out run
    "$SETBENCH" train "${TABLE[@]}" --eps $RADII --data-range $RANGES --out run 2>&1 | grep 'finished already'
    expect_failure 1 "eps is [0.002,15,0,3] there" "$SETBENCH" train "${TABLE[@]}" --eps 0.002,15,0,4 --data-range $RANGES --out run
    [[ $(column eps run/epochs.csv) != *[0-9]* ]]
    rm features.csv
    evaluate run
    cp samples.csv of-run.csv
    evaluate run/model.safetensors --dataset ./table
    cmp samples.csv of-run.csv
    "$SETBENCH" export run --onnx run.onnx --vnnlib properties
    evaluate run.onnx --dataset ./table --eps $RADII --data-range $RANGES
    [[ $(column verified samples.csv) == "$(column verified of-run.csv)" ]]
    grep -F '(assert (>= X_1 1094.999' properties/vnnlib/image_0.vnnlib

    # One range for all is a scaling for an image's model, and must not be one for this.
    for model in run run.onnx; do
        evaluate $model --dataset ./table --eps 0.001 --data-range -50,2000
        [[ $(column clean samples.csv) == "$(column clean of-run.csv)" ]]
    done
    awk -F, -v OFS=, '{ print $4, $2, $3, $1, $5 }' table/test.csv >swapped.csv
    expect_failure 1 "columns in another order" evaluate run --dataset swapped.csv --data-range none
}

test_every_method_learns_a_table() {
    make_table && make_model
    local method
    for method in $("$SETBENCH" train --help | sed -n '/^Methods:/,$s/^  \([a-z][a-z-]*\) .*/\1/p'); do
        "$SETBENCH" train "${TABLE[@]}" --eps $RADII --method "$method" --out "$method"
        evaluate "$method"
        column verified_any summary.csv | awk '{ exit $1 < 70 }'
    done
    [[ -d set && -d taps ]]
    "$SETBENCH" train "${TABLE[@]}" --eps 0,0,0,0 --teacher model.nnet --out taught
    "$SETBENCH" train --dataset ./table --init model.nnet --eps $RADII --epochs 1 --lr 0 --out tuned
    evaluate tuned
    margin_is 21 -13
}

test_mistakes_name_their_cause() {
    make_table && make_model
    local eval=("$SETBENCH" eval model.nnet --dataset ./table)
    expect_failure 1 "a radius or a range for each feature" "${eval[@]}"
    expect_failure 2 "has 3 radii, but a sample of table has 4" "${eval[@]}" --eps 1,2,3
    expect_failure 2 "has 2 ranges" "${eval[@]}" --eps $RADII --data-range 0,1,0,1
    expect_failure 2 "give 2 ranges" "${eval[@]}" --data-range 0,1,0,1
    expect_failure 1 "sample 35 has the value 1810 for feature 2 (mass)" "${eval[@]}" --data-range 0,1,0,1800,7,7,-50,50
    expect_failure 2 "no finite one" "${eval[@]}" --data-range 0,1,0,inf,7,7,-50,50
    expect_failure 2 "no file of that name" "${eval[@]}" --eps missing.csv
    expect_failure 2 "leave out --mean" "${eval[@]}" --eps $RADII --mean 1
    expect_failure 2 "decimal point" train --eps 0,1 --out run
    expect_failure 2 "your own arrays" train --data-range 0,1 --out run
    expect_failure 2 "--augment" "$SETBENCH" train "${TABLE[@]}" --eps $RADII --augment --out run

    mkdir scaled
    printf '0,0.1,0.2,0.3,0.4,0\n1,0.5,0.6,0.7,0.8,0\n' | tee scaled/train.csv >scaled/test.csv
    "$SETBENCH" train --dataset ./scaled --arch "Fc 2" --epochs 1 --out pixels
    printf '0,1,2,3,9,5\n' | sed 's/^0/1/' >raw.csv
    expect_failure 2 "would reach it unscaled" "$SETBENCH" eval pixels --dataset raw.csv --eps 1,1,1,1,1
    [[ ! -e run ]]
}

# So many that a list is known by its checksum.
test_tables_keep_long_lists_apart_once_their_files_are_gone() {
    mkdir wide
    awk 'BEGIN { for (i = 0; i < 12; i++) { printf "%d", i % 2
        for (k = 0; k < 600; k++) printf ",%d", 100 + 3 * k + 10 * (i % 2); print "" } }' | tee wide/train.csv >wide/test.csv
    awk 'BEGIN { for (k = 0; k < 600; k++) print 0.125 }' >small.txt
    awk 'BEGIN { for (k = 0; k < 600; k++) print 10.5 }' >large.txt
    local sweep=("$SETBENCH" sweep --dataset ./wide --arch "Fc 4 no-bn" --method point --epochs 10 --seeds 1 --out out)
    "${sweep[@]}" --vary eps=small.txt,large.txt --dry-run
    "${sweep[@]}" --vary eps=small.txt,large.txt
    "${sweep[@]}" --vary eps=small.txt,large.txt
    [[ $(column verified out/sweep.csv) == "100 0" && $(column eps out/sweep.csv) == crc32:????????" "crc32:???????? ]]
    [[ $(grep -rh '^eps = crc32:.\{8\}$' out/records | sort -u | wc -l) == 2 ]]
    rm small.txt large.txt
    "$SETBENCH" report out
    "$SETBENCH" check out
    for run in out/runs/*/; do
        evaluate "$run"
    done
}

run_tests
