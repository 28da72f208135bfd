#!/usr/bin/env bash
# install.sh install|uninstall ROOT PROGRAM [LIBRARY], with LIBRARY under its soname.
# Run by make, from the top of the source.
set -euo pipefail
action=$1 root=$2 program=$3 library=${4:-}
root=${root/#\~\//$HOME/} # sh and zsh leave the tilde of PREFIX=~/.local alone
umask 022
generated=$(mktemp -d)
trap 'rm -rf "$generated"' EXIT

# place MODE SOURCE TARGET
place() {
    if [[ $action == install ]]; then
        install -D -m "$1" -- "$2" "$root/$3"
    else
        rm -f -- "$root/$3"
    fi
}

# Its paths are relative to its own place, so it holds under DESTDIR and after a move.
describe_for_pkg_config() {
    cat <<END
prefix=\${pcfiledir}/../..
includedir=\${prefix}/include
libdir=\${prefix}/lib

Name: setbench
Description: Provably robust training and verification of neural networks
Version: $("$program" --version | cut -d ' ' -f 2)
Cflags: -I\${includedir}
Libs: -L\${libdir} -lsetbench
END
}

place_library() {
    local soname=${library##*/}
    place 644 include/setbench.h include/setbench.h
    place 755 "$library" "lib/$soname"
    if [[ $action == install ]]; then
        ln -sf "$soname" "$root/lib/libsetbench.so"
        describe_for_pkg_config >"$generated/pkg-config"
    else
        rm -f -- "$root/lib/libsetbench.so"
    fi
    place 644 "$generated/pkg-config" lib/pkgconfig/setbench.pc
}

if [[ $action == install ]]; then
    "$program" --man-page >"$generated/manual"
    "$program" --bash-completion >"$generated/completion"
fi

place 755 "$program" bin/setbench
place 755 data/download.sh bin/setbench-download
[[ -z $library ]] || place_library
place 644 "$generated/manual" share/man/man1/setbench.1
place 644 "$generated/completion" share/bash-completion/completions/setbench
shopt -s nullglob
for page in LICENSE *.md docs/*.md docs/pictures/*.svg examples/*.{c,py}; do
    place 644 "$page" "share/doc/setbench/$page"
done

if [[ $action == uninstall && -d $root/share/doc/setbench ]]; then
    find "$root/share/doc/setbench" -type d -empty -delete
fi
echo "${action}ed $root/bin/setbench${library:+ and $root/lib/libsetbench.so}"
