# shellcheck shell=bash
# Sourced by the tests of train and eval: a run that takes a fraction of a second.
# shellcheck source=tests/support/tap.sh
source "$(dirname "${BASH_SOURCE[0]}")/../support/tap.sh"
# shellcheck source=tests/support/synthetic_data.sh
source "$ROOT/tests/support/synthetic_data.sh"

export OMP_NUM_THREADS=1
SETBENCH_DATA=$(mktemp -d)
export SETBENCH_DATA
trap 'rm -rf "$SETBENCH_DATA"' EXIT
synthetic_mnist "$SETBENCH_DATA" 61 30

TRAIN=("$SETBENCH" train --arch "Conv 2 4x4+4, Fc 12" --epochs 3 --batch-size 10 --generators 2 --lr 0.01)

train() {
    "${TRAIN[@]}" "$@"
}

# column NAME FILE: its cells, separated by blanks.
column() {
    awk -F, -v name="$1" 'NR == 1 { for (i = 1; i <= NF; i++) if ($i == name) at = i; if (!at) exit 1; next }
        { printf "%s%s", (NR > 2 ? " " : ""), $at }' "$2" ||
        { echo "no column $1 in $2 (process $BASHPID)" && false; } # so that two such lacks are not equal
}

same_model() {
    cmp "$1/model.safetensors" "$2/model.safetensors"
}

other_model() {
    [[ -s $1/model.safetensors && -s $2/model.safetensors ]] && ! same_model "$1" "$2"
}
