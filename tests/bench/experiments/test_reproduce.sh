#!/usr/bin/env bash
# reproduce.sh, with the program that is under test.
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/support.sh"
export SETBENCH

reproduce() {
    "$ROOT/reproduce.sh" --profile "$TINY" "$@"
}

test_all_tables_and_a_second_call_repeats_nothing() {
    local tables=main,tau,input-set,enclosure,output-size,max-epsilon,time name
    reproduce --only "$tables" --out 'my out' >screen.txt
    for name in ${tables//,/ }; do
        [[ $(cells 'done' "my out/$name.csv") == 1\ * && -s "my out/latex/$name.tex" ]]
        [[ -s "my out/plots/$name.svg" && -s "my out/plots/$name.png" ]]
    done
    [[ -s 'my out/plots/tau-trade-off.svg' && -s 'my out/plots/max-epsilon-radii.svg' ]]
    [[ -s 'my out/plots/main-epochs.svg' ]]
    [[ $(cells output_size 'my out/output-size.csv') =~ ^([0-9.e+]+\ ?){4}$ ]]
    [[ $(cells max_eps 'my out/max-epsilon.csv') =~ ^([0-9.e-]+\ ?){4}$ ]]
    [[ $(cells same_protocol 'my out/main.csv') != *yes* ]]
    [[ $(tail -n 3 screen.txt | xargs) == \
        'CSV: my out/main.csv Figure: my out/plots/main.png Report: my out/report.html' ]]

    skip_drawing
    fingerprint 'my out' >before.txt
    reproduce --only "$tables" --out='my out'
    fingerprint 'my out' | diff - before.txt
}

test_without_data_fashion_mnist_stands_in_under_its_own_name() {
    skip_drawing
    synthetic_mnist cache/setbench 20 10
    mv cache/setbench/mnist cache/setbench/fashion-mnist
    SETBENCH_DATA='' XDG_CACHE_HOME=$PWD/cache reproduce --only time --method ibp >screen.txt 2>errors.txt
    grep 'downloading mnist' errors.txt
    [[ $(cells dataset out/time.csv) == fashion-mnist && -z $(cells seconds_per_epoch_paper out/time.csv) ]]
    for file in screen.txt errors.txt out/report.{html,md} out/latex/time.tex out/plots/time.gp; do
        grep Fashion-MNIST "$file"
    done
}

test_a_folder_with_data_is_taken_as_it_is() {
    skip_drawing
    reproduce --only main --method point --data "$SETBENCH_DATA" 2>errors.txt
    lacks downloading errors.txt
    [[ $(cells not_run out/main.csv) == "0 1 1 1" && $(ls "$SETBENCH_DATA") == mnist ]]
}

test_a_dry_run_writes_nothing() {
    reproduce --dry-run --no-estimate | grep 'tinyimagenet *main'
    reproduce --dry-run --no-estimate --list | grep 'main.*tinyimagenet'
    [[ ! -e out ]]
}

test_mistakes_stop_it_before_any_work() {
    expect_failure 2 'did you mean main?' reproduce --only mian
    expect_failure 2 'needs a value' reproduce --out
    expect_failure 2 'is no folder' reproduce --data nowhere
    expect_failure 2 'unknown option' reproduce --fast
    [[ ! -e out ]]
}

run_tests
