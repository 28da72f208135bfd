#!/usr/bin/env bash
# The report, from per-seed files that are written here.
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/../experiments/support.sh"

# table NAME PAPER: writes out/NAME's files, with the per-seed lines from standard input.
table() {
    mkdir -p out
    printf 'format = 1\ntitle = %s\npaper = %s\n' "$1" "$2" >"out/$1-about.ini"
    {
        echo dataset,arch,row,seed,status,clean,pgd,verified,seconds_per_epoch,subset,deviations
        cat
    } >"out/$1-seeds.csv"
}

# The paper's own figures, as if they were ours.
papers_tables() {
    mkdir out
    for name in main tau input-set enclosure output-size max-epsilon time; do
        printf 'format = 1\npaper = %s\n' "$name" >"out/$name-about.ini"
        sed -n "s/^table,.*/&,seed,status,subset/p; s/^$name,.*/&,1,done,no/p" \
            "$ROOT/results/paper.csv" >"out/$name-seeds.csv"
    done
}

test_best_three_and_all_seeds() {
    skip_drawing
    table main main <<'END'
mnist,cnn6,set,1,done,90,80,70,5,no,
mnist,cnn6,set,2,done,99,81,60,4,no,
mnist,cnn6,set,3,done,92,90,80,6,no,
mnist,cnn6,set,4,diverged,100,100,100,1,no,
mnist,cnn6,set,5,done,94,85,60,7,no,
END
    "$SETBENCH" report out >screen.txt
    # Seed 5 beats seed 2 on pgd.
    local pair
    for pair in clean=92 clean_std=2 clean_max=94 pgd=85 verified=70 verified_std=10 \
        verified_all=67.5 clean_all_max=99 seconds_per_epoch=4 seeds=5 done=4 diverged=1 \
        verified_paper=95.89 verified_difference=-25.89 same_protocol=yes; do
        [[ $(cells "${pair%=*}" out/main.csv) == "${pair#*=}" ]]
    done
    grep '1 diverged.*70.00 ± 10.00 (80.00) .*95.89.*−25.89' screen.txt
    grep '1 diverged.*67.50 ± 9.57' screen.txt
    grep -F '1 diverged' out/latex/main.tex
    grep -F '1 diverged' out/plots/main.gp
}

test_no_difference_under_another_protocol() {
    skip_drawing
    table main main <<'END'
mnist,cnn6,set,1,done,90,80,70,5,yes,
mnist,cnn6,ibp,1,done,90,80,70,5,no,epochs=3
mnist,cnn3,sabr,1,done,90,80,70,5,no,
fashion-mnist,cnn6,set,1,done,90,80,70,5,no,
END
    "$SETBENCH" report out >screen.txt
    [[ $(cells verified_paper out/main.csv) == "95.89 95.58 92.8 " ]]
    [[ $(cells verified_difference out/main.csv) == "   " ]]
    for file in screen.txt out/report.md out/latex/main.tex; do
        grep "Not the paper's protocol" "$file"
        grep -F 'MNIST (subset)' "$file"
    done
}

test_every_claim_holds_on_the_papers_own_figures() {
    skip_drawing
    papers_tables
    "$SETBENCH" report out
    [[ $(cells verdict out/claims.csv | tr ' ' '\n' | sort -u) == holds ]]
}

test_claims_can_fail_and_need_the_papers_protocol() {
    skip_drawing
    table enclosure enclosure <<'END'
mnist,cnn3,ours,1,done,99,98,96,1,no,
mnist,cnn3,singh,1,done,98,97,96,1,no,
mnist,cnn3,ibp,1,done,97,96,95,1,no,epochs=3
mnist,cnn6,ours,1,done,99,98,96,1,no,
mnist,cnn6,singh,1,failed,,,,,no,
END
    "$SETBENCH" report out
    grep "cnn3,.*Singh's,does not hold,does not hold" out/claims.csv # a tie is no win
    grep "cnn3,.*intervals,not tested,holds" out/claims.csv
    grep "cnn6,.*Singh's,not tested,not tested" out/claims.csv
}

test_names_stay_text() {
    # shellcheck disable=SC2016 # nothing may expand these
    local name='=1+`touch ran`@x'\''<b>|\input{a}%s_$&'
    table "$name" '' <<<"'$name,cnn3,'$name,1,done,90,80,70,5,no,"
    "$SETBENCH" report out
    [[ -z $(find . -name ran) && $(cells row "out/$name.csv") == "'$name" ]]
    lacks '<b>' out/report.html "out/plots/$name.svg"
    grep -F '&#60;b&#62;' out/report.html
    # As a heading and as a tic label.
    # shellcheck disable=SC2016
    [[ $(grep -cF '`touch ran`@x'\''&lt;b>|\input{a}%s_$&amp;' "out/plots/$name.svg") == 2 ]]
    grep -F '\textless{}b\textgreater{}\textbar{}\textbackslash{}input\{a\}\%s\_\$\&' "out/latex/$name.tex"
    grep -F '\<b\>\|\\input{a}%s\_\$\&' out/report.md
}

test_long_labels_widen_a_plot_and_stay_whole() {
    local options='set lr=0.005 train-eps-factor=1.25 l1=3e-05 generators=1 interval-weight'
    table short '' <<<'mnist,cnn3,set,1,done,90,80,70,5,no,'
    table long '' <<END
mnist,cnn3,$options=0.1,1,done,90,80,70,5,no,
mnist,cnn3,$options=0.2,1,done,91,81,71,5,no,
END
    "$SETBENCH" report out
    grep -F "$options=0.1" out/plots/long.svg
    grep -F "$options=0.2" out/plots/long.svg
    svg_width() { sed -nE 's/^ *width="([0-9]+)".*/\1/p' "out/plots/$1.svg" | head -1; }
    (($(svg_width long) > $(svg_width short) + 200))
}

test_a_plot_shows_any_verifier_only_where_several_ran() {
    sweep --vary method=ibp --name one --verifiers zonotope
    sweep --vary method=ibp --name two --verifiers zonotope,interval
    lacks 'any verifier' out/plots/one.svg
    grep -F 'any verifier' out/plots/two.svg
}

test_the_page_needs_no_other_file_and_has_the_papers_figures() {
    table mine '' <<<'mnist,cnn3,set,1,done,90,80,70,5,no,'
    mkdir out/figures
    echo '<svg>drawn</svg>' >out/figures/tanh-enclosure.svg
    "$SETBENCH" report out
    [[ $(grep -oE '(src|href)="[^#][a-z]*' out/report.html | uniq -c | xargs -d'\n') == *'2 src="data' ]]
    grep -F '%3Csvg%3Edrawn' out/report.html
}

test_without_gnuplot_the_tables_are_still_written() {
    table mine '' <<<'mnist,cnn3,set,1,done,90,80,70,5,no,'
    expect_failure 1 'figures need gnuplot' env PATH=/nonexistent "$SETBENCH" report out
    grep 70.00 out/report.html
}

test_damaged_files_are_named() {
    expect_failure 1 'give the folder that run or sweep wrote' "$SETBENCH" report .
    table mine '' <<<'mnist,cnn3,set,1,done,ninety,80,70,5,no,'
    expect_failure 1 'mine-seeds.csv:2: column clean' "$SETBENCH" report out
    table mine '' <<<'mnist,cnn3,set,1,finished,90,80,70,5,no,'
    expect_failure 1 'unknown status' "$SETBENCH" report out
    echo 'format = 2' >out/mine-about.ini
    expect_failure 1 'update setbench' "$SETBENCH" report out
}

run_tests
