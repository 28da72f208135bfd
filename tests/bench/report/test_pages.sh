#!/usr/bin/env bash
# The pages of a report: the paper's tables, the order of the parts, tuning, and several folders.
# shellcheck source=tests/bench/report/support.sh
source "$(dirname "$0")/support.sh"

# part HEADING FILE: the text under the heading that starts so, up to the next one.
part() {
    awk -v start="$1" '/^#/ { inside = index($0, start) == 1 } inside' "$2"
}

# Every address in the HTML page is a file, or the id of one element.
links_lead_somewhere() {
    local address count=0
    while read -r address; do
        if [[ $address == '#'* ]]; then
            [[ $(grep -cF " id=\"${address#'#'}\"" "$1") == 1 ]]
        else
            [[ -e $(dirname "$1")/$(printf %b "${address//%/\\x}") ]]
        fi
        count=$((count + 1))
    done < <(grep -oE 'href="[^"]*' "$1" | cut -c7-)
    ((count > 0))
}

test_the_papers_tables_come_first_under_its_numbers() {
    skip_drawing
    papers_tables
    seeds set 80 | table aaa ''
    "$SETBENCH" report out
    [[ $(sed -nE 's/^### Table ([0-9]+):.*/\1/p; s/^## Beyond the paper/beyond/p' out/report.md | xargs) == \
        '1 2 3 4 5 8 9 10 11 beyond' ]]
    # A figure that only this table of the paper has, as ours and as the paper's.
    local number figure
    for number in 1:95.58 2:89.40 3:93.83 4:95.35 5:276.36 8:0.0715 9:31.98 10:95.96 11:49.60; do
        figure=${number#*:}
        part "### Table ${number%:*}:" out/report.md | grep -E "\| ${figure}[^|]*\| $figure"
        [[ $(sed "/^## The paper's claims/,\$d" out/report.md | grep -cF "| $figure") == 1 ]]
    done
    grep -F '| All tables | 49 |' out/report.md
    links_lead_somewhere out/report.html
}

test_sentences_and_counts_say_what_is_higher_and_lower() {
    skip_drawing
    { seeds tau=0 1 2 3 && seeds tau=0.01 94.45 && seeds tau=0.1 93.02 && seeds tau=0.2 94.71; } | table tau tau
    "$SETBENCH" report out
    part '### Table 2:' out/report.md | grep -xF -- "- Our verified accuracy is within one point of the paper's for tau=0.01. \
It is higher than the paper's for tau=0.2, by 1.01 points. It is lower than the paper's for tau=0 and tau=0.1, by 1.01 to 87.40 points."
    grep -xF '| Verified accuracy | 1 | 1 | 2 |' out/report.md
    grep -F 'tau-on-mnist) | 5 | 4 | 0 |' out/report.md

    printf 'mnist,cnn6,%s,1,done,,,,%s,no,\n' point 1 ibp 3 set 2 | table time time
    echo 'show = seconds_per_epoch' >>out/time-about.ini
    "$SETBENCH" report out
    grep -F "is Point, Set and IBP. The paper's order is Point, IBP and Set." out/report.md

    printf 'mnist,cnn6,%s,1,done,,,,1,no,%s\n' point one ibp other | table time time hardware
    echo 'show = seconds_per_epoch' >>out/time-about.ini
    "$SETBENCH" report out
    part '### Table 11:' out/report.md | grep -F 'one; other. Times from different machines cannot be compared.'
    lacks 'our order' out/report.md
}

test_another_network_never_stands_among_the_papers_rows() {
    skip_drawing
    table main main <<'END'
mnist,cnn3,trades,1,done,91.11,80,70,5,no,
mnist,cnn6,ibp,1,done,92.22,80,70,5,no,
mnist,cnn6,sabr,1,diverged,,,,,no,
cifar10,cnn3,set,1,done,53.33,40,30,5,no,
END
    "$SETBENCH" report out
    part '### Table 1:' out/report.md >table.md
    lacks 91.11 table.md
    grep -F '| TRADES | not run | · | 99.40 ± 0.04 |' table.md
    grep -F '| IBP | 1 | 92.22 | 97.76 ± 0.26 | −5.54 |' table.md
    grep -F '| SABR | diverged |' table.md
    # Where a data set has no other run, it stands in under a heading of its own, with no difference.
    grep -A4 '^\*\*Another protocol. CIFAR-10, CNN3' table.md | grep -F '| Set | 1 | 53.33 | 63.87 ± 2.23 |  |'
    part '### main' out/report.md | grep -F 91.11

    [[ $(cells arch out/overview/rows.csv) == 'cnn3 cnn6 cnn6 '* ]]
    [[ $(cells paper_arch out/overview/rows.csv) == 'cnn6 cnn6 cnn6 '* ]]
    [[ $(cells paper_table out/overview/rows.csv | tr ' ' '\n' | uniq | xargs) == '1 2 9 3 4 10 5 8' ]]
}

test_a_report_says_so_if_no_run_follows_the_protocol() {
    skip_drawing
    seeds set 90 | table main main
    "$SETBENCH" report out
    part '## Summary' out/report.md | grep '^> No finished run'
    part '### Table 1:' out/report.md | grep '^> .* which are for CNN6'
    seeds tau=0 90 | table tau tau
    "$SETBENCH" report out
    lacks 'No finished run' out/report.md
}

test_the_commands_run_the_missing_rows_and_no_other_of_the_paper() {
    skip_drawing
    seeds tau=0.1 90 | table tau tau
    echo mnist,cnn6,ibp,1,done,90,80,70,5,no, | table main main
    echo mnist,cnn3,ours,1,done,90,80,70,5,no, | table enclosure enclosure
    "$SETBENCH" report out
    grep -x 'setbench run main --profile paper --dataset cifar10' out/report.html
    mkdir none
    local command table
    while read -ra command; do
        # With no data, each row is written to its table as not run.
        expect_failure 1 'nothing has run' "$SETBENCH" "${command[@]:1}" --data none --out asked
        table=asked/${command[2]}.csv
        [[ -z $(cells deviations "$table" | tr -d ' ') ]]
        cut -d, -f1-4 "$table" >>asked.txt
        rm -r asked
    done < <(grep '^setbench run ' out/report.md)
    [[ $(cut -d, -f1-4 "$ROOT/results/paper.csv" | grep -vxFf asked.txt | xargs) == \
        'main,mnist,cnn6,ibp tau,mnist,cnn3,tau=0.1 enclosure,mnist,cnn3,ours' ]]
}

test_a_sweep_leads_with_all_its_seeds_and_without_the_paper() {
    skip_drawing
    seeds set 10 80 82 84 | table mine ''
    "$SETBENCH" report out >screen.txt
    grep -F '64.00 ± 36.04' screen.txt
    lacks '82.00' screen.txt out/report.md out/latex/mine.tex
    lacks paper out/report.md
    links_lead_somewhere out/report.html
}

test_tuning_has_a_page_of_its_own() {
    skip_drawing
    seeds set 71.11 | table my-round-1 ''
    echo 'title = Mine: round 1 of 4' >title.ini
    sed -i -e '/^title/r title.ini' -e '/^title/d' out/my-round-1-about.ini
    seeds set 72.22 | table boxing-round-2 ''
    "$SETBENCH" report out
    grep -F 71.11 out/tuning/report.md
    grep -F 72.22 out/report.md
    lacks 71.11 out/report.md
    lacks 72.22 out/tuning/report.md
    [[ -s out/my-round-1.csv && -s out/latex/my-round-1.tex ]]
    grep -F 'href="tuning/report.html"' out/report.html
    links_lead_somewhere out/tuning/report.html
}

two_folders() {
    skip_drawing
    mkdir all
    seeds tau=0 71.11 | table tau tau
    mv out 'all/my digits'
    echo cifar10,cnn3,tau=0,1,done,60,50,32.22,1,no, | table tau tau
    mv out all/photos
}

test_one_report_covers_several_folders_and_can_be_moved() {
    two_folders
    "$SETBENCH" report 'all/my digits' ./all/photos/ --out all
    part '### Table 2:' all/report.md | grep -F 71.11
    part '### Table 9:' all/report.md | grep -F 32.22
    grep -F '(my%20digits/plots/tau.svg)' all/report.md
    grep -F '(photos/plots/tau.svg)' all/report.md
    lacks 32.22 'all/my digits/report.md'
    mv all moved
    links_lead_somewhere moved/report.html
    cp moved/report.md before.md
    (cd moved && "$SETBENCH" report 'my digits' photos --out .)
    cmp before.md moved/report.md
}

test_mistakes_with_several_folders_write_nothing() {
    two_folders
    mkdir elsewhere all/empty
    expect_failure 2 '--out DIR' "$SETBENCH" report all/*
    expect_failure 2 'does not lie inside' "$SETBENCH" report all/photos --out elsewhere
    expect_failure 2 'does not lie inside' "$SETBENCH" report all/photos --out all/photos
    expect_failure 2 'given twice' "$SETBENCH" report all/photos all/photos/. --out all
    expect_failure 1 'give a folder that exists' "$SETBENCH" report all/photos --out nowhere
    expect_failure 1 'all/empty holds no table' "$SETBENCH" report all/empty all/photos --out all
    mv all/photos 'all/my digits'
    expect_failure 2 'a report of its own' "$SETBENCH" report 'all/my digits/photos' --out 'all/my digits'
    [[ -z $(find . -name 'report.*') ]]
}

run_tests
