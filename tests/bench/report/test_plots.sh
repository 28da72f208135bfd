#!/usr/bin/env bash
# The plots of a table, and which seeds they are of.
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/../experiments/support.sh"

# Starts out/ with the table "mine", from lines "ROW VERIFIED...", which give a seed for each figure.
# Clean accuracy is 10 more.
table_of() {
    mkdir out
    printf 'format = 1\ntitle = mine\n' >out/mine-about.ini
    awk 'BEGIN { print "dataset,arch,row,seed,status,clean,pgd,verified,subset,train_checksum,test_checksum" }
        { for (i = 2; i <= NF; i++) printf "mnist,cnn3,%s,%d,done,%d,%d,%d,no,1,2\n", $1, i - 1, $i + 10, $i, $i }' \
        >out/mine-seeds.csv
}

# Cairo 1.18 compresses them, with the date.
has_plain_entries() {
    grep -aq /Producer "$1"
}

file_times() {
    find out/plots -type f -printf '%f %T@\n' | sort
}

# redrawn COMMAND...: the plots whose files it writes.
redrawn() {
    file_times >before.txt
    "$@" >screen.txt
    file_times | comm -13 before.txt - | cut -d. -f1 | sort -u | xargs
}

test_a_sweep_shows_all_its_seeds() {
    skip_drawing
    table_of <<<$'ibp 80 70 60 50\nset 82 84 86 88'
    "$SETBENCH" report out >screen.txt
    for file in screen.txt out/report.md out/latex/mine.tex; do
        grep -F '65.00' "$file"
        lacks '70.00 ' "$file"
    done
    [[ $(cells mean out/plots/mine.csv) == "75 95 65 85 65 85" ]]
    [[ $(cells verified out/mine.csv) == "70 86" && $(cells verified_all out/mine.csv) == "65 85" ]]
}

test_clean_against_verified_has_the_spread_of_both() {
    table_of <<<$'point 0 0 0\nibp 80 82 84\nset 84 85 86'
    "$SETBENCH" report out
    local csv=out/plots/mine-clean-verified.csv
    [[ $(cells x $csv) == "10 92 95" && $(cells mean $csv) == "0 82 85" ]]
    [[ $(cells x_std $csv) == "0 2 1" && $(cells std $csv) == "0 2 1" ]]
    grep -F 'Point (off the plot: 10.00, 0.00)' out/plots/mine-clean-verified.svg
}

test_a_sweep_over_networks_has_them_in_one_plot() {
    skip_drawing
    "$SETBENCH" sweep --vary 'arch=Fc 4|Fc 6' --method ibp --epochs 1 --seeds 1 --attack-steps 1
    [[ $(cells strip out/plots/sweep-clean-verified.csv) == "1 1" ]]
    grep "^key_1_2 = 'Fc 6" out/plots/sweep-clean-verified.gp
}

test_the_best_three_are_shown_on_request_and_named() {
    skip_drawing
    local call=(sweep --vary 'method=point,ibp' --seeds 4 "${LEARNS[@]}")
    verified_in_plot() { cells mean out/plots/sweep-clean-verified.csv; }
    "${call[@]}" --best-3
    [[ $(cells verified out/sweep.csv) != "$(cells verified_all out/sweep.csv)" ]]
    "$SETBENCH" report out # the folder remembers it
    [[ $(verified_in_plot) == "$(cells verified out/sweep.csv)" ]]
    grep -F 'best 3' out/latex/sweep.tex
    grep -F 'best 3' out/plots/sweep.gp
    "${call[@]}"
    [[ $(verified_in_plot) == "$(cells verified_all out/sweep.csv)" ]]
    lacks 'best 3' out/latex/sweep.tex out/plots/sweep.gp

    printf '[experiment]\nbest-3 = yes\n[vary]\nmethod = point,ibp\n' >sweep.ini
    "$SETBENCH" run sweep.ini --profile "$TINY" --seeds 4 "${LEARNS[@]}"
    grep -F 'best 3' out/plots/sweep.gp
}

test_the_seeds_file_has_a_column_for_each_option_that_differs() {
    skip_drawing
    sweep --method set --vary tau=0,0.1
    sweep --method set --vary tau=0,0.1 --l1 0.5
    [[ $(cells tau out/sweep-seeds.csv) == "0 0.1 0 0.1" ]]
    [[ $(cells l1 out/sweep-seeds.csv) == "0 0 0.5 0.5" ]]
}

