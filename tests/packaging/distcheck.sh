#!/usr/bin/env bash
# distcheck.sh TARBALL|GIT_URL: builds and installs it, removes the source, and runs a table and its
# report from another folder, as an ordinary user. `make distcheck` runs it; it takes a full build.
set -euo pipefail
# shellcheck source=tests/support/synthetic_data.sh
source "$(dirname "$0")/../support/synthetic_data.sh"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
chmod 755 "$scratch"
mkdir "$scratch/source" "$scratch/home"
if [[ -f $1 ]]; then
    tar -xzf "$1" -C "$scratch/source" --strip-components=1
else
    git clone --quiet "$1" "$scratch/source"
fi
make -s -C "$scratch/source" install PREFIX="$scratch/prefix"
rm -rf "$scratch/source"

synthetic_mnist "$scratch/home/data"
cd "$scratch/home"
as_user=(env -i HOME="$PWD" PATH="$scratch/prefix/bin:/usr/bin:/bin")
if ((EUID == 0)); then
    chown -R 65534:65534 .
    as_user=(setpriv --reuid=65534 --regid=65534 --clear-groups "${as_user[@]}")
fi

"${as_user[@]}" setbench --version
"${as_user[@]}" setbench-download --help >/dev/null
"${as_user[@]}" setbench run enclosure --profile quick --data data --arch "Fc 16" --threads 1 --out out
grep -E '^commit = [0-9a-f]{7,}$' out/runs/*/config.ini
rm out/report.html
"${as_user[@]}" setbench report out
grep -q '<svg\|data:image' out/report.html
echo "distcheck passed"
