#!/usr/bin/env bash
# install.sh install ROOT PROGRAM | uninstall ROOT. Run by make, from the top of the source.
set -euo pipefail
action=$1 root=$2 program=${3:-}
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

if [[ $action == install ]]; then
    "$program" --man-page >"$generated/manual"
    "$program" --bash-completion >"$generated/completion"
fi

place 755 "$program" bin/setbench
place 755 data/download.sh bin/setbench-download
place 644 "$generated/manual" share/man/man1/setbench.1
place 644 "$generated/completion" share/bash-completion/completions/setbench
shopt -s nullglob
for page in LICENSE *.md docs/*.md; do
    place 644 "$page" "share/doc/setbench/$page"
done

if [[ $action == uninstall && -d $root/share/doc/setbench ]]; then
    find "$root/share/doc/setbench" -type d -empty -delete
fi
echo "${action}ed $root/bin/setbench"
