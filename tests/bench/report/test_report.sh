#!/usr/bin/env bash
# The report, from per-seed files of format 1 that are written here.
# shellcheck source=tests/bench/report/support.sh
source "$(dirname "$0")/support.sh"

claim() {
    grep -F "mnist,cnn3,$1" out/claims.csv | cut -d, -f5,6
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
    [[ $(cells deviations out/main.csv) == " epochs=3  " ]]
    [[ $(cells verified_difference out/main.csv) == "   " ]]
    for file in screen.txt out/report.md out/latex/main.tex; do
        grep "do not follow the paper's protocol" "$file"
        grep -F 'MNIST (subset)' "$file"
    done
}

test_the_papers_protocol_is_its_own() {
    skip_drawing
    table enclosure enclosure deviations,method,enclosure <<'END'
mnist,cnn3,ours,1,done,90,80,70,5,no,generators=10,set,ours
mnist,cnn3,ibp,1,done,90,80,70,5,no,,ibp,
mnist,cnn6,ours,1,done,90,80,,5,no,,set,ours
mnist,cnn6,ibp,1,pending,,,,,no,,set,ibp
END
    echo 'varied = enclosure' >>out/enclosure-about.ini
    "$SETBENCH" report out
    [[ $(cells same_protocol out/enclosure.csv) == "yes no no no" ]]
    [[ $(cells verified_paper out/enclosure.csv) == "96.13  97.08 95.96" ]]
    [[ $(cells deviations out/enclosure.csv) == *verifiers=none* ]]

    table main main <<<'mnist,cnn6,set,1,done,90,80,70,5,no,'
    sed -i s/7af1c887/7af1c888/ out/main-seeds.csv
    "$SETBENCH" report out
    [[ $(cells same_protocol out/main.csv) == no && $(cells deviations out/main.csv) == test-checksum=7af1c888 ]]
}

test_deviations_name_each_option_that_differs() {
    skip_drawing
    mkdir none
    expect_failure 1 'nothing has run' "$SETBENCH" run main --profile paper --data none
    [[ -z $(cells deviations out/main.csv | tr -d ' ') ]] # our defaults are the paper's
    expect_failure 1 'nothing has run' "$SETBENCH" run main --profile paper --data none --out other \
        --dataset cifar10 --method ibp --lr 0.001 --no-augment --l1 0.1 --tau 0.9 --generators 7 --kappa 0.4 \
        --attack strong --seed 9 --verifiers crown
    [[ $(cells deviations other/main.csv) == "lr=0.001 l1=0.1 augment=no kappa=0.4 verifiers=crown attack=strong" ]]
}

test_claims_hold_on_the_papers_own_figures() {
    skip_drawing
    papers_tables
    sed -i /,singh,/d out/enclosure-seeds.csv # on ReLU that is the run of ours
    "$SETBENCH" report out
    [[ $(grep -cE ',(mnist|cifar10),.*,holds,holds,' out/claims.csv) == 19 ]]
    [[ $(grep -cE ',(svhn|tinyimagenet),.*,not tested,holds,' out/claims.csv) == 6 ]] # no official checksum
}

test_a_claim_needs_an_interval_on_its_side() {
    skip_drawing
    local raising='Raising tau' expected lines
    while IFS=: read -r expected lines; do
        # shellcheck disable=SC2086 # a word for each seed
        { seeds tau=0 1 2 3 && seeds tau=0.01 80 82 84 && seeds tau=0.1 $lines; } | table tau tau
        "$SETBENCH" report out
        [[ $(claim "$raising") == "$expected,$expected" ]]
    done <<'END'
holds:90 91 92
too close to call:83 85 90
does not hold:70 71 72
spread unknown:90 91
END
    grep 'With fewer than 3 seeds the spread is unknown' out/claims.csv out/report.md
}

test_differences_have_welchs_interval() {
    skip_drawing
    { seeds ibp 80 82 84 && seeds set 83 85 90 91; } | table mine ''
    "$SETBENCH" report out >screen.txt
    # SciPy's ttest_ind(equal_var=False) gives -11.17177 and 0.67177.
    grep -E '^mnist,cnn3,ibp,set,verified,-5.25,-11.171[78],0.671[78][0-9]*,too close to call,3,4' out/differences/mine.csv
    grep -F 'IBP − Set' screen.txt
}

test_a_claim_needs_every_seed_and_the_papers_protocol() {
    skip_drawing
    local status
    for status in diverged pending; do
        { seeds tau=0 1 2 3 && seeds tau=0.01 80 82 84 && seeds tau=0.1 90 91 92 &&
            echo "mnist,cnn3,tau=0.1,4,$status,,,,,no,"; } | table tau tau
        "$SETBENCH" report out
        [[ $(claim 'Raising tau') == "not tested,not tested" ]]
        grep "Not all seeds are done (tau=0.1: 1 $status)" out/claims.csv
    done
    { seeds tau=0 1 2 3 && seeds tau=0.01 80 82 84 && seeds tau=0.1 90 91 92; } | sed 's/$/epochs=3/' | table tau tau
    "$SETBENCH" report out
    [[ $(claim 'Raising tau') == "not tested,holds" ]]
}

