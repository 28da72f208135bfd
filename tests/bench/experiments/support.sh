# shellcheck shell=bash
# Sourced by the tests of run, sweep and report.
# shellcheck source=tests/bench/small_run.sh
source "$(dirname "${BASH_SOURCE[0]}")/../small_run.sh"

TINY=$ROOT/tests/bench/experiments/tiny.ini
# With these, no accuracy is 0 or 100.
# shellcheck disable=SC2034 # the tests use it
LEARNS=(--eps 0.02 --epochs 3)
export SETBENCH_MIRROR=file:///nonexistent # no test may reach a real host

sweep() {
    "$SETBENCH" sweep --profile "$TINY" "$@"
}

# cells NAME FILE: the column's cells, separated by blanks. Commas in quotes become semicolons.
cells() {
    awk -F'"' -v OFS= '{ for (i = 2; i <= NF; i += 2) gsub(/,/, ";", $i); print }' "$2" |
        column "$1" -
}

# Puts a gnuplot that only makes empty files first in PATH, for tests that look at no plot.
skip_drawing() {
    mkdir -p "$PWD/bin"
    # shellcheck disable=SC2016 # the script expands these
    printf '%s\n' '#!/bin/sh' ': >"${2%.gp}.svg"' >bin/gnuplot
    chmod +x bin/gnuplot
    PATH=$PWD/bin:$PATH
}

# lacks TEXT FILE...: under `set -e`, a plain `! grep` would fail no test.
lacks() {
    local status=0
    grep -qF -- "$@" || status=$?
    ((status == 1))
}

# What would change if anything were trained or evaluated again.
fingerprint() {
    find "$1/runs" -type f -printf '%p %T@\n' | sort
}

# What would change if anything were trained again.
model_times() {
    find "$1" -name '*.safetensors' -printf '%p %T@\n' | sort
}

# Other test labels under $1/mnist, and otherwise the usual data.
data_with_other_labels() {
    mkdir -p "$1"
    cp -r "$SETBENCH_DATA/mnist" "$1"
    synthetic_idx labels 30 2 | LC_ALL=C tr '\1-\11' '\2-\11\1' >"$1/mnist/t10k-labels-idx1-ubyte"
    printf '\0\0\10\1' | dd of="$1/mnist/t10k-labels-idx1-ubyte" conv=notrunc status=none
}

# Stands in for Slurm, and logs to sbatch.txt. With `runs`, sbatch runs the script at once; else the
# tasks stay in queue.txt. `make test-slurm` uses the real one.
fake_slurm() {
    skip_drawing
    cat >bin/sbatch <<'END'
#!/usr/bin/env bash
echo "$*" >>"$SLURM_FOLDER/sbatch.txt"
job=$((41 + $(wc -l <"$SLURM_FOLDER/sbatch.txt"))) last=0
[[ $* =~ --array=0-([0-9]+) ]] && last=${BASH_REMATCH[1]}
for i in $(seq 0 "$last"); do
    if [[ $SLURM_MODE == runs ]]; then SLURM_ARRAY_TASK_ID=$i sh "${!#}" >&2; else echo "${job}_$i" >>"$SLURM_FOLDER/queue.txt"; fi
done
echo "$job;cluster"
END
    printf '#!/bin/sh\ncat "%s/queue.txt"\n' "$PWD" >bin/squeue
    printf '#!/bin/sh\necho 2; echo 6\n' >bin/sinfo
    printf '#!/bin/sh\necho "$*" >>"%s/scontrol.txt"\n' "$PWD" >bin/scontrol
    chmod +x bin/*
    : >queue.txt
    export SLURM_FOLDER=$PWD SLURM_MODE=${1:-queues}
}
