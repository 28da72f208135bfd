#!/usr/bin/env bash
# wheel.sh PROGRAM FOLDER: a wheel that holds every library that PROGRAM loads, with its licence.
# Run by make, from the top of the source.
set -euo pipefail
program=$1 folder=$2
staging=$(mktemp -d)
trap 'rm -rf "$staging"' EXIT

# libsetbench needs no library that the program does not.
install -D "$program" "$staging/bin/setbench"
packaging/add_libraries.sh "$staging" >/dev/null

quietly() {
    "$@" >"$staging/log" 2>&1 || { cat "$staging/log" >&2 && false; }
}

export SETBENCH_LICENCES=$staging/share/licences
quietly hatchling build --target wheel --directory "$staging"
quietly auditwheel repair --wheel-dir "$staging/repaired" "$staging"/*.whl

mkdir -p "$folder"
rm -f "$folder"/setbench-*.whl
mv "$staging"/repaired/*.whl "$folder"
echo "wrote $(echo "$folder"/setbench-*.whl)"
