#!/usr/bin/env bash
# data/download.sh against a server on loopback. No test can reach a built-in mirror: each one
# replaces that table, or sets SETBENCH_MIRROR.
# shellcheck source=tests/support/tap.sh
source "$(dirname "$0")/../support/tap.sh"
export no_proxy=127.0.0.1
unset SETBENCH_MIRROR

# Whether the process itself, and not another program, has a listening socket.
is_listening() {
    local inode
    while read -r inode; do
        [[ -z $(find "/proc/$1/fd" -lname "socket:\[$inode\]" 2>/dev/null) ]] || return 0
    done < <(awk '$4 == "0A" { print $10 }' /proc/net/tcp)
    return 1
}

# Serves www/ as $URL until the test ends.
serve() {
    command -v busybox >/dev/null || skip "busybox is not installed"
    mkdir -p www
    local port
    for port in $(shuf -i 20000-32000 -n 10); do
        busybox httpd -f -p "127.0.0.1:$port" -h www &
        SERVER=$! URL=http://127.0.0.1:$port
        trap 'kill "$SERVER" 2>/dev/null || true' EXIT
        while kill -0 "$SERVER" 2>/dev/null; do
            is_listening "$SERVER" && return
            sleep 0.02
        done
    done
    return 1
}

sum_of() {
    "$1" <"$2" | cut -d ' ' -f 1
}

# Three data sets, one for each way of packing, under www/good/.
publish() {
    serve
    mkdir -p www/good/{plain,gzip,tar} batches
    seq 20000 >numbers
    cp numbers www/good/plain/a.mat
    gzip <numbers >www/good/gzip/a.gz
    seq 5 >batches/one
    seq 7 >batches/two
    tar -czf www/good/tar/a.tar.gz batches
    cat >checksums.txt <<END
plain a.mat a.mat $(sum_of md5sum numbers)
gzip a.gz a $(sum_of md5sum numbers)
tar a.tar.gz batches/one $(sum_of sha1sum batches/one)
tar a.tar.gz batches/two $(sum_of sha1sum batches/two)
END
    printf '%s\n' "plain $URL/good/plain" "gzip $URL/good/gzip" "tar $URL/good/tar" >mirrors.txt
}

download() {
    bash -c 'source "$1/data/download.sh" || exit 99
             tables=$PWD
             checksums() { cat "$tables/checksums.txt"; }
             built_in_mirrors() { cat "$tables/mirrors.txt"; }
             FAIR_SECONDS=1
             main "${@:2}"' test "$ROOT" "$@"
}

test_files_are_fetched_unpacked_and_not_fetched_again() {
    publish
    download --data "my données" plain gzip tar
    cmp numbers "my données/plain/a.mat"
    cmp numbers "my données/gzip/a"
    diff -r batches "my données/tar/batches"
    [[ $(find "my données" -type f | wc -l) == 4 ]]
    rm -r www/good
    download --data "my données" plain gzip tar
}

test_the_default_folder_is_the_loaders() {
    publish
    SETBENCH_DATA=$PWD/first XDG_CACHE_HOME=$PWD/second download plain
    SETBENCH_DATA='' XDG_CACHE_HOME=$PWD/second download plain
    SETBENCH_DATA='' XDG_CACHE_HOME='' HOME=$PWD download plain
    [[ -f first/plain/a.mat && -f second/setbench/plain/a.mat && -f .cache/setbench/plain/a.mat ]]
}

test_a_part_is_resumed() {
    publish
    mkdir -p out/plain
    head -c 5000 numbers >out/plain/a.mat.part
    # Only a download that skips the beginning can come out right.
    printf spoilt | dd of=www/good/plain/a.mat conv=notrunc
    download --data out plain
    cmp numbers out/plain/a.mat
}

