"""Compares setbench's outputs with ONNX Runtime's: against_onnxruntime.py BUILD [VNNCOMP].

Prints CSV. An error is the largest difference of two outputs, divided by the largest output where
that exceeds 1; for bounds, it is how far a sampled output lies outside them.
"""

import csv
import gzip
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
from random_graphs import random_graph
from sample_graphs import RANDOM, all_graphs

TOLERANCE = 1e-4
SAMPLES = 8
BUILD = Path(sys.argv[1])
EXPORTED = [("cnn3", "relu"), ("cnn6", "relu"), ("nn-med", "tanh"), ("cnn3", "sigmoid")]
RANDOM_GRAPHS, POINTS_OF_A_BOX = 400, 40


class Reference:
    def __init__(self, path):
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        options.log_severity_level = 3
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
        source = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else str(path)
        self.session = onnxruntime.InferenceSession(source, options)
        graph = (
            onnx.load(source) if isinstance(source, str) else onnx.load_from_string(source)
        ).graph
        self.operators = {node.op_type for node in graph.node}
        self.input = self.session.get_inputs()[0]
        self.dims = [d if isinstance(d, int) else 1 for d in self.input.shape]

    def run(self, rows):
        kind = np.float64 if "double" in self.input.type else np.float32
        feeds = ({self.input.name: row.reshape(self.dims).astype(kind)} for row in rows)
        return np.stack([self.session.run(None, feed)[0].ravel() for feed in feeds])

    def finish(self, logits):
        """Applies the final Softmax, which setbench leaves out."""
        logs = logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)
        if "Softmax" in self.operators:
            return np.exp(logs)
        return logs if "LogSoftmax" in self.operators else logits


