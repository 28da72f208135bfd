#!/usr/bin/env bash
# pack.sh ON_DEVICE ON_STAND_INS ARCHIVE: the GPU kit, from the two builds of programs.c.
# Run by make, from the top of the source.
set -euo pipefail
on_device=$1 on_stand_ins=$2 archive=$3
name=$(basename "$archive" .tar.gz)
staging=$(mktemp -d)
trap 'rm -rf "$staging"' EXIT
root=$staging/$name

# add_programs PROGRAM FOLDER NAME...
add_programs() {
    local link
    install -D --strip "$1" "$root/$2/setbench"
    for link in speed test_conformance test_training test_verification test_paper_steps "${@:3}"; do
        ln -s setbench "$root/$2/$link"
    done
}

# The first kept model of set-based training with CNN3 on MNIST.
stored_model() {
    local model
    for model in results/mnist/models/*.safetensors; do
        if grep -q "^main,mnist,cnn3,set,.*,$(basename "${model%-*}")," results/mnist/main-seeds.csv; then
            echo "$model"
            return
        fi
    done
    echo "results/mnist keeps no model of set-based training with CNN3; restore that folder" >&2
    return 1
}

add_programs "$on_device" bin
add_programs "$on_stand_ins" rehearsal count_work
model=$(stored_model)
install -D -m 644 "$model" "$root/share/cnn3-set.safetensors"
install -D -m 644 -t "$root/peers" benchmarks/peers/*.py
install -m 644 LICENSE docs/cuda.md "$root"
install packaging/gpu-kit/gpu-check.sh "$root"
install -m 644 packaging/gpu-kit/parts.sh "$root/share"
glibc=$(packaging/add_libraries.sh "$root")

cat >"$root/README" <<END
This folder checks and times setbench on an NVIDIA GPU:

    ./gpu-check.sh --data FOLDER_THAT_HOLDS_mnist --out results

It needs glibc $glibc or later, NVIDIA's driver, and cuBLAS and cuDNN, which may be those of PyTorch.
bin/setbench is the whole program, but for the readers of archives, image files and SVHN.
cuda.md says more.
END
tar -c --owner=0 --group=0 -C "$staging" "$name" | gzip -9 >"$archive"
echo "wrote $archive, of $(($(stat -c %s "$archive") / 1000)) kB, for glibc $glibc or later"
