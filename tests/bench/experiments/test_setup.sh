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

fresh_build() {
    env -u MAKEFLAGS make -s -C "$ROOT" CUDA=0 BUILD="$PWD/build" "$@"
}

test_make_names_what_is_missing_and_the_remedy() {
    expect_failure 2 "$PWD/onnx.proto is missing" fresh_build ONNX_SCHEMA="$PWD/onnx.proto"
    grep -F 'run ./setup.sh' stderr.txt
    expect_failure 2 'no-such-library' fresh_build PACKAGES=no-such-library
    grep -F 'run ./setup.sh' stderr.txt
}

run_tests
