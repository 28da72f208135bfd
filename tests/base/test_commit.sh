#!/usr/bin/env bash
# shellcheck source=tests/support/tap.sh
source "$(dirname "$0")/../support/tap.sh"

test_the_header_follows_the_clone() {
    command -v git >/dev/null || skip "needs git"
    git init --quiet .
    echo one >file
    git add file
    git -c user.name=test -c user.email=test@localhost commit --quiet --message one
    "$ROOT/base/commit.sh" new/commit.h
    grep -F "\"$(git rev-parse --short HEAD)\"" new/commit.h

    touch --date=@1 new/commit.h
    "$ROOT/base/commit.sh" new/commit.h
    [[ $(stat --format=%Y new/commit.h) == 1 ]]

    echo two >file
    "$ROOT/base/commit.sh" new/commit.h
    grep -F -- '-dirty"' new/commit.h
}

run_tests
