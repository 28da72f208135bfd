"""`make bench`: setbench beside PyTorch, oneDNN and OpenBLAS. See docs/results.md."""

import argparse
import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import torch

import gradients
import lirpa
import package_epoch
from further_methods import CASES
from library_layers import library_seconds, multiplications
from methods import GENERATORS
from network import read_safetensors

METHODS = ("point", "trades", "ibp", "sabr", "set")
ARCHITECTURES = ("cnn3", "cnn6")
BATCH, EPOCH = 256, 60_000
TURNS = 3
DEFAULT_GENERATORS = 4  # setbench's; the other comparisons with PyTorch have GENERATORS
GPU_BURST = 10  # steps that are queued before each wait for the device
PARTS_FOR_A_GPU = ("gradients", *ARCHITECTURES)
# Now and then rounding flips a ReLU or an attack's sign, which moves the gradient by a few percent,
# also between PyTorch's float32 and float64. So the median of some batches counts.
GRADIENT_SEEDS, GRADIENT_TOLERANCE = range(1, 6), 0.005
# Each generator is an attack. With 10 of them, every second batch of CNN6 would have such a flip.
GRADIENT_GENERATORS = {"cnn3": GENERATORS, "cnn6": 2}
# TAPS has 9 attacks a step. With CNN6, those two of PyTorch differ by up to 2%.
TAPS_TOLERANCE, BOUND_TOLERANCE = 0.06, 1e-4

Row = tuple[str, str, float]  # case, measure, value


@dataclass
class Bench:
    program: Path
    folder: Path
    threads: int
    seconds: float
    compile: bool
    backend: str
    torch_device: str
    generators: int  # this and the next are of the steps that are timed beside PyTorch's
    batch: int

    def ours(self, what: str, **options: object) -> Any:
        given = {"dataset": "mnist", "backend": self.backend, "threads": self.threads}
        given |= {"seconds": self.seconds, "generators": GENERATORS, **options}
        flags = [f"--{key.replace('_', '-')}={value}" for key, value in given.items()]
        return json.loads(subprocess.check_output([self.program, what, *flags]))

    def epoch_seconds(self, **options: object) -> float:
        batch = int(str(options.get("batch_size", BATCH)))
        return float(self.ours("step", **options)["seconds"]) * EPOCH / batch

    def fma_rate(self, **options: object) -> float:
        result = self.ours("fma", **options)
        return float(result["operations"] / result["seconds"] / 1e9)

    def model(self, arch: str) -> Path:
        path = self.folder / f"{arch}.safetensors"
        self.ours("gradient", arch=arch, method="point", batch_size=self.batch, out=path)
        return path

    def linear_layers(self, arch: str) -> list[dict[str, Any]]:
        layers = json.loads(read_safetensors(self.model(arch))[1]["layers"])
        return [layer for layer in layers if layer["linear"] != "none"]

    def step_options(self) -> dict[str, int]:
        """What both sides must have alike."""
        burst = GPU_BURST if self.torch_device == "cuda" else 1
        return {"generators": self.generators, "burst": burst}

    def pytorch(self, model: Path, method: str, mode: str) -> dict[str, float] | None:
        script = Path(__file__).with_name("torch_step.py")
        given = {"mode": mode, "device": self.torch_device, "threads": self.threads}
        given |= {"seconds": self.seconds, **self.step_options()}
        flags = [f"--{key}={value}" for key, value in given.items()]
        command = [sys.executable, "-B", str(script), str(model), method, *flags]
        done = subprocess.run(command, stdout=subprocess.PIPE, check=mode != "compiled")
        return json.loads(done.stdout) if done.returncode == 0 else None


def set_step_operations(layers: list[dict[str, Any]], generators: int) -> float:
    """For one sample, counted as direct convolutions.

    The first layer has no box, and no input gradient outside attacks.
    """
    first, *rest = (multiplications(layer) for layer in layers)
    attacks = generators * 2 * (first + sum(rest))
    return 2.0 * (attacks + (1 + generators) * 2 * first + (2 + generators) * 3 * sum(rest))


def check_gradients(bench: Bench) -> Iterator[Row]:
    path = bench.folder / "gradient.safetensors"
    for arch, generators in GRADIENT_GENERATORS.items():
        for method, given in ({name: {"method": name} for name in METHODS} | CASES).items():
            batches = []
            for seed in GRADIENT_SEEDS:
                options = {"arch": arch, "seed": seed, "batch_size": 16, **given}
                loss = bench.ours("gradient", out=path, generators=generators, **options)["loss"]
                batches.append(gradients.relative_errors(path, method, seed, generators, loss))
            errors = [statistics.median(column) for column in zip(*batches, strict=True)]
            yield f"{arch} {method}", "loss_error", errors[0]
            yield f"{arch} {method}", "gradient_error", errors[1]
            deep_taps = arch == "cnn6" and "taps" in method
            tolerance = TAPS_TOLERANCE if deep_taps else GRADIENT_TOLERANCE
            if not all(error < tolerance for error in errors):
                sys.exit(f"{arch} {method}: PyTorch gives another loss or gradient")