test_two_seeds_are_not_called_the_best_three() {
    skip_drawing
    seeds set 80 82 | table mine ''
    "$SETBENCH" report out
    lacks 'best 3' out/report.md
}

test_times_from_several_machines_are_marked_and_decide_nothing() {
    skip_drawing
    local hardware row seed
    for hardware in one other; do
        for row in point trades ibp sabr set; do for seed in 1 2 3; do
            echo "mnist,cnn6,$row,$seed,done,,,,$([[ $row == set ]] && echo "9$seed,no,$hardware" || echo "$seed,no,one")"
        done; done | table time time hardware
        echo 'show = seconds_per_epoch' >>out/time-about.ini
        "$SETBENCH" report out >"$hardware.txt"
        grep 'takes the longest' out/claims.csv | cut -d, -f5,6 >>verdicts.txt
    done
    [[ $(xargs <verdicts.txt) == "holds,holds not tested,not tested" ]]
    lacks ‡ one.txt
    grep '91.00‡' other.txt
    grep 'Set ran on other' out/report.md
}

test_an_outlier_stands_at_the_edge_of_a_plot() {
    { seeds tau=0 1 2 3 && seeds tau=0.01 93 93.5 94 && seeds tau=0.1 90 91 92; } | table tau tau
    "$SETBENCH" report out
    grep -F 'overview/agreement.svg' out/report.md
    # The outlier stands at the edge with its value, and the axis is the contenders'.
    grep -F '◂ 2.00' out/plots/tau.svg
    lacks '>20<' out/plots/tau.svg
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
    [[ $(grep -oE 'src="[a-z]*' out/report.html | uniq -c | xargs -d'\n') == *'2 src="data' ]]
    grep -F '%3Csvg%3Edrawn' out/report.html
}

test_without_gnuplot_the_tables_are_still_written() {
    table mine '' <<<'mnist,cnn3,set,1,done,90,80,70,5,no,'
    expect_failure 0 'figures need gnuplot' env PATH=/nonexistent "$SETBENCH" report out
    grep 70.00 out/report.html
    lacks '![]' out/report.md
    (cd out/plots && gnuplot mine.gp && grep Verified mine.svg)
}

test_damaged_files_are_named() {
    expect_failure 1 'give the folder that run or sweep wrote' "$SETBENCH" report .
    table mine '' <<<'mnist,cnn3,set,1,done,ninety,80,70,5,no,'
    expect_failure 1 'mine-seeds.csv:2: column clean' "$SETBENCH" report out
    table mine '' <<<'mnist,cnn3,set,1,finished,90,80,70,5,no,'
    expect_failure 1 'unknown status' "$SETBENCH" report out
    echo 'format = 3' >out/mine-about.ini
    expect_failure 1 'update setbench' "$SETBENCH" report out
}

test_a_legend_says_whether_some_rows_follow_the_protocol() {
    seeds set 90 | table main main
    "$SETBENCH" report out >screen.txt
    grep -F 'paper (CNN6, another protocol)' out/plots/main.svg
    { seeds set 90 && echo mnist,cnn6,ibp,1,done,99,98,93,1,no,; } | table main main
    "$SETBENCH" report out >screen.txt
    grep -F 'paper (CNN6, partly another protocol)' out/plots/main.svg
}

test_a_trade_off_is_drawn_only_where_its_option_alone_differs() {
    skip_drawing
    printf '%s\n' '[vary]' 'tau = 0.1' 'lr = 0.01' '[vary]' 'tau = 0.2' 'lr = 0.02' >trials.ini
    "$SETBENCH" run trials.ini --profile "$TINY" --method set --seeds 1
    [[ -e out/plots/trials.svg && ! -e out/plots/trials-trade-off.svg ]]
    lacks 'trade-off' out/report.md

    printf '%s\n' '[vary]' 'tau = 0.3' 'lr = 0.02' >>trials.ini
    "$SETBENCH" run trials.ini --profile "$TINY" --method set --seeds 1
    grep 'the trade-off along tau' out/report.md
}

test_many_curves_are_spread_over_strips_by_method() {
    skip_drawing
    printf '%s\n' '[vary]' 'method = point' "lr = $(seq -s, 0.001 0.001 0.013)" \
        '[vary]' 'method = ibp' "lr = $(seq -s, 0.001 0.001 0.012)" >many.ini
    "$SETBENCH" run many.ini --profile "$TINY" --seeds 1
    local curves_by_strip
    curves_by_strip=$(tail -n +2 out/plots/many-epochs.csv | cut -d, -f1,3 | sort -u |
        cut -d, -f1 | uniq -c | awk '{ print $1 }' | xargs)
    [[ $curves_by_strip == '12 1 12' ]]
}

run_tests
