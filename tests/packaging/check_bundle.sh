#!/usr/bin/env bash
# check_bundle.sh ARCHIVE [ROOT]: an ordinary user runs a table from the bundle. ROOT is a Debian
# root to do it in; the default has the C library and nothing else. Needs root, for chroot.
set -euo pipefail
archive=$(realpath "$1")
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/../bench/experiments/support.sh"

jail=${2:-$SETBENCH_DATA/root}
if [[ -z ${2-} ]]; then
    mkdir -p "$jail"/{proc,dev}
    dpkg-query -L libc6 | grep -E '/(ld-|lib)[^/]*\.so[.0-9]*$' | grep -v gconv | xargs cp -L --parents -t "$jail"
    mknod -m 666 "$jail/dev/null" c 1 3
fi
home=$jail/home/user
mkdir -p "$home/data"
cp -r "$SETBENCH_DATA/mnist" "$home/data"
cp "$TINY" "$home"
chown -R 1234:1234 "$home"
chmod 755 "$SETBENCH_DATA" "$jail"
(cd "$home" && setpriv --reuid 1234 --regid 1234 --clear-groups tar -xz) <"$archive"

inside() {
    unshare --mount --pid --fork --mount-proc="$jail/proc" chroot --userspec=1234:1234 "$jail" \
        "/home/user/$(basename "$archive" .tar.gz)/bin/setbench" "$@"
}
inside doctor --data /home/user/data | grep '^gnuplot *none'
inside run main --dataset mnist --profile /home/user/tiny.ini --data /home/user/data --out /home/user/out >/dev/null
inside check /home/user/out --data /home/user/data >/dev/null
[[ $(cells 'done' "$home/out/main.csv") == "1 1 1 1 1" && -s $home/out/report.html ]]
(cd "$home/out/plots" && gnuplot main.gp && [[ -s main.svg ]]) # elsewhere
echo "pass: the bundle ran a table, its report and its check"
