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
# Within $(...) a failure is lost, so a missing column gives a text that equals no other.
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
# tasks stay in queue.txt. $ARRAY_SIZE and $SUBMIT_LIMIT are the site's limits, it refuses a call that
# matches $REFUSED, and its partition is hidden. `make test-slurm` uses the real one.
fake_slurm() {
    skip_drawing
    cat >bin/sbatch <<'END'
#!/usr/bin/env bash
refuse() { echo "sbatch: error: $1" >&2 && exit 1; }
tasks=0
if [[ $* =~ --array=([-,0-9]+) ]]; then
    tasks=$(for range in ${BASH_REMATCH[1]//,/ }; do seq "${range%-*}" "${range#*-}"; done)
fi
((${tasks##*$'\n'} < ${ARRAY_SIZE-1001})) || refuse 'Invalid job array specification'
queued=$(cat "$SLURM_FOLDER/queue.txt" - <<<"$tasks" | wc -l)
((queued <= ${SUBMIT_LIMIT-9999})) || refuse QOSMaxSubmitJobPerUserLimit
[[ ${REFUSED-} && $* =~ $REFUSED ]] && refuse "${BASH_REMATCH[0]} is not allowed here"
[[ $* == *--test-only* ]] && exit
echo "$*" >>"$SLURM_FOLDER/sbatch.txt"
job=$((41 + $(wc -l <"$SLURM_FOLDER/sbatch.txt"))) before=none
[[ $* =~ aftercorr:([0-9]+) ]] && before=${BASH_REMATCH[1]}
for i in $tasks; do
    if [[ $SLURM_MODE != runs ]]; then
        echo "${job}_$i" >>"$SLURM_FOLDER/queue.txt"
    elif [[ ! -e $SLURM_FOLDER/failed-${before}_$i ]]; then
        [[ $* == *setbench-host* ]] && export STAND_IN=no-device
        SLURM_ARRAY_TASK_ID=$i sh "${!#}" >&2 || : >"$SLURM_FOLDER/failed-${job}_$i"
    fi
done
echo "$job;cluster"
END
    cat >bin/squeue <<'END'
#!/usr/bin/env bash
[[ $* != *--all* ]] || cat "$SLURM_FOLDER/queue.txt"
END
    cat >bin/scontrol <<'END'
#!/usr/bin/env bash
if [[ $* == 'show config' ]]; then
    echo "MaxArraySize            = ${ARRAY_SIZE-1001}"
    echo "SchedulerParameters     = ${SCHEDULER_PARAMETERS-(null)}"
else
    echo "$*" >>"$SLURM_FOLDER/scontrol.txt"
fi
END
    printf '#!/bin/sh\necho 2; echo 6\n' >bin/sinfo
    chmod +x bin/*
    : >queue.txt
    export SLURM_FOLDER=$PWD SLURM_MODE=${1:-queues}
}

# run_job SCRIPT INDEX...: those tasks of an array that waits in the stand-in's queue.
run_job() {
    local index
    for index in "${@:2}"; do
        SLURM_ARRAY_TASK_ID=$index sh "out/slurm/$1"
    done
}
