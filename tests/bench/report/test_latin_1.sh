#!/usr/bin/env bash
# Labels, names and paths that are not UTF-8.
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/../experiments/support.sh"

is_utf8() {
    iconv -f UTF-8 -t UTF-16 "$@" >/dev/null
}

test_every_file_for_people_is_utf8_and_paths_keep_their_bytes() {
    local data=$'donn\xe9es' name=$'\xe9t\xe9' file before
    cp -r "$SETBENCH_DATA/mnist" "$data"
    printf '[experiment]\ntitle = r\xe9sum\xe9\n[vary]\nmethod = ibp\nlabel = caf\xe9\n' >"$name.ini"
    local call=("$SETBENCH" run "$name.ini" --profile "$TINY" --dataset "./$data")
    "${call[@]}" | LC_ALL=C grep -av '^CSV:\|^Figure:' >screen.txt
    for file in screen.txt out/report.{md,html} "out/latex/$name.tex" "out/$name"{,-seeds}.csv "out/plots/$name"{,-epochs}.svg; do
        is_utf8 "$file"
        grep -F café "$file"
        grep -F données "$file"
    done
    is_utf8 out/*.csv out/plots/*.svg
    [[ -s out/plots/$name.png ]]

    before=$(fingerprint out)
    "${call[@]}"
    [[ $(fingerprint out) == "$before" && $(wc -l <"out/$name.csv") == 2 ]]
    "$SETBENCH" check out >checked.csv
    "$SETBENCH" eval out/runs/* --dataset "./$data" >result.csv
    is_utf8 checked.csv result.csv
}

run_tests
