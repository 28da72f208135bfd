#!/usr/bin/env bash
# sysroot.sh FOLDER: unpacks Debian's arm64 libraries there. apt keeps its lists in that folder too,
# so the system's packages and architectures stay as they are, and no root is needed.
set -euo pipefail
mkdir -p "$1/apt/lists/partial"
root=$(realpath "$1")
cd "$root/apt"

# The tests run on this C library, since the cross compiler's lacks iconv's encodings.
packages=(libc6 libgcc-s1 libgomp1 libcmocka-dev libcmocka0 libgmp-dev libgmp10 libjansson-dev
    libjansson4 libprotobuf-c-dev libprotobuf-c1 zlib1g-dev zlib1g)
apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
    -o "APT::Sandbox::User=$(id -un)" -o "Dir::State=$PWD" -o Dir::State::status=/dev/null
    -o "Dir::Cache=$PWD")

"${apt[@]}" update || true # a source of other software may fail; the download will tell
"${apt[@]}" download "${packages[@]}"
for package in *.deb; do
    dpkg-deb --extract "$package" "$root"
done
cd "$root"
rm -r apt

# A link such as libz.so -> /lib/... must stay inside the folder.
find . -type l -lname '/*' | while read -r link; do
    ln -sfr ".$(readlink "$link")" "$link"
done
