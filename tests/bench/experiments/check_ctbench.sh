#!/usr/bin/env bash
# `make test-ctbench`: each row of the table ctbench takes a step of the warm-up and one at the full
# radius, on 4 samples of $SETBENCH_DATA, and is evaluated. About ten minutes of one core.
set -euo pipefail
: "${SETBENCH:?}" "${SETBENCH_DATA:?must name a folder with MNIST and CIFAR-10}"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Without these, the table's own epoch numbers would select rows.
grep -Ev '^(warm-up|ramp-up|average-from) ' "$(dirname "$0")/../../../bench/experiments/tables/ctbench.ini" >"$work/short.ini"
"$SETBENCH" run "$work/short.ini" --out "$work" --epochs 2 --warm-up 1 --ramp-up 2 --average-from 2 --train-limit 4 \
    --test-limit 2 --verifiers interval --attack-steps 1 >/dev/null
awk -F, 'FNR == 3 && $3 > 0 && $5 == 1 { rows++ } END { print rows " of 24 rows took a step at the full radius"; exit rows != 24 }' \
    "$work"/runs/*/epochs.csv
