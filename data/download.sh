#!/usr/bin/env bash
# Downloads data sets, checks them, and puts them where setbench looks. See docs/data.md.
set -uo pipefail

usage() {
    cat <<'END'
usage: download.sh [--data DIR] NAME...

NAME is mnist, fashion-mnist, cifar10, svhn or tinyimagenet. Its files go to DIR/NAME/.
DIR defaults to $SETBENCH_DATA, then to ${XDG_CACHE_HOME:-~/.cache}/setbench.
$SETBENCH_MIRROR, one or more URLs, replaces the built-in mirrors: files come from URL/NAME/FILE.
A download that was interrupted goes on where it stopped.
END
}

# NAME, a download, a file that comes out of it, and that file's MD5 or SHA-1. Mirrors pack the same
# files differently, so what counts is the unpacked file. docs/data.md gives the sums' sources.
checksums() {
    cat <<'END'
mnist train-images-idx3-ubyte.gz train-images-idx3-ubyte 6bbc9ace898e44ae57da46a324031adb
mnist train-labels-idx1-ubyte.gz train-labels-idx1-ubyte a25bea736e30d166cdddb491f175f624
mnist t10k-images-idx3-ubyte.gz t10k-images-idx3-ubyte 2646ac647ad5339dbf082846283269ea
mnist t10k-labels-idx1-ubyte.gz t10k-labels-idx1-ubyte 27ae3e4e09519cfbb04c329615203637
fashion-mnist train-images-idx3-ubyte.gz train-images-idx3-ubyte f4a8712d7a061bf5bd6d2ca38dc4d50a
fashion-mnist train-labels-idx1-ubyte.gz train-labels-idx1-ubyte 9018921c3c673c538a1fc5bad174d6f9
fashion-mnist t10k-images-idx3-ubyte.gz t10k-images-idx3-ubyte 8181f5470baa50b63fa0f6fddb340f0a
fashion-mnist t10k-labels-idx1-ubyte.gz t10k-labels-idx1-ubyte 15d484375f8d13e6eb1aabb0c3f46965
cifar10 cifar-10-binary.tar.gz cifar-10-batches-bin/data_batch_1.bin aadd24acce27caa71bf4b10992e9e7b2d74c2540
cifar10 cifar-10-binary.tar.gz cifar-10-batches-bin/data_batch_2.bin c0ba65cce70568cd57b4e03e9ac8d2a5367c1795
cifar10 cifar-10-binary.tar.gz cifar-10-batches-bin/data_batch_3.bin 1dd00a74ab1d17a6e7d73e185b69dbf31242f295
cifar10 cifar-10-binary.tar.gz cifar-10-batches-bin/data_batch_4.bin aab85764eb3584312d3c7f65fd2fd016e36a258e
cifar10 cifar-10-binary.tar.gz cifar-10-batches-bin/data_batch_5.bin 26e2849e66a845b7f1e4614ae70f4889ae604628
cifar10 cifar-10-binary.tar.gz cifar-10-batches-bin/test_batch.bin 67eb016db431130d61cd03c7ad570b013799c88c
svhn train_32x32.mat train_32x32.mat e26dedcc434d2e4c54c9b2d4a06d8373
svhn test_32x32.mat test_32x32.mat eb5a983be6a315427106f1b164d9cef3
tinyimagenet tiny-imagenet-200.zip tiny-imagenet-200.zip 90528d7ca1a48142e341f4ef8d21d0de
END
}

built_in_mirrors() {
    cat <<'END'
mnist https://ossci-datasets.s3.amazonaws.com/mnist
mnist https://storage.googleapis.com/cvdf-datasets/mnist
mnist https://raw.githubusercontent.com/fgnt/mnist/master
fashion-mnist https://raw.githubusercontent.com/zalandoresearch/fashion-mnist/master/data/fashion
fashion-mnist http://fashion-mnist.s3-website.eu-central-1.amazonaws.com
cifar10 https://www.cs.toronto.edu/~kriz
cifar10 https://apache-mxnet.s3-accelerate.dualstack.amazonaws.com/gluon/dataset/cifar10
svhn http://ufldl.stanford.edu/housenumbers
tinyimagenet http://cs231n.stanford.edu
END
}

CURL_TIMED_OUT=28
CURL_CANNOT_RESUME=33
# A transfer is given up once it stays below so many bytes a second for so many seconds.
FAIR_SPEED=100000 FAIR_SECONDS=15
LAST_RESORT_SPEED=100 LAST_RESORT_SECONDS=30

say() {
    echo "download: $*" >&2
}

# The functions below work in the data set's folder, on the data set $name and the download $file.

