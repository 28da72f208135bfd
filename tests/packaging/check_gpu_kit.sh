#!/usr/bin/env bash
# The archive $GPU_KIT, unpacked outside the source. `make test-gpu-kit` runs this.
# shellcheck source=tests/support/tap.sh
source "$(dirname "$0")/../support/tap.sh"
# shellcheck source=tests/support/synthetic_data.sh
source "$ROOT/tests/support/synthetic_data.sh"

KIT="a kit's place/setbench-gpu-kit"
MNIST_BYTES=11594722 # the four official .gz files

unpack() {
    mkdir "${KIT%/*}"
    tar -xzf "$GPU_KIT" -C "${KIT%/*}"
    synthetic_mnist data 20 5
}

# rehearse STATUS OPTION...: it ends with that status. Unpacks its archive.
rehearse() {
    local status=0
    "$KIT/gpu-check.sh" --data data --out out --rehearse "${@:2}" || status=$?
    [[ $status == "$1" ]]
    tar -xzf out/setbench-gpu-rehearsal.tar.gz --strip-components 1
}

test_it_is_small_and_needs_only_the_c_library() {
    unpack
    local kit_bytes tracked_bytes
    kit_bytes=$(stat -c %s "$GPU_KIT")
    tracked_bytes=$(cd "$ROOT" && git ls-files -z | xargs -0 cat | wc -c)
    ((kit_bytes <= 10000000 && kit_bytes + tracked_bytes + MNIST_BYTES <= 60000000))
    ldd "$KIT/bin/setbench" | grep ' => ' | grep -vF "$KIT/" | awk '{ print $1 }' >outside.txt
    [[ $(grep -cE '^lib(c|m|mvec|dl|rt|pthread)\.so' outside.txt) == $(wc -l <outside.txt) ]]
}

test_without_a_device_it_fails_and_says_why() {
    unpack
    export CUDA_VISIBLE_DEVICES=-1
    expect_failure 1 'there is no GPU to check: ' "$KIT/gpu-check.sh" --data data --out out
    [[ ! -e out ]]
    local program
    for program in test_conformance test_training test_verification test_paper_steps; do
        { "$KIT/bin/$program" || echo "status $?"; } >screen.txt
        grep '^not ok' screen.txt
        grep -x 'status 1' screen.txt
    done
}

test_wrong_usage_is_named() {
    unpack
    expect_failure 2 "no part is called 'mian'" "$KIT/gpu-check.sh" --data data --out out --only mian
    expect_failure 2 '--out needs a value' "$KIT/gpu-check.sh" --data data --out
    expect_failure 1 'mnist' "$KIT/gpu-check.sh" --data elsewhere --out out --rehearse
    expect_failure 2 'runs from the unpacked kit' "$ROOT/packaging/gpu-kit/gpu-check.sh"
}

test_the_rehearsal_passes_and_leaves_records() {
    unpack
    rehearse 0
    grep '^REHEARSAL' summary.txt
    tail -n 1 summary.txt | grep -E '^[89] passed, 0 failed'
    grep -E '^ +set +21 +[0-9.e-]+$' summary.txt
    [[ -s logs/operations.log && $(wc -l <work.csv) == 11 ]]
    "$KIT/bin/setbench" merge results --out merged
    grep -E '^tau,.*,21,done,.*cuda; cpu' merged/tau-seeds.csv
    [[ $(grep -c ',21,done,' merged/time-seeds.csv) == 5 ]]
}

test_it_goes_on_after_a_part_that_fails() {
    unpack
    STAND_IN=wrong-sums rehearse 1 --only device,steps,margins
    grep '^FAILED: device' summary.txt
    grep '^FAILED: steps' summary.txt
    grep '^FAILED: margins' summary.txt
    grep 'unchecked-results' summary.txt
}

test_it_keeps_its_time() {
    unpack
    rehearse 1 --only operations,main --seconds 1
    [[ $(grep -c 'It ran out of time' summary.txt) == 2 ]]
}

# The libraries are hidden from the loader, and show only under a Python's nvidia/ folder.
test_it_finds_the_libraries_in_python_wheels() {
    unpack
    unshare --map-root-user --mount true || skip 'cannot hide the system libraries without namespaces'
    local library folder wheels=$PWD/site/nvidia hide=''
    "$KIT/bin/setbench" doctor --backend cpu >usual.txt
    for library in cuBLAS cuDNN; do
        folder=$(dirname "$(sed -n "s/^$library  *//p" usual.txt)")
        [[ $folder == */cuda* ]] || skip "$library lies among other libraries, in $folder"
        mkdir -p "$wheels/$library/lib"
        hide="mount --bind '$folder' '$wheels/$library/lib'; $hide mount -t tmpfs none '$folder';"
    done
    hidden() {
        unshare --map-root-user --mount sh -ec "$hide"' exec "$@"' - "$@" doctor --backend cpu
    }
    hidden env PYTHONPATH="$PWD/site" "$KIT/bin/setbench" >wheels.txt
    grep -E '^libraries +CUDA' wheels.txt
    grep -E "^cuBLAS +$wheels/.*/libcublas" wheels.txt
    grep -E "^cuDNN +$wheels/.*/libcudnn" wheels.txt
    hidden env PATH=/nonexistent "$KIT/bin/setbench" >none.txt
    grep -E '^libraries +none: cannot load libcublas.*python3' none.txt
}

run_tests
