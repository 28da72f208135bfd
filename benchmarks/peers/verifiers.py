"""Times setbench's verifiers beside a dense zonotope in PyTorch and auto_LiRPA; prints CSV.

The peers read our ONNX export, with its norms folded in so that they run at their fastest. Each
takes as many test samples as fit into --seconds. The exit status is 1 if the margins of the dense
zonotope in double or of auto_LiRPA's intervals differ from ours. docs/results.md has the
columns and the set-up.
"""

import argparse
import copy
import csv
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from lirpa import import_auto_lirpa

TOLERANCE = 1e-3  # absolute up to a margin of 1, relative beyond


@dataclass
class Problem:
    """A ReLU network without its input normalisation, and boxes that have been through it."""

    network: nn.Sequential
    lower: Tensor
    upper: Tensor
    margin_rows: Tensor  # [sample][other class][class]


@dataclass
class Result:
    name: str
    margins: Tensor
    seconds: float


def linear_layer(node: onnx.NodeProto, weight: Tensor, bias: Tensor) -> nn.Module:
    layer: nn.Linear | nn.Conv2d
    if node.op_type == "Gemm":
        layer = nn.Linear(weight.shape[1], weight.shape[0])
    else:
        ints = {a.name: tuple(a.ints) for a in node.attribute}
        if ints["pads"][:2] != ints["pads"][2:]:
            sys.exit(f"{node.name}: the peers take only symmetric padding")
        sizes: Any = ints["kernel_shape"], ints["strides"], ints["pads"][:2]
        layer = nn.Conv2d(weight.shape[1], weight.shape[0], *sizes)
    layer.weight.data, layer.bias = weight, nn.Parameter(bias)
    return layer


def fold_batch_norm(layer: Any, node: onnx.NodeProto, values: list[Tensor]) -> None:
    gamma, beta, mean, variance = values
    scale = gamma / (variance + next(a.f for a in node.attribute if a.name == "epsilon")).sqrt()
    layer.weight.data = (layer.weight.data.transpose(0, -1) * scale).transpose(0, -1).contiguous()
    layer.bias.data = (layer.bias.data - mean) * scale + beta


def read_problem(folder: Path, eps: float) -> Problem:
    graph = onnx.load(folder / "network.onnx").graph
    stored = {t.name: torch.tensor(onnx.numpy_helper.to_array(t)) for t in graph.initializer}
    shape = [d.dim_value for d in graph.input[0].type.tensor_type.shape.dim[1:]]
    images = torch.tensor(np.fromfile(folder / "images", np.float32)).double().view(-1, *shape)
    ends = torch.stack([images - eps, images + eps]).clamp(0, 1)
    layers: list[nn.Module] = []
    for node in graph.node:
        values = [stored[name].double() for name in node.input[1:]]
        if node.op_type in ("Mul", "Add") and not layers:
            ends = ends * values[0] if node.op_type == "Mul" else ends + values[0]
        elif node.op_type in ("Conv", "Gemm"):
            layers.append(linear_layer(node, *values))
        elif node.op_type == "BatchNormalization":
            fold_batch_norm(layers[-1], node, values)
        elif node.op_type in ("Relu", "Flatten"):
            layers.append(nn.ReLU() if node.op_type == "Relu" else nn.Flatten())
        else:
            sys.exit(f"{node.name}: the peers do not take {node.op_type}; use a ReLU network")
    network = nn.Sequential(*layers).requires_grad_(False).eval()
    unit = torch.eye(network(images[:1]).shape[1]).double()
    labels = np.fromfile(folder / "labels", np.int32)
    rows = torch.stack([(unit - unit[label])[unit[label] == 0] for label in labels])
    return Problem(network, ends.amin(0), ends.amax(0), rows)


def new_generators(radii: Tensor) -> Tensor:
    """One for each radius that is not 0."""
    flat = radii.flatten()
    places = flat.nonzero().flatten()
    generators = flat.new_zeros(len(places), len(flat))
    generators[torch.arange(len(places)), places] = flat[places]
    return generators.view(len(places), *radii.shape[1:])


def dense_zonotope(network: nn.Sequential, lower: Tensor, upper: Tensor, rows: Tensor) -> Tensor:
    """The margin of one sample. Only neurons that cross 0 add a generator."""
    centre, generators = (lower + upper) / 2, new_generators((upper - lower) / 2)
    for layer in network:
        if isinstance(layer, nn.ReLU):
            radius = torch.linalg.vector_norm(generators, 1, dim=0)
            low, high = centre - radius, centre + radius
            crosses = (low < 0) & (high > 0)
            slope = torch.where(crosses, high / (high - low), (high > 0).to(centre.dtype))
            error = torch.where(crosses, -low * slope / 2, 0)
            centre = slope * centre + error
            generators = torch.cat([generators.mul_(slope), new_generators(error)])
            continue
        centre = layer(centre)
        if isinstance(layer, nn.Conv2d):
            generators = torch.conv2d(generators, layer.weight, None, layer.stride, layer.padding)
        elif isinstance(layer, nn.Linear):
            generators = generators @ layer.weight.T
        else:
            generators = layer(generators)
    return (centre @ rows[0].T + (generators @ rows[0].T).abs().sum(0)).amax(1)


Margins = Callable[[Tensor, Tensor, Tensor], Tensor]