test_members_are_found_wherever_they_lie() {
    publish
    tar -czf www/good/tar/a.tar.gz -C batches one two
    download --data flat tar
    diff -r batches flat/tar/batches
    mkdir -p deep/er
    cp batches/* deep/er
    tar -czf www/good/tar/a.tar.gz ./deep
    download --data nested tar
    diff -r batches nested/tar/batches
}

test_a_wrong_part_is_started_again() {
    publish
    mkdir -p out/plain
    for size in 5000 500000; do
        head -c "$size" /dev/zero >out/plain/a.mat.part
        download --data out plain
        cmp numbers out/plain/a.mat
        rm out/plain/a.mat
    done
}

test_a_whole_part_needs_no_server() {
    publish
    mkdir -p out/gzip
    mv www/good/gzip/a.gz out/gzip/a.gz.part
    download --data out gzip
    cmp numbers out/gzip/a
}

test_a_dropped_connection_is_taken_up_again() {
    publish
    mkdir www/cgi-bin
    # Promises the rest of the file, and hangs up after 40,000 bytes.
    cat >www/cgi-bin/flaky <<END
#!/bin/sh
from=\$(cat "$PWD/out/plain/a.mat.part" 2>/dev/null | wc -c) size=$(wc -c <numbers)
printf 'HTTP/1.1 206 Partial Content\r\nContent-Length: %d\r\n' \$((size - from))
printf 'Content-Range: bytes %d-%d/%d\r\n\r\n' "\$from" \$((size - 1)) "\$size"
tail -c +\$((from + 1)) "$PWD/numbers" | head -c 40000
END
    chmod +x www/cgi-bin/flaky
    SETBENCH_MIRROR=$URL/cgi-bin/flaky download --data out plain
    cmp numbers out/plain/a.mat
}

test_a_slow_mirror_is_left_and_is_the_last_resort() {
    publish
    mkdir www/cgi-bin
    # Trickles at its first visit, and sends the rest at once at the next.
    cat >www/cgi-bin/slow <<END
#!/bin/sh
from=\$(cat "$PWD/out/plain/a.mat.part" 2>/dev/null | wc -c) size=$(wc -c <numbers)
printf 'HTTP/1.1 206 Partial Content\r\nContent-Length: %d\r\n' \$((size - from))
printf 'Content-Range: bytes %d-%d/%d\r\n\r\n' "\$from" \$((size - 1)) "\$size"
[ "\$from" = 0 ] || exec tail -c +\$((from + 1)) "$PWD/numbers"
for block in \$(seq 0 110); do
    dd if="$PWD/numbers" bs=1000 skip="\$block" count=1 2>/dev/null || exit
    sleep 0.1
done
END
    chmod +x www/cgi-bin/slow
    SETBENCH_MIRROR="$URL/cgi-bin/slow $URL/missing" download --data out plain 2>log.txt
    cmp numbers out/plain/a.mat
    [[ $(grep -oE '(slow|missing)/plain' log.txt | xargs) == "slow/plain missing/plain slow/plain" ]]
}

test_bad_mirrors_are_passed_over() {
    publish
    mkdir -p www/{page,cut,other}/gzip
    echo '<html>Access denied</html>' >www/page/gzip/a.gz
    head -c 1000 www/good/gzip/a.gz >www/cut/gzip/a.gz
    seq 3 | gzip >www/other/gzip/a.gz
    printf "gzip $URL/%s/gzip\n" missing page cut other good >mirrors.txt
    download --data out gzip
    cmp numbers out/gzip/a
}

test_a_wrong_checksum_leaves_nothing_and_the_rest_goes_on() {
    publish
    echo more >>batches/two
    tar -czf www/good/tar/a.tar.gz batches
    expect_failure 1 "wrong checksum" download --data out tar plain
    [[ $(find out -type f) == out/plain/a.mat ]]
}

test_a_different_file_in_the_way_is_kept() {
    publish
    mkdir -p out/plain
    echo mine >out/plain/a.mat
    download --data out plain
    cmp numbers out/plain/a.mat
    [[ $(cat out/plain/a.mat.~1~) == mine ]]
}

test_the_variable_replaces_all_built_in_mirrors() {
    publish
    SETBENCH_MIRROR=$URL/missing expect_failure 1 "no mirror gave a.mat" download --data out plain
    : >mirrors.txt
    SETBENCH_MIRROR="$URL/missing $URL/good/" download --data out plain
    cmp numbers out/plain/a.mat
}

test_without_a_server_it_fails_at_the_first_try_and_keeps_the_part() {
    publish
    kill "$SERVER"
    wait "$SERVER" || true
    mkdir -p out/plain
    head -c 5000 numbers >out/plain/a.mat.part
    expect_failure 1 "Check the network" download --data out plain
    [[ $(grep -c '^curl:' stderr.txt) == 1 && $(wc -c <out/plain/a.mat.part) == 5000 ]]
}

test_two_at_once_take_turns() {
    publish
    download --data out plain gzip tar &
    download --data out plain gzip tar
    wait $!
    [[ $(find out -type f | wc -l) == 4 ]]
}

test_wrong_usage() {
    export SETBENCH_MIRROR=file://$PWD
    expect_failure 2 "no data set or option imagenet" "$ROOT/data/download.sh" imagenet
    expect_failure 2 "name a data set" "$ROOT/data/download.sh"
    expect_failure 2 "--data needs a folder" "$ROOT/data/download.sh" mnist --data
    touch file
    expect_failure 1 "choose another folder" "$ROOT/data/download.sh" --data file mnist
}

test_the_real_mnist_has_the_built_in_checksums() {
    [[ -f ${SETBENCH_DATA:-}/mnist/t10k-labels-idx1-ubyte.gz ]] ||
        skip "\$SETBENCH_DATA has no mnist/*.gz"
    serve
    ln -s "$SETBENCH_DATA/mnist" www/mnist
    SETBENCH_MIRROR=$URL "$ROOT/data/download.sh" --data out mnist
    [[ $(wc -c <out/mnist/train-images-idx3-ubyte) == 47040016 ]]
}

# Tests run in folders of their own.
[[ -z ${SETBENCH_DATA:-} ]] || SETBENCH_DATA=$(realpath -m "$SETBENCH_DATA")
run_tests
