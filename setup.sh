#!/usr/bin/env bash
# setup.sh [PACKAGE...]: installs the Debian packages that the packages.txt files list, and those
# given, and says so. Silent when none is missing. Where it cannot install, it names the packages;
# the build then shows which are needed.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"

mapfile -t wanted < <(
    {
        printf '%s\n' "$@"
        find . \( -name .git -o -path ./build -o -path ./out \) -prune -o -name packages.txt \
            -exec awk 1 {} +
    } | sed 's/#.*//; s/[[:space:]]//g; /^$/d' | sort -u
)

if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    [[ -x build/setbench ]] ||
        echo "setup: setbench needs this system's equivalents of: ${wanted[*]}" >&2
    exit 0
fi

# A package that provides a name will do for it.
installed=$(dpkg-query -W -f '${db:Status-Status} ${Package},${Provides}\n' |
    sed -n 's/^installed //p' | tr ',' '\n' | awk 'NF { print $1 }' | sort -u)
mapfile -t missing < <(comm -23 <(printf '%s\n' "${wanted[@]}") <(echo "$installed"))
((${#missing[@]} > 0)) || exit 0

as_root=()
if (($(id -u) != 0)); then
    # sudo may ask for a password only where someone can answer, and has the right to.
    may_be_asked() { [[ -t 0 && " $(id -Gn) " =~ \ (sudo|wheel|admin)\  ]]; }
    if command -v sudo >/dev/null && { may_be_asked || sudo -n true 2>/dev/null; }; then
        as_root=(sudo)
    else
        echo "setup: packages are missing. As root: apt-get install ${missing[*]}" >&2
        echo "setup: docs/cuda.md says how to do without root" >&2
        exit 0
    fi
fi

install() {
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get -qq -o DPkg::Lock::Timeout=120 install --no-install-recommends "${missing[@]}" >&2
}

echo "setup: installing ${missing[*]}" >&2
"${as_root[@]}" apt-get -qq update >&2 || true # the lists at hand may do
install || echo "setup: that failed. As root: apt-get install ${missing[*]}" >&2
