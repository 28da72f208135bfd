#!/usr/bin/env bash
# shellcheck source=tests/bench/small_run.sh
source "$(dirname "$0")/../../bench/small_run.sh"

RUN=$SETBENCH_DATA/run
train --out "$RUN" --method ibp --eps 0.05 --epochs 12 2>/dev/null

evaluate() {
    "$SETBENCH" eval "$@"
}

test_summary_agrees_with_the_samples() {
    evaluate "$RUN" --eps 0.25 --per-sample samples.csv >result.csv
    grep '^clean,pgd,verified,verified_interval,verified_crown,verified_any,dataset,' result.csv
    grep ',mnist,test,30,yes,yes,0.25,paper$' result.csv
    grep '^index,label,clean,pgd,verified,margin,' samples.csv
    for name in clean pgd verified verified_interval verified_crown verified_any; do
        [[ $(column $name result.csv) == $(column $name samples.csv | awk '{ printf "%.2f", 100 * gsub(1, 1) / NF }') ]]
    done
    awk -F, 'NR > 1 && !($3 >= $4 && $4 >= $11 && $11 == ($5 || $7 || $9) && $5 == ($6 < 0)) { exit 1 }' samples.csv
}

test_defaults_are_the_models_own() {
    evaluate "$RUN" >folder.csv
    [[ $(column eps folder.csv) == 0.05 ]]
    awk -F, 'NR == 2 && $3 < 80 { exit 1 }' folder.csv
    cp "$RUN/model.safetensors" renamed.bin
    evaluate renamed.bin | cmp - folder.csv
}

test_run_remembers_its_data_folder() {
    cp -r "$SETBENCH_DATA/mnist" .
    train --out run --method point --data .
    cd run
    SETBENCH_DATA=/nowhere evaluate . | grep ',mnist,test,30,'
}

test_result_does_not_depend_on_the_batch() {
    evaluate "$RUN" --eps 0.3 --per-sample all.csv
    for count in 1 17; do
        evaluate "$RUN" --eps 0.3 --test-limit $count --per-sample some.csv
        head -n $((count + 1)) all.csv | cmp - some.csv
    done
}

test_radius_zero_verifies_what_is_correct() {
    evaluate "$RUN" --eps 0 >result.csv
    awk -F, 'NR == 2 && !($1 > 0 && $1 == $2 && $1 == $3 && $1 == $4 && $1 == $5) { exit 1 }' result.csv
}

test_validation_takes_the_last_training_samples() {
    train --out held --method point --validation 4
    evaluate held --per-sample samples.csv | grep ',validation,4,'
    [[ $(column label samples.csv) == "7 8 9 0" && $(column samples held/epochs.csv) == "57 57 57" ]]
    evaluate held --validation 0 | grep ',test,30,'
    evaluate held --validation 5 2>&1 | grep 'may have trained on some'
}

test_a_plus_adds_to_the_default_verifiers() {
    evaluate "$RUN" --verifiers zonotope,interval,crown,complete >listed.csv
    evaluate "$RUN" --verifiers +complete >added.csv
    grep verified_complete added.csv
    cmp listed.csv added.csv
}

test_verifiers_attack_and_measures_on_request() {
    evaluate "$RUN" --verifiers rigorous --attack strong --attack-steps 2 --measure all \
        --measure-limit 3 --test-limit 4 --per-sample samples.csv >result.csv
    [[ -z $(column verified result.csv) && $(column measured_samples result.csv) == 3 ]]
    [[ $(column verified_any result.csv) == "$(column verified_rigorous result.csv)" ]]
    for name in output_size_{mean,std,max} lipschitz max_eps_{mean,max}; do
        column "$name" result.csv | awk '{ exit !($1 > 0) }'
    done
    [[ $(column max_eps samples.csv | wc -w) == 3 ]]
}

test_output_is_the_same_in_every_locale() {
    localedef -i de_DE -f UTF-8 "$PWD/de_DE.UTF-8" || skip "no German locale can be built"
    evaluate "$RUN" --eps 0.1 >plain.csv
    [[ $(LOCPATH=$PWD LC_ALL=de_DE.UTF-8 locale decimal_point) == , ]]
    # With LOCPATH set, the C library itself leaks its copy of that path.
    env ASAN_OPTIONS=detect_leaks=0 LOCPATH="$PWD" LC_ALL=de_DE.UTF-8 \
        "$SETBENCH" eval "$RUN" --eps 0.1 | cmp - plain.csv
}

test_per_sample_file_may_be_a_link() {
    ln -s target.csv link.csv
    evaluate "$RUN" --test-limit 2 --per-sample link.csv
    [[ -L link.csv && $(column index target.csv) == "0 1" ]]
}

test_exported_model_gives_the_same_verdicts() {
    "$SETBENCH" export "$RUN" --onnx model.onnx
    gzip model.onnx
    evaluate "$RUN" --eps 0.25 | cut -d, -f1,3-6 >own.csv
    evaluate model.onnx.gz --eps 0.25 | cut -d, -f1,3-6 | cmp - own.csv
}

test_onnx_model_whose_import_rounds_gets_a_warning() {
    "$SETBENCH" export "$RUN" --onnx model.onnx
    evaluate model.onnx --verifiers rigorous 2>exact.txt
    [[ $(<exact.txt) != *rounded* ]]
    # Batch norm's epsilon, from the float 1e-5 to 4e-5.
    LC_ALL=C sed 's/\xac\xc5\x27\x37/\xac\xc5\x27\x38/g' model.onnx >other.onnx
    evaluate other.onnx --verifiers rigorous 2>rounded.txt
    grep 'other.onnx: proofs are for the network as imported' rounded.txt
}

test_onnx_model_near_chance_gets_a_hint() {
    train --out one-class --method point --train-limit 1 --epochs 10 --lr 0.1
    "$SETBENCH" export one-class --onnx model.onnx
    evaluate model.onnx --verifiers none 2>&1 | grep -e '--layout cwh'
}

test_a_stopped_evaluation_goes_on() {
    synthetic_mnist many 10 2100
    cp -r "$RUN" run
    local options=(run --data many --eps 0.25 --attack-steps 2 --verifiers zonotope --measure output-size --measure-limit 1100)
    evaluate "${options[@]}" --per-sample unbroken.csv >summary.csv
    [[ -z $(find run -name '*.progress') ]]
    # The progress outlives a failure as it does a kill. This one comes at the very end.
    expect_failure 1 'cannot write' evaluate "${options[@]}" --per-sample /dev/full
    cp run/*.progress saved
    evaluate "${options[@]}" --per-sample resumed.csv 2>log.txt | cmp - summary.csv
    grep -E '^resuming after (1024|2048) samples' log.txt
    cmp resumed.csv unbroken.csv

    evaluate "${options[@]}" --eps 0.2 --progress saved 2>&1 | grep 'starting over'
    expect_failure 1 'is not the saved progress' evaluate "${options[@]}" --progress summary.csv
}

test_faults_are_named() {
    mkdir empty unfinished
    cp "$RUN/config.ini" unfinished
    expect_failure 1 "holds no model.safetensors" evaluate empty
    expect_failure 1 "is unfinished" evaluate unfinished
    expect_failure 1 "cannot open" evaluate missing.safetensors
    expect_failure 1 "cannot write" evaluate "$RUN" --per-sample missing/samples.csv
    expect_failure 2 "does not apply to eval" evaluate "$RUN" --tau 0.1
    if evaluate "$RUN" >/dev/full 2>stderr.txt; then false; fi
    grep "cannot write to standard output" stderr.txt
}

run_tests
