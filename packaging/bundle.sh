#!/usr/bin/env bash
# bundle.sh PROGRAM ARCHIVE: the program with every library that it loads, but for the C library's
# own. PROGRAM looks for them in ../lib. Run by make, from the top of the source.
set -euo pipefail
program=$1 archive=$2
name=$(basename "$archive" .tar.gz)
staging=$(mktemp -d)
trap 'rm -rf "$staging"' EXIT
root=$staging/$name
export LC_ALL=C

packaging/install.sh install "$root" "$program" >/dev/null
strip --strip-debug "$root/bin/setbench"
mkdir -p "$root/lib" "$root/share/licences"

C_LIBRARY='^(ld-linux.*|lib(c|m|mvec|dl|rt|pthread|resolv|util|anl)\.so\..*)$'
while read -r library _ path _; do
    [[ ! $library =~ $C_LIBRARY ]] || continue
    cp -L "$path" "$root/lib/$library"
    # Debian knows a file by one of two paths, with or without /usr.
    package=$(dpkg-query -S "*/${path#/*lib/}" 2>/dev/null | sed 's/[:,].*//; q') || true
    if [[ -n $package && -f /usr/share/doc/$package/copyright ]]; then
        cp "/usr/share/doc/$package/copyright" "$root/share/licences/$package"
    else
        echo "bundle: add the licence of $library yourself before you pass this on" >&2
    fi
done < <(ldd "$program" | grep ' => /')

glibc=$(objdump -T "$root/bin/setbench" "$root"/lib/* | sed -n 's/.*GLIBC_\([0-9][0-9.]*\).*/\1/p' | sort -V | tail -n 1)
echo "bin/setbench runs from this folder, wherever it lies. It needs glibc $glibc or later." >"$root/README"
tar -czf "$archive" --owner=0 --group=0 -C "$staging" "$name"
echo "wrote $archive, for glibc $glibc or later"