test_radius_curves_are_of_all_seeds_and_name_their_samples() {
    skip_drawing
    sweep --vary method=ibp --seeds 3 --measure max-eps "${LEARNS[@]}"
    grep "^wide_heading_1 = .* and 6 test samples" out/plots/sweep-radii.gp
    # Each point against the seeds' own curves, where one that has ended counts as 0.
    paste <(cells radius out/sweep-radii.csv | tr ' ' '\n') <(cells verified out/sweep-radii.csv | tr ' ' '\n') |
        awk 'NR == FNR { sum[$1] += $2; if ($2 > top[$1]) top[$1] = $2; next }
            FNR > 1 { if (($5 - sum[$4] / 3) ^ 2 > 1e-6 || $12 != top[$4] + 0) exit 1; spread += $11 < $12 }
            END { if (!spread) exit 1 }' - FS=, out/plots/sweep-radii.csv
}

test_learning_curves_are_of_all_seeds_and_name_their_samples() {
    skip_drawing
    sweep --vary method=ibp --seeds 2 --epochs 1
    grep "^wide_heading_1 = .* 2 seeds; curves of 61 training samples" out/plots/sweep-epochs-accuracy.gp
    local losses
    losses=$(cells loss out/sweep-epochs.csv | tr ' ' '\n' | sort -g | paste -sd,)
    [[ $(sed -n 2p out/plots/sweep-epochs.csv | cut -d, -f11,12) == "$losses" ]]
}

test_each_method_has_a_colour_and_a_marker_of_its_own() {
    local methods=point,trades,ibp,sabr,set,pgd,mtl-ibp,crown-ibp,taps,staps,cc-ibp,exp-ibp
    printf '%s\n' '[vary]' "method = $methods" '[vary]' 'method = set' 'tau = 0.3' >all.ini
    "$SETBENCH" run all.ini --profile "$TINY" --epochs 1 --arch 'Conv 2 4x4+4, Fc 12, Fc 8'
    grep -oE "gpPt[0-9]+' .*color='[^']*'" out/plots/all-clean-verified.svg | sed 's/ .*color=/ /' | sort -u >marks.txt
    [[ $(cut -d' ' -f1 marks.txt | sort -u | wc -l) == 13 && $(cut -d' ' -f2- marks.txt | sort -u | wc -l) == 13 ]]
}

test_a_pdf_is_as_wide_as_a_column_and_has_a_page_for_each_strip() {
    table_of <<<'set 80'
    echo 'mnist,cnn6,set,1,done,90,80,70,no,1,2' >>out/mine-seeds.csv
    "$SETBENCH" report out
    [[ -s out/plots/mine.pdf ]]
    has_plain_entries out/plots/mine.pdf || skip "this Cairo compresses a page's size"
    [[ $(grep -acE '/MediaBox \[ 0 0 24[01][. ]' out/plots/mine.pdf) == 2 ]] # 8.5 cm are 241 points
}

test_only_what_has_changed_is_drawn_again() {
    table_of <<<$'ibp 80 82\nset 84 85'
    "$SETBENCH" report out
    cp -r out/plots first
    [[ -z $(redrawn "$SETBENCH" report out) ]]
    local file
    for file in mine.{svg,png,pdf,csv,gp}; do
        echo >>"out/plots/$file"
        [[ $(redrawn "$SETBENCH" report out) == mine ]]
    done
    rm out/plots/mine-clean-verified.pdf
    [[ $(redrawn "$SETBENCH" report out) == mine-clean-verified ]]
    has_plain_entries out/plots/mine.pdf || skip "this Cairo dates each PDF"
    diff -r first out/plots
    lacks CreationDate out/plots/mine.pdf
}

test_new_figures_are_drawn_even_if_only_the_data_changes() {
    table_of <<<$'ibp 80\nsabr 82\nset 84'
    "$SETBENCH" report out
    mv out old
    table_of <<<$'ibp 80\nsabr 83\nset 84'
    cp -r old/plots out
    "$SETBENCH" report out
    [[ $(cksum <old/plots/mine.svg) != "$(cksum <out/plots/mine.svg)" ]]
}

test_a_failed_drawing_leaves_no_picture() {
    table_of <<<'set 80'
    skip_drawing
    echo 'echo broken >&2; exit 1' >>bin/gnuplot
    expect_failure 1 'broken' "$SETBENCH" report out
    [[ ! -e out/plots/mine.svg && -s out/plots/mine.gp ]]
}

run_tests
