#!/usr/bin/env bash
# Checks and times setbench on a GPU, from the unpacked kit. share/parts.sh has the parts.
set -uo pipefail
export LC_ALL=C

KIT=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
if [[ ! -f $KIT/share/parts.sh ]]; then
    echo "gpu-check: this script runs from the unpacked kit, which 'make gpu-kit' writes" >&2
    exit 2
fi
# shellcheck source=packaging/gpu-kit/parts.sh
source "$KIT/share/parts.sh"

usage() {
    cat <<END
usage: gpu-check.sh --data DIR --out DIR [--only PART,...] [--seed N] [--seconds N] [--rehearse]

Checks the GPU against the CPU, trains on it and times it. A part that fails stops no other.
It leaves one archive in --out, with a summary, the logs, and records for 'setbench merge'.
A second call into the same folder goes on with the trainings of the first.

  --data DIR       the folder that holds mnist/
  --only PART,...  some of: ${PARTS[*]}
  --seed N         of the recorded trainings; give each machine its own (default: $SEED)
  --seconds N      the time for all parts together (default: $allowed_seconds)
  --rehearse       use stand-ins for the GPU, and tiny sizes. That tests the kit, and no GPU
END
}

# stop STATUS MESSAGE
stop() {
    echo "gpu-check: $2" >&2
    exit "$1"
}

