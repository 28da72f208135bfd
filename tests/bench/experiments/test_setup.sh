#!/usr/bin/env bash
# setup.sh, in a tree of its own and with stand-ins for the package tools; and make without it.
# shellcheck source=tests/support/tap.sh
source "$(dirname "$0")/../../support/tap.sh"

# prepare USER_ID: "have" is installed and provides "virtual"; "gone" was removed.
prepare() {
    mkdir bin a b
    cp "$ROOT/setup.sh" .
    printf '#!/bin/sh\necho "installed have,virtual (= 1)"; echo "config-files gone,"\n' >bin/dpkg-query
    printf '#!/bin/sh\necho "$*" >>"%s/apt.txt"\n' "$PWD" >bin/apt-get
    printf '#!/bin/sh\necho %s\n' "$1" >bin/id
    printf '#!/bin/sh\nexit 1\n' >bin/sudo
    chmod +x bin/*
    PATH=$PWD/bin:$PATH
    printf 'have # a comment\r\n\nvirtual' >a/packages.txt
}

test_silent_when_nothing_is_missing() {
    prepare 0
    [[ -z $(./setup.sh 2>&1) && ! -e apt.txt ]]
}

test_installs_only_what_is_missing() {
    prepare 0
    echo gone >b/packages.txt
    ./setup.sh extra 2>&1 | grep 'installing extra gone$'
    grep 'install .* extra gone$' apt.txt
}

test_names_the_packages_where_it_may_not_install() {
    prepare 1000
    ./setup.sh extra 2>&1 </dev/null | grep 'As root: apt-get install extra$'
    [[ ! -e apt.txt ]]
}

test_asks_for_a_password_only_whoever_may_use_it() {
    prepare 1000
    # shellcheck disable=SC2016 # the stand-ins expand these
    printf '#!/bin/sh\n[ "$1" = -Gn ] && echo "$GROUPS_OF_USER" || echo 1000\n' >bin/id
    # shellcheck disable=SC2016
    printf '#!/bin/sh\n[ "$1" != -n ] && echo asked >>sudo.txt\n' >bin/sudo
    GROUPS_OF_USER='user students' script -qec './setup.sh extra' /dev/null | grep 'As root'
    [[ ! -e sudo.txt ]]
    GROUPS_OF_USER='user sudo' script -qec './setup.sh extra' /dev/null
    grep asked sudo.txt
}

fresh_build() {
    env -u MAKEFLAGS make -s -C "$ROOT" CUDA=0 BUILD="$PWD/build" "$@"
}

test_make_names_what_is_missing_and_the_remedy() {
    expect_failure 2 "$PWD/onnx.proto is missing" fresh_build ONNX_SCHEMA="$PWD/onnx.proto"
    grep -F 'run ./setup.sh' stderr.txt
    expect_failure 2 'no-such-library' fresh_build PACKAGES=no-such-library
    grep -F 'run ./setup.sh' stderr.txt
}

test_make_refuses_a_compiler_that_is_too_old() {
    expect_failure 2 'needs GCC 9' fresh_build check-packages CC='cc -U__clang__ -U__GNUC__ -D__GNUC__=8'
}

# A toolkit without cuDNN, and cuDNN in a place of its own. Nothing else is searched.
find_cuda() {
    mkdir -p toolkit/{bin,include,lib64} elsewhere/{include,lib} wheels
    touch toolkit/{bin/nvcc,include/{cublas_v2.h,cuda_runtime_api.h},lib64/libcudart_static.a}
    touch elsewhere/{include/cudnn_graph.h,lib/libcudnn.so.9}
    ln -sfn ../elsewhere wheels/cudnn
    # shellcheck disable=SC2016 # make expands these
    env -u MAKEFLAGS -u SANITIZE -u CUDA -u CPATH -u CONDA_PREFIX "$@" \
        make -s -C "$ROOT" BUILD="$PWD/build" CUDA_HOME="$PWD/toolkit" \
        CUDA_SYSTEM= CUDA_ARCHS=80 --eval 'found: ; @echo CUDA=$(CUDA) $(CUDA_CPPFLAGS)' "${GOAL:-found}"
}

test_make_finds_cudnn_in_a_module_conda_or_pip_or_says_why_not() {
    local place none=CUDA_WHEELS=
    for place in "CONDA_PREFIX=$PWD/elsewhere" "CUDA_WHEELS=$PWD/wheels"; do
        find_cuda $none "$place" | grep -E '^CUDA=1 -isystem [^ ]*(elsewhere|cudnn)/include.*CUDNN_FOLDER="[^"]*(elsewhere|cudnn)/lib"'
    done
    find_cuda $none "CPATH=/none:$PWD/elsewhere/include" "LIBRARY_PATH=$PWD/elsewhere/lib" |
        grep "^CUDA=1 -isystem $PWD/elsewhere/include.*elsewhere/lib"
    expect_failure 0 'building without CUDA: cannot find cudnn_graph.h' find_cuda $none
    GOAL=test-gpu expect_failure 2 'nothing is tested' find_cuda $none
}

run_tests
