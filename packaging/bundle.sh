#!/usr/bin/env bash
# bundle.sh PROGRAM ARCHIVE: the program with every library that it loads, but for the C library's
# own. PROGRAM looks for them in ../lib. Run by make, from the top of the source.
set -euo pipefail
program=$1 archive=$2
name=$(basename "$archive" .tar.gz)
staging=$(mktemp -d)
trap 'rm -rf "$staging"' EXIT
root=$staging/$name

packaging/install.sh install "$root" "$program" >/dev/null
strip --strip-debug "$root/bin/setbench"
glibc=$(packaging/add_libraries.sh "$root")
echo "bin/setbench runs from this folder, wherever it lies. It needs glibc $glibc or later." >"$root/README"
tar -czf "$archive" --owner=0 --group=0 -C "$staging" "$name"
echo "wrote $archive, for glibc $glibc or later"