read_arguments() {
    DATA='' OUT='' SEED=21 REHEARSAL='' allowed_seconds=450 chosen=()
    while (($#)); do
        [[ $1 != --*=* ]] || set -- "${1%%=*}" "${1#*=}" "${@:2}"
        case $1 in
        --rehearse) REHEARSAL=yes && shift && continue ;;
        -h | --help) usage && exit 0 ;;
        --data) DATA=${2-} ;;
        --out) OUT=${2-} ;;
        --seed) SEED=${2-} ;;
        --seconds) allowed_seconds=${2-} ;;
        --only) IFS=, read -ra chosen <<<"${2-}" ;;
        *) stop 2 "unknown option $1; --help lists the options" ;;
        esac
        [[ -n ${2-} ]] || stop 2 "$1 needs a value"
        shift 2
    done
    [[ -n $DATA && -n $OUT ]] || stop 2 "give --data DIR and --out DIR; --help says more"
    [[ $SEED =~ ^[1-9][0-9]{0,8}$ ]] || stop 2 "--seed takes a whole number from 1 on"
    [[ $allowed_seconds =~ ^[1-9][0-9]{0,8}$ ]] || stop 2 "--seconds takes a whole number from 1 on"
    [[ -z $REHEARSAL ]] || PARTS+=("${REHEARSAL_PARTS[@]}")
    ((${#chosen[@]} > 0)) || chosen=("${PARTS[@]}")
    local part
    for part in "${chosen[@]}"; do
        [[ " ${PARTS[*]} " == *" $part "* ]] || stop 2 "no part is called '$part'; choose from ${PARTS[*]}"
    done
    DATA=$(realpath -m -- "$DATA") OUT=$(realpath -m -- "$OUT")
}

# finding SUBJECT: that line of `doctor`, without its subject.
finding() {
    sed -n "s/^$1  *//p" <<<"$machine"
}

# Without these, no part could say anything.
check_machine() {
    machine=$("$KIT/bin/setbench" doctor --backend cpu --data "$DATA" 2>&1)
    [[ -n $(finding setbench) ]] || stop 1 "the kit's program does not start: $machine"
    if [[ -z $REHEARSAL && $(finding GPU) == none* ]]; then
        local cause="the driver shows none; see nvidia-smi and CUDA_VISIBLE_DEVICES"
        [[ $(finding driver) != none* ]] || cause="no NVIDIA driver is installed"
        stop 1 "there is no GPU to check: $cause. --rehearse tries the kit without one"
    fi
    [[ $(finding libraries) != none* ]] || stop 1 "$(finding libraries | sed 's/^none: //')"
    [[ $(finding mnist) == found ]] || stop 1 "$(finding mnist | sed 's/^none: //')"
    if [[ -n $REHEARSAL ]]; then # the stand-ins use cuDNN's descriptors, and so are linked with it
        LD_LIBRARY_PATH=$(dirname "$(finding cuDNN)")${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
        export LD_LIBRARY_PATH
    fi
}

say() {
    printf '%s\n' "$*" | tee -a "$report/summary.txt"
}

# In the background, so that a signal reaches our trap at once.
run_within() {
    local seconds=$1 part=$2
    # shellcheck disable=SC2016 # the inner shell expands it
    timeout --kill-after=5 "$seconds" bash -c 'set -euo pipefail; source "$KIT/share/parts.sh"; run_part "$0"' \
        "$part" >"$report/logs/$part.log" 2>&1 </dev/null &
    running=$!
    wait "$running"
}

report_part() {
    local part=$1 start=$SECONDS status=124 verdict
    local left=$((allowed_seconds - SECONDS)) limit=$((allowed_seconds * PERCENT_OF_TIME[$part] / 100))
    local seconds=$((${#chosen[@]} < ${#PARTS[@]} || left < limit ? left : limit))
    : >"$work/notes.txt"
    if ((seconds > 0)); then
        run_within "$seconds" "$part"
        status=$?
    fi
    case $status in
    0) verdict=passed ;;
    "$SKIP_STATUS") verdict=skipped ;;
    *) verdict=FAILED ;;
    esac
    counts[$verdict]=$((counts[$verdict] + 1))
    say "$verdict: $part ($((SECONDS - start)) s)"
    [[ ! -s $work/notes.txt ]] || say "$(sed 's/^/    /' "$work/notes.txt")"
    if ((status == 124)); then
        say "    It ran out of time. '--only $part' gives it all the time."
    elif [[ $verdict == FAILED ]]; then
        say "$(tail -n 5 "$report/logs/$part.log" | sed 's/^/    | /')"
    fi
    if [[ $verdict == passed && " ${CHECKING_PARTS[*]} " == *" $part "* ]]; then
        checks_passed=$((checks_passed + 1))
    fi
}

# A model of CNN3 lets `setbench check` evaluate it again at home. Those of CNN6 are too large.
collect_records() {
    local folder keep results=results
    if ((checks_passed < ${#CHECKING_PARTS[@]})); then
        results=unchecked-results
        say "Not all of the checks (${CHECKING_PARTS[*]}) have passed, so any records are in $results/."
    fi
    for folder in main:all epochs:none; do
        keep=${folder#*:} folder=$work/${folder%:*}
        [[ -d $folder/records ]] || continue
        "$KIT/bin/setbench" merge "$folder" --keep-models "$keep" --out "$report/$results" \
            >>"$report/logs/records.log" 2>&1 || return
    done
}

finish() {
    if ! collect_records; then
        say "FAILED: collecting the records: $(tail -n 1 "$report/logs/records.log")"
        counts[FAILED]=$((counts[FAILED] + 1))
    fi
    [[ -z $REHEARSAL ]] || say "This was a REHEARSAL. It says nothing about any GPU."
    say "${counts[passed]} passed, ${counts[FAILED]} failed, ${counts[skipped]} skipped, in $SECONDS s"
    tar -czf "$OUT/$name.tar.gz" -C "$work" "$name" || stop 1 "cannot write $OUT/$name.tar.gz"
    echo "wrote $OUT/$name.tar.gz"
    exit $((counts[FAILED] > 0))
}

# shellcheck disable=SC2317 # a trap calls it
interrupt() {
    trap '' INT TERM
    kill "$running" 2>/dev/null
    wait
    say "FAILED: interrupted; the same command goes on with the trainings"
    counts[FAILED]=$((counts[FAILED] + 1))
    finish
}

read_arguments "$@"
check_machine

name=setbench-gpu-$([[ -n $REHEARSAL ]] && echo rehearsal || echo check)
work=$OUT/$name-work
report=$work/$name
checks_passed=0 running=''
declare -A counts=([passed]=0 [FAILED]=0 [skipped]=0)
rm -rf -- "$report"
mkdir -p "$report/logs" || stop 1 "cannot make folders in $OUT"
export KIT DATA SEED REHEARSAL WORK=$work REPORT=$report
trap interrupt INT TERM

[[ -z $REHEARSAL ]] || say "REHEARSAL: stand-ins on the CPU take the GPU's place, at tiny sizes. No time below is a GPU's."
say "setbench $(finding setbench), $(date -u '+%F %R') UTC"
say "$(grep -E '^(processor|driver|GPU|libraries|cuBLAS|cuDNN) ' <<<"$machine")"
for part in "${PARTS[@]}"; do
    [[ " ${chosen[*]} " != *" $part "* ]] || report_part "$part"
done
finish
