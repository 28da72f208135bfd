#!/usr/bin/env bash
# Runs the commands of docs/tutorial.md as they are printed, in a copy of the built source. Only the
# data differs: a small synthetic set takes the place of the download, and fewer samples are held out.
# shellcheck source=tests/support/tap.sh
source "$(dirname "$0")/../support/tap.sh"
# shellcheck source=tests/support/synthetic_data.sh
source "$ROOT/tests/support/synthetic_data.sh"

# blocks LANGUAGE: the page's code in that language.
blocks() {
    awk -v opening="\`\`\`$1" '/^```/ { inside = $0 == opening; next } inside' "$ROOT/docs/tutorial.md"
}

# With the objects and their times, so that `make` compiles only what the tutorial changes.
copy_built_source() {
    local build
    build=$(realpath --relative-to="$ROOT" "$(dirname "$SETBENCH")")
    tar -C "$ROOT" -cf - --exclude-vcs --exclude=./{build,out,runs,results/mnist,results/cifar10} --format=posix . | tar -xf -
    mkdir -p "$build"
    cp -a "$ROOT/$build"/{obj,generated} "$build"
    [[ $build == build ]] || ln -sr "$build/setbench" build/setbench
}

test_the_tutorial() {
    copy_built_source
    export SETBENCH_DATA=$PWD/synthetic OMP_NUM_THREADS=1
    synthetic_mnist "$SETBENCH_DATA" 120 20
    printf '#!/bin/sh\n' >data/download.sh
    blocks c >noise_box.txt
    blocks sh | sed -e 's/--validation 5000/--validation 20/' \
        -e '/methods\/registry.c/i cp noise_box.txt methods/noise_box.c' >tutorial.sh
    bash -ex tutorial.sh 2>&1 | tee screen.txt

    grep '^6 of 9 runs to do' screen.txt
    [[ $(find out/tutorial/runs -name model.safetensors | wc -l) == 15 ]]
    grep 'Noise box' paper/methods.tex
    build/setbench train --help | grep -- --noise-share

    # The paper includes only files that are there.
    ls "paper/$(blocks latex | sed -En 's/.*\\input\{(.*)\}/\1/p').tex"
    head -c 4 "paper/$(blocks latex | sed -En 's/.*\\includegraphics.*\{(.*)\}/\1/p').pdf" | grep '%PDF'
}

run_tests
