#!/bin/sh
# commit.sh HEADER: defines SETBENCH_COMMIT there, with -dirty if tracked files have changed.
set -eu

# git archive fills this in (.gitattributes).
# shellcheck disable=SC2016
commit='$Format:%h$'
case $commit in *Format*) commit='' ;; esac

if [ -e .git ] && ! commit=$(git describe --always --dirty --exclude='*' 2>/dev/null); then
    # Under sudo, git distrusts the owner's clone. What the owner built stands.
    [ -f "$1" ] && exit 0
fi
line="#define SETBENCH_COMMIT \"$commit\""
if [ ! -f "$1" ] || [ "$(cat "$1")" != "$line" ]; then
    mkdir -p "$(dirname "$1")"
    echo "$line" >"$1"
fi
