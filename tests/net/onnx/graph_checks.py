"""What is compared for one graph: its outputs, the bounds on them, a verdict, and its export."""

import csv
import re

import numpy as np
import onnx
from programs import TOLERANCE, Reference, finish, require, require_close
from random_graphs import random_graph

SAMPLES, POINTS_OF_A_BOX = 8, 40
SHARE_THROUGH_COMMANDS = 4  # `verify` and `export` take longer than all the rest of a graph
SQUASHINGS = {"Tanh", "Sigmoid", "FusedGemm", "LinearClassifier", "RNN"}  # or end in one


def check_outputs(setbench, path, reference, random):
    rows = random.random((SAMPLES, reference.size), np.float32)
    theirs = reference.run(rows)
    require_close(finish(setbench.outputs(path, rows), reference.operators), theirs, "outputs")
    if len(reference.dims) == 4 and len(reference.inputs) == 1:  # as `eval` reads it
        images = rows.reshape(SAMPLES, *reference.dims[1:])
        channels_last = reference.dims[3] == 3 and reference.dims[1] > 3
        images = images.transpose(0, 3, 1, 2) if channels_last else images
        ours = setbench.outputs(path, images, images.shape[1:])
        require_close(finish(ours, reference.operators), theirs, "outputs for images")


def check_file(setbench, path):
    reference = Reference(path)
    check_outputs(setbench, path, reference, np.random.default_rng(0))
    return reference.operators


def sample_box(reference, random):
    centre, radius = random.random(reference.size), random.choice([0.002, 0.05, 0.5])
    box = np.stack([centre - radius, centre + radius], 1)
    shares = random.random((POINTS_OF_A_BOX, reference.size))
    shares[::2] = shares[::2].round()  # corners
    return box, reference.run(box[:, 0] + shares * 2 * radius)


def check_bounds(setbench, path, box, outputs):
    bounds = list(setbench.bounds(path, box))
    require(bounds, "no verifier has given bounds")
    for verifier, lower, upper in bounds:
        require_close(outputs.clip(lower, upper), outputs, f"the bounds of {verifier}")


def check_verdict(setbench, path, box, outputs):
    """A sampled point reaches the threshold, so the answer must not be unsat."""
    lines = [f"(declare-const X_{i} Real)" for i in range(len(box))]
    lines += [f"(declare-const Y_{k} Real)" for k in range(outputs.shape[1])]
    for i, (lower, upper) in enumerate(box):
        lines += [f"(assert (>= X_{i} {lower}))", f"(assert (<= X_{i} {upper}))"]
    reached = outputs[:, 0].max()
    lines.append(f"(assert (>= Y_0 {reached - TOLERANCE * max(1, np.abs(outputs).max())}))")
    query = setbench.folder / "p.vnnlib"
    query.write_text("\n".join(lines))
    answer = setbench.run("verify", path, query, "--timeout", 1, "--output", 0).stdout
    require(not answer.startswith("unsat"), f"unsat, although Y_0 reaches {reached}")


def check_graph_export(setbench, path, reference, random):
    """ONNX Runtime gives the same for our export of a graph as for the graph."""
    images = random.random((SAMPLES, reference.size), np.float32)
    data, written = setbench.folder / "data.npz", setbench.folder / "written.onnx"
    np.savez(data, x_test=images, y_test=np.arange(SAMPLES) % 2)
    setbench.run("export", path, "--dataset", data, "--eps", 0.1, "--output", 0, "--onnx", written)
    onnx.checker.check_model(written, full_check=True)
    require_close(Reference(written).run(images), reference.run(images), "the export")


def check_random_graph(setbench, seed):
    """Returns the graph's operators."""
    g, outputs = random_graph(seed)
    path, reference = setbench.save(g.model(outputs)), Reference(g.reference_model(outputs))
    check_outputs(setbench, path, reference, g.random)
    box, sampled = sample_box(reference, g.random)
    check_bounds(setbench, path, box, sampled)
    if seed % SHARE_THROUGH_COMMANDS == 0:
        check_verdict(setbench, path, box, sampled)
        may_lose_squashing = reference.operators & SQUASHINGS
        if len(reference.inputs) == 1 and not may_lose_squashing:
            check_graph_export(setbench, path, reference, g.random)
    return g.operators(outputs[0])


def check_trained_export(setbench, architecture, activation):
    run = setbench.folder / f"{architecture}_{activation}"
    path, data = run / "exported.onnx", setbench.folder / "data.npz"
    images = np.random.default_rng(0).integers(0, 256, (64, 3, 16, 16), np.uint8)
    labels = np.arange(64) % 10
    np.savez(data, x_train=images, y_train=labels, x_test=images, y_test=labels)
    network = ["--arch", architecture, "--activation", activation]
    training = ["--method", "point", "--eps", 0.1, "--epochs", 3, "--batch-size", 16]
    setbench.run("train", "--dataset", data, *network, *training, "--out", run)
    setbench.run("export", run, "--onnx", path)
    onnx.checker.check_model(path, full_check=True)
    rows = (images[:SAMPLES] / 255).astype(np.float32)
    theirs = Reference(path).session.run(None, {"input": rows})[0]  # as one batch
    require_close(setbench.outputs(run, rows), theirs, "the export")
    return check_file(setbench, path)


def satisfiable_cases(vnncomp):
    """One (network, property) for each network that has one."""
    cases = {}
    for table in sorted(vnncomp.glob("cases*.csv")):
        rows = csv.DictReader(table.read_text().splitlines())
        cases |= {row["onnx"]: row["vnnlib"] for row in rows if row["expected"] == "sat"}
    return [(vnncomp / model, vnncomp / query) for model, query in cases.items()]


def check_counterexample(setbench, model, query):
    """The printed outputs are ONNX Runtime's at the printed inputs."""
    text = setbench.run("verify", model, query, "--timeout", 2).stdout
    require(not text.startswith("unsat"), "unsat, although the agreed answer is sat")
    if text.startswith("sat"):
        x, y = (np.array(re.findall(rf"\({v}_\d+ ([^)]+)\)", text), float) for v in "XY")
        require_close(y, Reference(model).run([x])[0], "the counterexample")
    return set()
