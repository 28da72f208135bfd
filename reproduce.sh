#!/usr/bin/env bash
# Sets up, builds, gets the data, runs the paper's tables and figures, and writes the report.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)

usage() {
    cat <<'END'
Usage: ./reproduce.sh [OPTIONS]

  --profile NAME    quick: minutes on a laptop, not the paper's protocol (default without a GPU)
                    cpu:   CNN3 on the full data with the full schedule
                    paper: the paper's protocol (default with a GPU)
  --only TABLE,...  of main, tau, input-set, enclosure, output-size, max-epsilon, time, figures;
                    or recipes, which is not in the paper and not run by default
  --data DIR        holds mnist/, cifar10/ and so on (default: $SETBENCH_DATA, else the cache)
  --out DIR         where runs, tables, figures and report.html go (default: out)
  --no-download     use only the data that is there
  --dry-run         estimate the time by data set and table; --list adds a line for each run
  --jobs N          runs at a time
  --slurm           submit the runs to Slurm (docs/cuda.md)

Other options go to `setbench run`, such as --seeds 2 or --dataset mnist.
A second call skips what is finished and resumes the rest.
END
}

say() { echo "reproduce: $*" >&2; }
refuse() {
    say "$1; --help lists the options"
    exit 2
}

out=out data='' only='' download=yes dry_run=no options=()
while (($#)); do
    case $1 in
    -h | --help) usage && exit ;;
    --out=* | --data=* | --only=*) set -- "${1%%=*}" "${1#*=}" "${@:2}" && continue ;;
    --out | --data | --only)
        [[ -n ${2-} ]] || refuse "$1 needs a value"
        printf -v "${1#--}" %s "$2"
        shift
        ;;
    --no-download) download=no ;;
    --dry-run) dry_run=yes download=no options+=("$1") ;;
    *) options+=("$1") ;;
    esac
    shift
done

tables=() figures=yes
if [[ -n $only ]]; then
    figures=no
    IFS=, read -ra wanted <<<"$only"
    for name in "${wanted[@]}"; do
        if [[ $name == figures ]]; then figures=yes; else tables+=("$name"); fi
    done
fi
[[ -z $data || -d $data ]] || refuse "--data $data is no folder: make it, to download into it"

# $SETBENCH names a program that is built already.
if [[ -z ${SETBENCH-} ]]; then
    "$root/setup.sh"
    SETBENCH=$root/build/setbench
    make -C "$root" -q build/setbench >/dev/null 2>&1 || say "building $SETBENCH"
    make -C "$root" -s -j"$(nproc)" build/setbench >&2
fi

draw_figures() {
    [[ $figures == no || $dry_run == yes ]] || "$SETBENCH" figures --out "$out/figures" >&2
}
if [[ -n $only && ${#tables[@]} == 0 ]]; then
    draw_figures
    exit
fi

run=("$SETBENCH" run "${tables[@]}" "--out=$out" ${data:+"--data=$data"} "${options[@]}")
missing=$("${run[@]}" --missing-data)

# A folder that the user has filled is taken as it is: what it lacks is listed as not run.
chosen=${data:-${SETBENCH_DATA-}}
if [[ -n $chosen && -n $(ls -A -- "$chosen" 2>/dev/null) ]]; then
    download=no
fi
if [[ -n $missing && $download == yes ]]; then
    mapfile -t names <<<"$missing"
    say "downloading ${names[*]}"
    "$root/data/download.sh" ${data:+--data "$data"} "${names[@]}" >&2 ||
        say "going on without what could not be downloaded"
    missing=$("${run[@]}" --missing-data)
fi

stand_in=no
if [[ $dry_run == no ]] && grep -qx mnist <<<"$missing"; then
    missing=$("${run[@]}" --stand-in fashion-mnist --missing-data)
    if ! grep -qx fashion-mnist <<<"$missing"; then
        stand_in=yes run+=(--stand-in fashion-mnist)
        say "MNIST is missing, so Fashion-MNIST takes its place"
    fi
fi

status=0
draw_figures || status=1
"${run[@]}" || status=$?
if [[ $stand_in == yes ]]; then
    say "these are results on Fashion-MNIST, which the paper does not use." \
        "For MNIST: $root/data/download.sh ${data:+--data $data }mnist"
fi
exit "$status"