def auto_lirpa(network: nn.Module, example: Tensor, method: str) -> Margins:
    lirpa = import_auto_lirpa()
    bounded = lirpa.BoundedModule(network, example, bound_opts={"conv_mode": "patches"})

    def margins(lower: Tensor, upper: Tensor, rows: Tensor) -> Tensor:
        box = lirpa.PerturbationLpNorm(norm=np.inf, x_L=lower, x_U=upper)
        x = lirpa.BoundedTensor((lower + upper) / 2, box)
        bounds = bounded.compute_bounds(x=(x,), C=-rows, method=method, bound_upper=False)
        return -bounds[0].amin(1)

    return margins


def run_peer(
    name: str, margins: Margins, inputs: list[Tensor], batch: int, seconds: float
) -> Result:
    """The first batch runs twice, so that what is timed is warm."""
    margins(*(x[:batch] for x in inputs))
    found: list[Tensor] = []
    start = time.perf_counter()
    for parts in zip(*(x.split(batch) for x in inputs), strict=True):
        found.append(margins(*parts))
        if time.perf_counter() - start > seconds:
            break
    return Result(name, torch.cat(found).double(), time.perf_counter() - start)


@torch.no_grad()
def run_peers(
    problem: Problem, seconds: float, batches: list[int]
) -> list[tuple[Result, str, bool]]:
    """Each result, the verifier of ours that it answers to, and whether the two must agree."""
    doubles = [problem.lower, problem.upper, problem.margin_rows]
    floats = [x.float() for x in doubles]
    single = copy.deepcopy(problem.network).float()
    plans: list[tuple[str, Margins, list[Tensor], int, str, bool]] = [
        ("dense-double", partial(dense_zonotope, problem.network), doubles, 1, "zonotope", True),
        ("dense-float", partial(dense_zonotope, single), floats, 1, "zonotope", False),
        ("auto_LiRPA-IBP", auto_lirpa(single, floats[0][:1], "IBP"), floats, 100, "interval", True),
    ]
    for batch in batches:
        crown = auto_lirpa(single, floats[0][:1], "CROWN")
        plans.append((f"auto_LiRPA-CROWN-batch-{batch}", crown, floats, batch, "crown", False))
    return [
        (run_peer(name, margins, inputs, batch, seconds), ours, exact)
        for name, margins, inputs, batch, ours, exact in plans
    ]


def run_ours(args: argparse.Namespace, folder: Path) -> dict[str, Result]:
    command = [args.ours.resolve(), args.model.resolve(), args.dataset, args.eps, args.samples]
    environment = os.environ | {"OMP_NUM_THREADS": str(args.threads)}
    done = subprocess.run(
        [*map(str, command), folder],
        env=environment,
        stdout=subprocess.PIPE,
        text=True,
        check=False,
    )
    if done.returncode != 0:
        sys.exit(done.returncode)
    return {
        name: Result(f"setbench-{name}", torch.tensor(np.fromfile(folder / name)), float(seconds))
        for name, seconds in map(str.split, done.stdout.splitlines())
    }


def pace(result: Result) -> float:
    return result.seconds / len(result.margins)


def describe(result: Result, ours: Result) -> dict[str, Any]:
    same = ours.margins[: len(result.margins)]
    return {
        "verifier": result.name,
        "samples": len(same),
        "ms_per_sample": f"{1000 * pace(result):.4g}",
        "verified": int((result.margins < 0).sum()),
        "compared_with": ours.name,
        "ours_verified": int((same < 0).sum()),
        "ours_speedup": f"{pace(result) / pace(ours):.4g}",
        "largest_difference": f"{(result.margins - same).abs().max():.3g}",
    }


def agree(result: Result, ours: Result) -> bool:
    difference = result.margins - ours.margins[: len(result.margins)]
    return bool((difference.abs() <= TOLERANCE * result.margins.abs().clamp(min=1)).all())


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path, help="a model.safetensors with ReLUs")
    parser.add_argument("--ours", type=Path, default=Path("build/our_margins"))
    parser.add_argument("--dataset", default="mnist", help="read from $SETBENCH_DATA or the cache")
    parser.add_argument("--eps", type=lambda text: float(np.float32(Fraction(text))), default="0.1")
    parser.add_argument("--samples", type=int, default=1000, help="for our verifiers")
    parser.add_argument("--seconds", type=float, default=15, help="for each peer")
    parser.add_argument(
        "--batches", type=int, nargs="+", default=[1, 4], help="of the peer's CROWN"
    )
    parser.add_argument("--threads", type=int, default=len(os.sched_getaffinity(0)))
    return parser.parse_args()


def main() -> None:
    args = parse_arguments()
    warnings.showwarning = lambda *_: None  # auto_LiRPA uses much that is deprecated
    os.environ["CUDA_VISIBLE_DEVICES"] = ""  # or it compiles its CUDA kernels
    torch.set_num_threads(args.threads)
    with tempfile.TemporaryDirectory() as folder:
        ours = run_ours(args, Path(folder))
        problem = read_problem(Path(folder), args.eps)
    peers = run_peers(problem, args.seconds, args.batches)
    pairs = [(result, result) for result in ours.values()]
    pairs += [(result, ours[name]) for result, name, _ in peers]
    setting = {"dataset": args.dataset, "eps": f"{args.eps:.6g}", "threads": args.threads}
    rows = [describe(*pair) | setting for pair in pairs]
    writer = csv.DictWriter(sys.stdout, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    for result, name, exact in peers:
        if exact and not agree(result, ours[name]):
            sys.exit(f"{result.name} and {ours[name].name} differ by more than {TOLERANCE}")


if __name__ == "__main__":
    main()