mirrors() {
    local urls url
    read -ra urls <<<"${SETBENCH_MIRROR:-}"
    for url in "${urls[@]}"; do
        echo "${url%/}/$name"
    done
    ((${#urls[@]} > 0)) || built_in_mirrors | awk -v name="$name" '$1 == name { print $2 }'
}

# Lines of "FILE SUM".
contents() {
    checksums | awk -v name="$name" -v file="$file" '$1 == name && $2 == file { print $3, $4 }'
}

# all_correct FOLDER
all_correct() {
    local content sum tool
    while read -r content sum; do
        tool=sha1sum
        ((${#sum} == 40)) || tool=md5sum
        [[ -f $1/$content && $("$tool" <"$1/$content") == "$sum "* ]] || return 1
    done < <(contents)
}

# Mirrors put the members in different folders, or in none, so each is found by its name alone.
unpack_members() {
    local folder
    folder=$1/$(dirname "$(contents | awk 'NR == 1 { print $1 }')")
    mkdir -p "$folder"
    contents | awk '{ sub(".*/", "", $1); print $1 }' |
        tar -xzf "$file.part" --no-same-owner --no-anchored --transform 's|.*/||' -C "$folder" -T -
}

# A zip file stays packed: setbench reads it so, and 120,000 small files strain a cluster's disk.
unpack() {
    case $file in
    *.tar.gz) unpack_members "$1" ;;
    *.gz) gzip -dc <"$file.part" >"$1/${file%.gz}" ;;
    *) ln "$file.part" "$1/$file" 2>/dev/null || cp "$file.part" "$1/$file" ;;
    esac
}

# Moves what came out of $file.part into place, if all of it is right. A different file that is in
# the way may be the user's own, so it is kept as FILE.~1~.
accept() {
    local staging=$file.unpacking content status=0
    rm -rf "$staging"
    mkdir "$staging" && unpack "$staging" && all_correct "$staging" || status=1
    while ((status == 0)) && read -r content _; do
        cmp -s "$staging/$content" "$content" ||
            { mkdir -p "$(dirname "$content")" && mv --backup=numbered "$staging/$content" "$content"; } ||
            status=1
    done < <(contents)
    rm -rf "$staging"
    ((status == 0)) && rm "$file.part"
}

part_size() {
    stat -c %s "$file.part" 2>/dev/null || echo 0
}

# transfer URL: adds to $file.part, and tries again for as long as each try gets further. It gives
# up below $least_speed, and adds the URL to $slow_urls, unless that speed is the last resort's.
transfer() {
    local before status progress=(--silent --show-error)
    [[ -t 2 ]] && progress=(--progress-bar)
    while :; do
        before=$(part_size)
        curl --fail --location --globoff "${progress[@]}" --connect-timeout 5 \
            --speed-limit "$least_speed" --speed-time "$seconds" --continue-at - \
            --output "$file.part" --url "$1" </dev/null
        status=$?
        ((status != 0 && $(part_size) > before)) || return "$status"
        if ((status == CURL_TIMED_OUT && least_speed > LAST_RESORT_SPEED)); then
            slow_urls+=("$1")
            return "$status"
        fi
    done
}

# try_mirror URL
try_mirror() {
    local resumed status
    resumed=$(part_size)
    say "$1"
    transfer "$1"
    status=$?
    ((status == 0 || status == CURL_CANNOT_RESUME)) || return 1
    ((status == 0)) && accept && return
    rm -f "$file.part"
    if ((resumed > 0)); then # the earlier part may be what is wrong
        say "starting $file from its beginning"
        try_mirror "$1"
        return
    fi
    say "$1 is incomplete or has the wrong checksum"
    return 1
}

get_file() {
    local mirror url slow_urls=() least_speed=$FAIR_SPEED seconds=$FAIR_SECONDS
    all_correct . && return
    [[ -s $file.part ]] && accept 2>/dev/null && return
    while read -r mirror; do
        try_mirror "$mirror/$file" && return
    done < <(mirrors)
    # No mirror is fast, so it may be this machine's line that is slow.
    least_speed=$LAST_RESORT_SPEED seconds=$LAST_RESORT_SECONDS
    for url in "${slow_urls[@]}"; do
        try_mirror "$url" && return
    done
    say "$name: no mirror gave $file. Check the network and the free space, and start again;" \
        "or set SETBENCH_MIRROR; or put the file into $PWD yourself."
    return 1
}

# get_data_set ROOT, in a subshell, which keeps the change of folder and the lock.
get_data_set() (
    if ! mkdir -p -- "$1/$name" || ! CDPATH='' cd -- "$1/$name"; then
        say "cannot use $1/$name; choose another folder with --data"
        exit 1
    fi
    # Jobs that start together take turns. Some cluster file systems have no locks.
    exec {lock}<.
    flock "$lock" 2>/dev/null
    while read -r file; do
        get_file || exit 1
    done < <(checksums | awk -v name="$name" '$1 == name && !seen[$2]++ { print $2 }')
    say "$name is complete in $PWD"
)

wrong_usage() {
    say "$1"
    usage >&2
    exit 2
}

main() {
    local root=${SETBENCH_DATA:-${XDG_CACHE_HOME:-${HOME:-.}/.cache}/setbench} names=() name status=0
    while (($# > 0)); do
        case $1 in
        -h | --help) usage && exit ;;
        --data=*) root=${1#*=} ;;
        --data) root=${2:-} && shift ;;
        *)
            grep -qxF -- "$1" < <(checksums | cut -d ' ' -f 1) || wrong_usage "no data set or option $1"
            names+=("$1")
            ;;
        esac
        shift
    done
    [[ -n $root ]] || wrong_usage "--data needs a folder"
    ((${#names[@]} > 0)) || wrong_usage "name a data set"
    if ! command -v curl >/dev/null; then
        say "curl is missing; install it"
        exit 1
    fi
    for name in "${names[@]}"; do
        get_data_set "$root" || status=1
    done
    exit "$status"
}

# The tests source this file, and put tables of their own in place of the two above.
[[ ${BASH_SOURCE[0]} != "$0" ]] || main "$@"
