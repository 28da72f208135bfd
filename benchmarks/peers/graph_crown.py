"""Our CROWN beside auto_LiRPA's on an ONNX ResNet for CIFAR-10; prints CSV.

The exit status is 1 if one of our margins is looser. docs/results.md has the set-up.
"""

import argparse
import csv
import gzip
import re
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from verifiers import TOLERANCE, Result, auto_lirpa, describe, linear_layer, run_peer

MEAN, STD, EPS = (0.4914, 0.4822, 0.4465), (0.2471, 0.2435, 0.2616), 2 / 255
RECORD_BYTES, CLASSES = 3073, 10


class Graph(nn.Module):
    """Conv, Gemm, Relu, Add and Flatten."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        data = path.read_bytes()
        graph = onnx.load_from_string(gzip.decompress(data) if path.suffix == ".gz" else data).graph
        stored = {t.name: torch.tensor(onnx.numpy_helper.to_array(t)) for t in graph.initializer}
        self.nodes = list(graph.node)
        self.layers = nn.ModuleList(self.layer(node, stored) for node in self.nodes)

    @staticmethod
    def layer(node: onnx.NodeProto, stored: dict[str, Tensor]) -> nn.Module:
        if node.op_type in ("Conv", "Gemm"):
            return linear_layer(node, *(stored[name] for name in node.input[1:]))
        return {"Relu": nn.ReLU, "Flatten": nn.Flatten, "Add": nn.Identity}[node.op_type]()

    def forward(self, x: Tensor) -> Tensor:
        values = {self.nodes[0].input[0]: x}
        for node, layer in zip(self.nodes, self.layers, strict=True):
            x = values[node.input[0]]
            x = x + values[node.input[1]] if node.op_type == "Add" else layer(x)
            values[node.output[0]] = x
        return x


def run_ours(args: argparse.Namespace) -> Result:
    with tempfile.NamedTemporaryFile("r") as samples:
        flags: dict[str, Any] = {"dataset": "cifar10", "data": args.data, "eps": EPS}
        flags |= {"mean": str(MEAN), "std": str(STD), "test-limit": args.samples}
        flags |= {"verifiers": "crown", "attack-steps": 1, "per-sample": samples.name}
        command = [args.ours, "eval", args.model, *(f"--{k}={v}" for k, v in flags.items())]
        log = subprocess.run(command, check=True, capture_output=True, text=True).stderr
        rows = csv.DictReader(Path(samples.name).read_text().splitlines())
        margins = torch.tensor([float(row["margin_crown"]) for row in rows])
    return Result("setbench-crown", margins, float(re.findall(r"crown ([0-9.]+) s", log)[-1]))


def read_boxes(args: argparse.Namespace) -> list[Tensor]:
    path = next(args.data.glob("cifar10/**/test_batch.bin"))
    records = torch.tensor(np.fromfile(path, np.uint8).reshape(-1, RECORD_BYTES)[: args.samples])
    images = records[:, 1:].view(-1, 3, 32, 32) / 255
    mean, std = (torch.tensor(values).view(3, 1, 1) for values in (MEAN, STD))
    unit = torch.eye(CLASSES)
    rows = torch.stack([(unit - unit[label])[unit[label] == 0] for label in records[:, 0].long()])
    return [*(((images + side).clamp(0, 1) - mean) / std for side in (-EPS, EPS)), rows]


@torch.no_grad()
def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("--ours", type=Path, default=Path("build/setbench"))
    parser.add_argument("--data", type=Path, required=True, help="holds cifar10/")
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=15, help="for each batch size of the peer")
    args = parser.parse_args()
    warnings.showwarning = lambda *_: None  # auto_LiRPA uses much that is deprecated
    ours, boxes = run_ours(args), read_boxes(args)
    crown = auto_lirpa(Graph(args.model).eval(), boxes[0][:1], "CROWN")
    peers = [run_peer(f"auto_LiRPA-CROWN-batch-{n}", crown, boxes, n, args.seconds) for n in (1, 4)]
    excess = [float((ours.margins[: len(r.margins)] - r.margins).max()) for r in (ours, *peers)]
    rows = [
        describe(result, ours) | {"ours_looser_by_at_most": f"{value:.3g}"}
        for result, value in zip((ours, *peers), excess, strict=True)
    ]
    writer = csv.DictWriter(sys.stdout, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    sys.exit(max(excess) > TOLERANCE)


if __name__ == "__main__":
    main()
