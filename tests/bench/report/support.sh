# shellcheck shell=bash
# Sourced by the tests of the report: results as per-seed files of format 1, with chosen figures.
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "${BASH_SOURCE[0]}")/../experiments/support.sh"

# Adds the official MNIST's checksums, and made-up ones of other data.
with_checksums() {
    sed -E '1s/$/,train_checksum,test_checksum/
        1!{ /(^|,)mnist,/s/$/,4937a6e9,7af1c887/; /(^|,)cifar10,/s/$/,ad398c80,c6869f28/; /(^|,)(mnist|cifar10),/!s/$/,1,2/; }'
}

# table NAME PAPER [COLUMNS]: starts out/ anew if it has been reported, and writes out/NAME's files,
# with the per-seed lines from standard input.
table() {
    [[ ! -d out/records ]] || rm -r out
    mkdir -p out
    printf 'format = 1\ntitle = %s\npaper = %s\n' "$1" "$2" >"out/$1-about.ini"
    {
        echo "dataset,arch,row,seed,status,clean,pgd,verified,seconds_per_epoch,subset,${3:-deviations}"
        cat
    } | with_checksums >"out/$1-seeds.csv"
}

# The paper's own figures, as if three seeds of ours had each given them.
papers_tables() {
    mkdir out
    local name
    for name in main tau input-set enclosure output-size max-epsilon time; do
        printf 'format = 1\npaper = %s\n' "$name" >"out/$name-about.ini"
        [[ $name != time ]] || echo 'show = seconds_per_epoch' >>"out/$name-about.ini"
        sed -n "s/^table,.*/&,seed,status/p; /^$name,/{ s/\$/,1,done/p; s/1,done/2,done/p; s/2,done/3,done/p; }" \
            "$ROOT/results/paper.csv" | with_checksums >"out/$name-seeds.csv"
    done
}

# seeds ROW VERIFIED...: a finished CNN3 seed for each figure.
seeds() {
    local row=$1 seed=0 verified
    for verified in "${@:2}"; do
        echo "mnist,cnn3,$row,$((++seed)),done,99,98,$verified,1,no,"
    done
}
