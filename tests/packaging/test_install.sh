#!/usr/bin/env bash
# shellcheck source=tests/support/tap.sh
source "$(dirname "$0")/../support/tap.sh"
# shellcheck source=tests/support/synthetic_data.sh
source "$ROOT/tests/support/synthetic_data.sh"

LIBRARY=$(realpath "$(dirname "$SETBENCH")/libsetbench.so")

# -o: takes the program and the library under test as they are.
run_make() {
    env -u MAKEFLAGS make -s -C "$ROOT" BUILD="$(dirname "$SETBENCH")" -o "$SETBENCH" \
        -o "$(dirname "$SETBENCH")/${LIBRARY##*/}" "$@"
}

test_install_and_uninstall_leave_other_files() {
    local stage="$PWD/it's a stäge"
    mkdir -p "$stage/opt/bin"
    touch "$stage/opt/bin/other"
    (umask 077 && run_make install DESTDIR="$stage" PREFIX=/opt)
    "$stage/opt/bin/setbench" --version | grep -E '^setbench [0-9]+\.[0-9]+\.[0-9]+$'
    grep -F 'sabr\-lambda' "$stage/opt/share/man/man1/setbench.1"
    [[ -s $stage/opt/share/bash-completion/completions/setbench ]]
    [[ -z $(find "$stage/opt/share" "$stage/opt/bin/setbench" ! -perm -o=r) ]]
    run_make uninstall DESTDIR="$stage" PREFIX=/opt
    [[ $(find "$stage" ! -type d) == "$stage/opt/bin/other" && ! -e $stage/opt/share/doc/setbench ]]
}

test_library_exports_the_functions_of_its_header_and_no_more() {
    grep -v '^typedef' "$ROOT/include/setbench.h" | grep -oE '\bsetbench_[a-z_]+\(' | tr -d '(' |
        sort -u >declared.txt
    nm -D --defined-only "$LIBRARY" | cut -d ' ' -f 3 | sort | diff declared.txt -
    readelf -d "$LIBRARY" | grep -F 'soname: [libsetbench.so.0]'
}

test_library_has_no_call_that_prints_exits_or_takes_signals() {
    nm -D --undefined-only "$LIBRARY" >imports.txt
    grep -w uselocale imports.txt
    grep -wE 'stdout|stderr|printf|puts|perror|exit|_exit|abort|signal|sigaction|setlocale' \
        imports.txt >forbidden.txt || true
    diff /dev/null forbidden.txt
}

test_example_gives_the_commands_model_and_figures() {
    run_make install DESTDIR="$PWD/stage" PREFIX=/opt
    mv stage/opt moved
    local flags sanitizers=()
    read -ra flags < <(PKG_CONFIG_PATH=moved/lib/pkgconfig pkg-config --cflags --libs setbench)
    ! nm -D "$LIBRARY" | grep -F __asan_init >/dev/null || sanitizers=("-fsanitize=address,undefined")
    "${CC:-cc}" -std=c99 -pedantic -Wall -Wextra -Werror "${sanitizers[@]}" \
        "$ROOT/examples/train_and_verify.c" "${flags[@]}" -o example
    synthetic_mnist data
    LD_LIBRARY_PATH=moved/lib ./example data data batch-size 20 eps 0.02 >figures.txt

    "$SETBENCH" train --data data --arch cnn3 --epochs 5 --batch-size 20 --eps 0.02 --out run
    cmp run/model.safetensors model.safetensors
    "$SETBENCH" eval run | awk -F , 'NR == 2 { print "clean " $1; print "verified " $3 }' |
        diff - figures.txt
    LD_LIBRARY_PATH=moved/lib expect_failure 1 'did you mean epochs?' ./example epoch 1
}

test_manual_is_clean_roff() {
    command -v groff >/dev/null || skip "groff is not installed"
    "$SETBENCH" --man-page | groff -man -ww -z 2>warnings.txt
    diff /dev/null warnings.txt
}

offers() {
    trap - ERR # compgen fails where it has nothing to offer
    COMP_WORDS=(setbench "$@") COMP_CWORD=$#
    _setbench setbench "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
    echo "${COMPREPLY[*]}"
}

test_completion_offers_commands_flags_and_values() {
    # shellcheck source=/dev/null
    source <("$SETBENCH" --bash-completion)
    [[ $(offers tr) == train ]]
    [[ $(offers train --meth) == --method ]]
    [[ $(offers train --method sa) == sabr ]]
    [[ -z $(offers train --out "") ]]
}

run_tests