def setbench(*words):
    command = [BUILD / "setbench", *map(str, words), "--threads", "1"]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def helper(name, *words):
    command = [BUILD / "tests/net/onnx" / name, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(done.stderr)
    return done.stdout


def our_outputs(folder, model, rows, shape=()):
    rows.astype(np.float32).tofile(folder / "in")
    words = [model, folder / "in", folder / "out", len(rows), *shape]
    helper("print_outputs", *words)
    return np.fromfile(folder / "out", np.float32).reshape(len(rows), -1)


def error(ours, theirs):
    return np.abs(ours - theirs).max() / max(1, np.abs(theirs).max())


def check_import(folder, path):
    reference = Reference(path)
    rows = RANDOM.random((SAMPLES, *reference.dims), np.float32)
    theirs = reference.run(rows)
    yield "import", path.name, error(reference.finish(our_outputs(folder, path, rows)), theirs)
    if len(reference.dims) == 4:  # as `eval` reads it
        channels_last = reference.dims[3] == 3 and reference.dims[1] > 3
        images = rows[:, 0].transpose(0, 3, 1, 2) if channels_last else rows[:, 0]
        ours = our_outputs(folder, path, images, images.shape[1:])
        yield "import_images", path.name, error(reference.finish(ours), theirs)


def check_solver(folder, path, box, outputs):
    """A sampled point reaches the threshold, so the answer must not be unsat."""
    lines = [f"(declare-const X_{i} Real)" for i in range(len(box))]
    lines += [f"(declare-const Y_{k} Real)" for k in range(outputs.shape[1])]
    for i, (lower, upper) in enumerate(box):
        lines += [f"(assert (>= X_{i} {lower}))", f"(assert (<= X_{i} {upper}))"]
    reached = outputs[:, 0].max()
    lines.append(f"(assert (>= Y_0 {reached - TOLERANCE * max(1, np.abs(outputs).max())}))")
    (folder / "p.vnnlib").write_text("\n".join(lines))
    answer = setbench("verify", path, folder / "p.vnnlib", "--timeout", 1, "--output", 0)
    yield "not_unsat", path.name, float(answer.startswith("unsat"))


def check_bounds(folder, path):
    reference = Reference(path)
    centre = RANDOM.random(np.prod(reference.dims))
    radius = RANDOM.choice([0.002, 0.05, 0.5])
    box = np.stack([centre - radius, centre + radius], 1)
    box.tofile(folder / "box")
    shares = RANDOM.random((POINTS_OF_A_BOX, len(centre)))
    shares[::2] = shares[::2].round()  # corners
    outputs = reference.run(box[:, 0] + shares * 2 * radius)
    outside = {}
    for name, *ends in map(str.split, helper("print_bounds", path, folder / "box").splitlines()):
        lower, upper = np.array(ends, float).reshape(-1, 2).T
        outside[name] = max(outside.get(name, 0), error(outputs.clip(lower, upper), outputs))
    yield from ((f"bounds_{name}", path.name, value) for name, value in outside.items())
    yield from check_solver(folder, path, box, outputs)


def check_graph_export(folder, path):
    """ONNX Runtime gives the same for our export of a graph as for the graph."""
    reference = Reference(path)
    images = RANDOM.random((SAMPLES, *reference.dims[1:]), np.float32)
    theirs, data, written = reference.run(images), folder / "data.npz", folder / "written.onnx"
    np.savez(data, x_test=images.reshape(SAMPLES, -1), y_test=np.arange(SAMPLES) % 2)
    setbench("export", path, "--dataset", data, "--eps", 0.1, "--output", 0, "--onnx", written)
    onnx.checker.check_model(written, full_check=True)
    ours = Reference(written).run(images)
    squashed = reference.operators & {"Tanh", "Sigmoid"}  # which `export` drops at the end
    if not squashed:
        yield "export", path.name, error(ours, theirs)


def check_random_graphs(folder):
    for seed in range(RANDOM_GRAPHS):
        path = folder / f"random_{seed}.onnx"
        onnx.save(random_graph(seed), path)
        yield from check_import(folder, path)
        yield from check_bounds(folder, path)
        yield from check_graph_export(folder, path)


def check_export(folder, architecture, activation):
    name = f"{architecture}_{activation}"
    run, path, data = folder / name, folder / f"{name}.onnx", folder / "data.npz"
    images, labels = RANDOM.integers(0, 256, (64, 3, 16, 16), np.uint8), np.arange(64) % 10
    np.savez(data, x_train=images, y_train=labels, x_test=images, y_test=labels)
    setbench(
        "train",
        "--dataset",
        data,
        "--arch",
        architecture,
        "--activation",
        activation,
        "--eps",
        0.1,
        "--method",
        "point",
        "--epochs",
        3,
        "--batch-size",
        16,
        "--out",
        run,
    )
    setbench("export", run, "--onnx", path)
    onnx.checker.check_model(path, full_check=True)
    rows = (images[:SAMPLES] / 255).astype(np.float32)
    theirs = Reference(path).session.run(None, {"input": rows})[0]  # as one batch
    yield "export", name, error(our_outputs(folder, run, rows), theirs)
    yield from check_import(folder, path)


def check_counterexamples(vnncomp):
    """The printed outputs are ONNX Runtime's at the printed inputs; one case a network."""
    cases = {}
    for table in sorted(vnncomp.glob("cases*.csv")):
        rows = csv.DictReader(table.read_text().splitlines())
        cases |= {row["onnx"]: row["vnnlib"] for row in rows if row["expected"] == "sat"}
    for model, vnnlib in cases.items():
        text = setbench("verify", vnncomp / model, vnncomp / vnnlib, "--timeout", 2)
        if text.startswith("sat"):
            x, y = (np.array(re.findall(rf"\({v}_\d+ ([^)]+)\)", text), float) for v in "XY")
            yield "counterexample", Path(model).name, error(y, Reference(vnncomp / model).run([x]))


def results(folder):
    yield from check_random_graphs(folder)
    for path in all_graphs(folder):
        yield from check_import(folder, path)
    for architecture, activation in EXPORTED:
        yield from check_export(folder, architecture, activation)
    for vnncomp in map(Path, sys.argv[2:]):
        for path in sorted(vnncomp.glob("onnx/**/*.onnx*")):
            yield from check_import(folder, path)
        yield from check_counterexamples(vnncomp)


def main():
    errors = []
    print("check,network,error")
    with tempfile.TemporaryDirectory() as folder:
        for check, name, value in results(Path(folder)):
            print(f"{check},{name},{value:.2e}", flush=True)
            errors.append(value)
    print(f"{len(errors)} comparisons, largest error {np.max(errors):.2e}", file=sys.stderr)
    return 0 if np.max(errors) <= TOLERANCE else 1


if __name__ == "__main__":
    sys.exit(main())
