#!/usr/bin/env bash
# add_libraries.sh ROOT: copies every library that ROOT/bin/setbench loads, but for the C library's
# own, to ROOT/lib, with its licence. Prints the oldest glibc that they all run on.
set -euo pipefail
root=$1
export LC_ALL=C

mkdir -p "$root/lib" "$root/share/licences"

loaded=$(ldd "$root/bin/setbench" | grep ' => /')
C_LIBRARY='^(ld-linux.*|lib(c|m|mvec|dl|rt|pthread|resolv|util|anl)\.so\..*)$'
while read -r library _ path _; do
    [[ ! $library =~ $C_LIBRARY ]] || continue
    cp -L "$path" "$root/lib/$library"
    # Debian knows a file by one of two paths, with or without /usr.
    package=$(dpkg-query -S "*/${path#/*lib/}" 2>/dev/null | sed 's/[:,].*//; q') || true
    if [[ -n $package && -f /usr/share/doc/$package/copyright ]]; then
        cp "/usr/share/doc/$package/copyright" "$root/share/licences/$package"
    else
        echo "packaging: add the licence of $library yourself before you pass this on" >&2
    fi
done <<<"$loaded"

objdump -T "$root/bin/setbench" "$root"/lib/* | sed -n 's/.*GLIBC_\([0-9][0-9.]*\).*/\1/p' | sort -V | tail -n 1
