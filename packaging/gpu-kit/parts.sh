# shellcheck shell=bash
# The parts of gpu-check.sh. Each runs in a shell of its own, under `set -e`, in the folder $WORK.
# What it prints goes to its log, and what it gives to `note` goes to the summary.
# shellcheck disable=SC2034 # gpu-check.sh reads these

PARTS=(device operations steps margins main epochs evaluation pytorch)
REHEARSAL_PARTS=(work)
CHECKING_PARTS=(device operations steps margins)
# The most that one part may take. They add up to over 100, since few will need it all.
declare -A PERCENT_OF_TIME=([device]=10 [operations]=25 [steps]=25 [margins]=15 [main]=35 [epochs]=30
    [evaluation]=15 [pytorch]=40 [work]=10)
SKIP_STATUS=77

choose_sizes() {
    if [[ -z $REHEARSAL ]]; then
        programs=$KIT/bin
        operation_tests=(test_conformance test_training test_verification)
        step_cases='cnn*'
        margin_options=(--test-limit 1000)
        training_options=()
        evaluation_options=()
        peer_options=(--only 'cnn6,cnn3' --seconds 0.5)
    else
        programs=$KIT/rehearsal
        operation_tests=(test_conformance)
        step_cases=small
        margin_options=(--test-limit 1 --eps 0.01)
        evaluation_options=(--test-limit 2 --attack-steps 1)
        training_options=(--arch 'Conv 2 4x4+4, Fc 6' --train-limit 8 --epochs 2 "${evaluation_options[@]}")
        peer_options=(--only cnn3 --seconds 0 --batch-size 2 --torch-device cpu --threads 1)
    fi
}

run_part() {
    choose_sizes
    cd "$WORK" || return
    "part_$1"
}

note() {
    tee -a "$WORK/notes.txt"
}

setbench() {
    "$programs/setbench" "$@" --data "$DATA"
}

# columns FILE NAME...: those columns of a CSV file, which must not be quoted ones.
columns() {
    awk -F, -v names="${*:2}" '
        NR == 1 { count = split(names, wanted, " "); for (i = 1; i <= NF; i++) position[$i] = i }
        { gsub(/"[^"]*"/, "") }
        { for (k = 1; k <= count; k++) printf "%-*s%s", k < count ? 18 : 0, $position[wanted[k]], k < count ? " " : "\n" }' "$1"
}

part_device() {
    setbench doctor --backend cuda
}

# Every operation against `reference`, then every method and option against `cpu`.
part_operations() {
    local program failed=0
    for program in "${operation_tests[@]}"; do
        "$programs/$program" || failed=1
    done
    return $failed
}

part_steps() {
    local status=0
    "$programs/test_paper_steps" cuda "$step_cases" >steps.txt || status=$?
    sed -n 's/^\[ RUN *\] //p; s/^# /  /p' steps.txt | note
    return $status
}

# Both compute in float, in different orders.
part_margins() {
    local backend
    for backend in cuda cpu; do
        setbench eval "$KIT/share/cnn3-set.safetensors" --dataset mnist --backend $backend --verifiers zonotope \
            --attack-steps 1 --per-sample margins-$backend.csv "${margin_options[@]}"
    done
    paste <(columns margins-cuda.csv margin) <(columns margins-cpu.csv margin) | awk '
        function size(x) { return x < 0 ? -x : x }
        NR == 1 { next }
        NF != 2 || $0 ~ /nan|inf/ { wrong++ }
        { difference = size($1 - $2) / (1 + size($2)); if (difference > largest) largest = difference }
        END {
            printf "%d margins of a stored CNN3 differ by at most %.1e, and 1e-4 is allowed\n", NR - 1, largest
            exit NR < 2 || wrong > 0 || largest > 1e-4
        }' | note
}

record() {
    setbench run "$@" --profile paper --backend cuda --dataset mnist --seed "$SEED" --seeds 1 "${training_options[@]}"
}

# The paper's row for tau 0.1: set-based training of CNN3, for 70 epochs.
part_main() {
    record tau --tau 0.1 --verifiers zonotope,interval,crown --out main
    columns main/tau-seeds.csv seed clean pgd verified seconds_per_epoch | note
}

part_epochs() {
    local status=0
    record time --epochs 2 --out epochs || status=$?
    columns epochs/time-seeds.csv row seed seconds_per_epoch | note
    return $status
}

# PGD and the zonotope, timed on the CNN6 of the part before.
part_evaluation() {
    local run
    if ! run=$(grep -lxs 'method = set' epochs/runs/*/config.ini | head -n 1) || [[ ! -f ${run%/*}/model.safetensors ]]; then
        echo "It needs the set-based model of the part 'epochs'." | note
        return $SKIP_STATUS
    fi
    setbench eval "${run%/*}" --backend cuda --verifiers zonotope "${evaluation_options[@]}" 2>&1 | tee evaluation.txt
    grep '^evaluated' evaluation.txt | note
}

# Both sides have the default of 4 generators, and compute in float32 without TF32.
part_pytorch() {
    if ! python3 -c 'import numpy, torch'; then
        echo "The python3 on the PATH lacks PyTorch or NumPy." | note
        return $SKIP_STATUS
    fi
    python3 -B "$KIT/peers/speed.py" "$programs/speed" --backend cuda --generators 4 --no-compile \
        --out "$REPORT/speed.csv" "${peer_options[@]}" | note
}

# Only the stand-ins can count launches and bytes.
part_work() {
    "$programs/count_work" >"$REPORT/work.csv"
    columns "$REPORT/work.csv" arch method launches library_calls kernel_bytes_loaded | note
}