def check_crown_ibp(bench: Bench) -> Iterator[Row]:
    path = bench.folder / "gradient.safetensors"
    for arch in ARCHITECTURES:
        options = {"arch": arch, "batch_size": 16, **CASES["crown_ibp"]}
        ours = bench.ours("gradient", out=path, **options)["loss"]
        error = abs(lirpa.fused_crown_ibp_loss(path) / ours - 1)
        yield f"{arch} crown_ibp", "loss_error_against_auto_lirpa", error
        if not error < BOUND_TOLERANCE:
            sys.exit(f"{arch}: auto_LiRPA gives another CROWN-IBP bound")


def compare_methods(bench: Bench, arch: str) -> Iterator[Row]:
    model, steps = bench.model(arch), EPOCH / bench.batch
    for method in METHODS:
        case = f"{arch} {method}"
        peers = {}
        for mode in ("compiled", "eager") if bench.compile else ("eager",):
            if result := bench.pytorch(model, method, mode):
                peers[mode] = result
                yield case, f"pytorch_{mode}_epoch_seconds", result["seconds"] * steps
        options = {"arch": arch, "method": method, "batch_size": bench.batch}
        ours = bench.ours("step", **options, **bench.step_options())
        yield case, "epoch_seconds", ours["seconds"] * steps
        yield case, "speed_up", min(peer["seconds"] for peer in peers.values()) / ours["seconds"]
        if method == "set" and bench.backend == "cpu":
            operations = set_step_operations(bench.linear_layers(arch), bench.generators)
            rate = operations * bench.batch / ours["seconds"] / 1e9
            yield case, "gflops", rate
            yield case, "share_of_fma", rate / bench.fma_rate()
            yield case, "peak_mib", ours["bytes"] / 2**20
            yield case, "pytorch_eager_peak_mib", peers["eager"]["bytes"] / 2**20


def compare_layers(bench: Bench) -> Iterator[Row]:
    fma = bench.fma_rate()
    yield "fma", "gflops", fma
    for arch in ARCHITECTURES:
        timed = bench.ours("layers", arch=arch, seconds=bench.seconds / 10)
        for number, (layer, ours) in enumerate(zip(bench.linear_layers(arch), timed, strict=True)):
            operations = 2e-9 * BATCH * multiplications(layer)
            library = "onednn" if layer["linear"] == "conv" else "openblas"
            for product, seconds in library_seconds(layer, BATCH, bench.seconds / 10).items():
                case = f"{arch} layer {number + 1} {product}"
                yield case, "gflops", operations / ours[product]
                yield case, "share_of_fma", operations / ours[product] / fma
                yield case, f"{library}_gflops", operations / seconds


def compare_linf(bench: Bench) -> Iterator[Row]:
    options = {"arch": "cnn3", "method": "set", "batch_size": 64}
    dense = bench.epoch_seconds(input_set="linf-dense", **options)
    packed = bench.epoch_seconds(input_set="linf", **options)
    yield "cnn3 set linf", "dense_epoch_seconds", dense
    yield "cnn3 set linf", "epoch_seconds", packed
    yield "cnn3 set linf", "speed_up", dense / packed


def in_turns(*runs: Callable[[], dict[str, float]]) -> list[dict[str, float]]:
    """The least of each figure. In turns, a slow spell of the machine falls on all alike."""
    turns = [[run() for run in runs] for _ in range(TURNS)]
    return [
        {key: min(result[key] for result in results) for key in results[0]}
        for results in zip(*turns, strict=True)
    ]


def gain_over_one_thread(bench: Bench, what: str, **options: object) -> float:
    alone = partial(bench.ours, what, threads=1, **options)
    one, many = in_turns(alone, partial(bench.ours, what, **options))
    return one["seconds"] / many["seconds"]


def compare_baseline(bench: Bench, program: Path | None) -> Iterator[Row]:
    if program is None:
        return
    baseline = replace(bench, program=program.resolve())
    cnn3_set = {"arch": "cnn3", "method": "set"}
    cases = {f"{a} {m}": {"arch": a, "method": m} for a in ARCHITECTURES for m in METHODS}
    cases["cnn3 set cifar10"] = cnn3_set | {"dataset": "cifar10"}
    cases |= {f"cnn3 set {f}": cnn3_set | {"activation": f} for f in ("tanh", "sigmoid")}
    for case, options in cases.items():
        steps = (
            partial(b.ours, "step", seconds=b.seconds / 2, **options) for b in (baseline, bench)
        )
        before, now = in_turns(*steps)
        yield case, "step_seconds", now["seconds"]
        yield case, "speed_up_over_baseline", before["seconds"] / now["seconds"]
        yield case, "memory_against_baseline", now["bytes"] / before["bytes"]


