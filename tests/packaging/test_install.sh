#!/usr/bin/env bash
# shellcheck source=tests/support/tap.sh
source "$(dirname "$0")/../support/tap.sh"

# -o: takes the program under test as it is.
run_make() {
    env -u MAKEFLAGS make -s -C "$ROOT" BUILD="$(dirname "$SETBENCH")" -o "$SETBENCH" "$@"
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
    [[ $(find "$stage" -type f) == "$stage/opt/bin/other" && ! -e $stage/opt/share/doc/setbench ]]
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
