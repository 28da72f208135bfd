#!/usr/bin/env bash
# results/, and every CSV file that the repository has or the program writes.
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/../experiments/support.sh"

# Reads each file by RFC 4180, which knows no comment and no blank line, and names the first fault.
are_plain_csv() {
    LC_ALL=C awk -F'"' '
        function refuse(why) { print FILENAME ":" FNR ": " why >"/dev/stderr"; failed = 1; exit 1 }
        FNR == 1 { if (quoted) refuse("the file before this ends within quotes"); width = commas = 0 }
        !quoted && /^(#|\r?$)/ { refuse("a comment or a blank line") }
        {
            for (i = 1; i <= NF; i++) {
                if (!quoted) commas += gsub(/,/, ",", $i)
                if (i < NF) quoted = !quoted
            }
            if (quoted) next
            if (!width) width = commas + 1
            if (commas + 1 != width) refuse(commas + 1 " cells under a header of " width)
            commas = 0
        }
        END { if (quoted && !failed) refuse("it ends within quotes"); exit failed || NR == 0 }' "$@"
}

# all_are_plain_csv LEAST FOLDER...: they have at least so many CSV files.
all_are_plain_csv() {
    local files
    mapfile -d '' files < <(find "${@:2}" -name '*.csv' -print0)
    ((${#files[@]} >= $1)) && are_plain_csv "${files[@]}"
}

test_the_reader_takes_quotes_and_refuses_the_rest() {
    printf 'a,b\n"1,\n\n""2""",3\n' >good.csv
    are_plain_csv good.csv good.csv
    local text
    for text in '# a, note\na,b\n' 'a,b\n\n1,2\n' 'a,b\n1\n' 'a,b\n1,2,3\n' 'a,b\n1,"2\n'; do
        printf %b "$text" >bad.csv
        expect_failure 1 bad.csv: are_plain_csv good.csv bad.csv
    done
}

test_the_csv_files_of_the_repository_are_plain() {
    all_are_plain_csv 50 "$ROOT"/{results,tests,benchmarks}
}

test_the_csv_files_of_a_run_are_plain() {
    skip_drawing
    printf '%s\n' '[vary]' 'label = "a, \"b\""' 'method = ibp' >mine.ini
    "$SETBENCH" run mine.ini --profile "$TINY" --measure all --validation 10
    "$SETBENCH" eval out/runs/* --per-sample out/samples.csv >out/eval.csv
    "$SETBENCH" check out >check.csv
    "$SETBENCH" figures --out out/figures
    all_are_plain_csv 18 .
}

test_the_committed_report_is_what_the_records_give() {
    skip_drawing
    local folder page
    for folder in mnist cifar10; do
        mkdir -p "results/$folder"
        cp -r "$ROOT/results/$folder/records" "results/$folder"
    done
    cp -r "$ROOT/results/mnist/fronts" results/mnist
    "$SETBENCH" report results/mnist results/cifar10 --out results
    echo 'If a file differs, run: build/setbench report results/mnist results/cifar10 --out results'
    for page in report.md claims.csv overview/rows.csv {mnist,mnist/tuning,cifar10}/report.md; do
        diff "$ROOT/results/$page" "results/$page"
    done
    [[ -s results/mnist/plots/main-search-counterexamples.csv ]]
    all_are_plain_csv 100 results
}

run_tests