def compare_package(bench: Bench) -> Iterator[Row]:
    """Python's `train` beside the command, and `setbench.torch.loss` beside plain PyTorch."""
    runs = package_epoch.runs(bench.folder, bench.threads)
    command, python = in_turns(*runs)
    for measure in ("epoch_seconds", "call_seconds"):
        yield "cnn3 set train", f"command_{measure}", command[measure]
        yield "cnn3 set train", f"python_{measure}", python[measure]
        yield "cnn3 set train", f"{measure}_against_command", python[measure] / command[measure]

    def step(generators: int, mode: str) -> dict[str, float]:
        result = replace(bench, generators=generators).pytorch(model, "set", mode)
        assert result is not None
        return result

    model = bench.model("cnn3")
    for count in sorted({DEFAULT_GENERATORS, bench.generators}):
        plain, ours = in_turns(partial(step, count, "eager"), partial(step, count, "setbench"))
        case = f"cnn3 set loss, {count} generators"
        yield case, "pytorch_eager_step_seconds", plain["seconds"]
        yield case, "step_seconds", ours["seconds"]
        yield case, "speed_up", plain["seconds"] / ours["seconds"]


def measure_beside_busy_program(bench: Bench) -> Iterator[Row]:
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        try:
            for batch in (64, 256):
                step = partial(bench.ours, "step", arch="cnn3", method="set", batch_size=batch)
                one, many = in_turns(partial(step, threads=1), step)
                ratio = many["mean_seconds"] / one["mean_seconds"]
                yield f"cnn3 set batch {batch}", "time_against_one_thread", ratio
        finally:
            busy.kill()


def measure_scaling(bench: Bench) -> Iterator[Row]:
    # Each thread runs a whole FMA loop.
    yield "fma", "gain_over_one_thread", bench.threads * gain_over_one_thread(bench, "fma")
    for arch in ARCHITECTURES:
        gain = gain_over_one_thread(bench, "step", arch=arch, method="set")
        yield f"{arch} set", "gain_over_one_thread", gain
    usual = {"arch": "cnn3", "method": "set"}
    seconds = bench.epoch_seconds(**usual)
    larger_batch = bench.epoch_seconds(**usual, batch_size=10 * BATCH)
    yield "cnn3 set", "step_time_at_10x_samples", 10 * larger_batch / seconds
    more_generators = bench.epoch_seconds(**usual, generators=10 * GENERATORS)
    yield "cnn3 set", "step_time_at_10x_generators", more_generators / seconds


def measure_avx2(bench: Bench) -> Iterator[Row]:
    if "avx512" not in bench.ours("hardware"):
        return
    yield "fma", "gflops", bench.fma_rate(backend="cpu-avx2")
    for arch in ARCHITECTURES:
        for method in METHODS:
            seconds = bench.epoch_seconds(arch=arch, method=method, backend="cpu-avx2")
            yield f"{arch} {method}", "epoch_seconds", seconds


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="build/speed")
    parser.add_argument("--out", type=Path, required=True, help="the CSV file")
    parser.add_argument("--baseline", type=Path, help="build/speed of an earlier commit")
    parser.add_argument("--only", help="parts, with commas between them")
    parser.add_argument("--threads", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--seconds", type=float, default=2, help="for each measurement")
    parser.add_argument("--no-compile", action="store_true", help="leave out torch.compile")
    parser.add_argument("--backend", choices=("cpu", "cuda"), default="cpu")
    parser.add_argument("--torch-device", choices=("cpu", "cuda"), help="default: the back end's")
    parser.add_argument("--generators", type=int, default=GENERATORS, help="beside PyTorch")
    parser.add_argument("--batch-size", type=int, default=BATCH, help="beside PyTorch")
    return parser.parse_args()


def main() -> None:
    arguments = parse_arguments()
    torch.set_num_threads(arguments.threads)

    with tempfile.TemporaryDirectory() as folder, arguments.out.open("w", newline="") as file:
        bench = Bench(
            arguments.program.absolute(),
            Path(folder),
            arguments.threads,
            arguments.seconds,
            compile=not arguments.no_compile,
            backend=arguments.backend,
            torch_device=arguments.torch_device or arguments.backend,
            generators=arguments.generators,
            batch=arguments.batch_size,
        )
        parts = {
            "gradients": check_gradients(bench),
            "crown-ibp": check_crown_ibp(bench),
            **{arch: compare_methods(bench, arch) for arch in ARCHITECTURES},
            "python": compare_package(bench),
            "layers": compare_layers(bench),
            "linf": compare_linf(bench),
            "scaling": measure_scaling(bench),
            "baseline": compare_baseline(bench, arguments.baseline),
            "busy": measure_beside_busy_program(bench),
            "avx2": measure_avx2(bench),
        }
        if bench.backend == "cuda":
            parts = {name: parts[name] for name in PARTS_FOR_A_GPU}
        chosen = arguments.only.split(",") if arguments.only else list(parts)
        if not set(chosen) <= set(parts):
            sys.exit(f"with --backend {bench.backend}, --only takes {', '.join(parts)}")
        labels = bench.ours("hardware"), torch.__version__
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["part", "case", "measure", "value", "machine", "pytorch"])
        for part in chosen:
            for case, measure, value in parts[part]:
                writer.writerow([part, case, measure, f"{value:.4g}", *labels])
                file.flush()
                print(f"{part:10} {case:32} {measure:32} {value:.4g}", flush=True)


if __name__ == "__main__":
    main()
