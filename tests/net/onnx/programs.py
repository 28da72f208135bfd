"""The two sides of each comparison: setbench's programs, and ONNX Runtime."""

import gzip
import subprocess
from pathlib import Path

import numpy as np
import onnx
import onnxruntime

TOLERANCE = 1e-4
onnxruntime.set_default_logger_severity(4)


class Fault(Exception):
    """A check has failed."""


class Refusal(Fault):
    """setbench has given an error message and nothing else."""


def require(condition, message):
    if not condition:
        raise Fault(message)


def require_close(ours, theirs, what, tolerance=TOLERANCE):
    """The tolerance counts in the largest output, where that exceeds 1."""
    require(ours.shape == theirs.shape, f"{what}: the shape is {ours.shape}, not {theirs.shape}")
    error = np.abs(ours - theirs).max() / max(1, np.abs(theirs).max())
    require(error <= tolerance, f"{what}: off by {error:.2e}")


class Helper:
    """A program that serves requests.h."""

    def __init__(self, program):
        self.program, self.process = program, None

    def ask(self, *words):
        if self.process is None:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "errors": "replace"}
            self.process = subprocess.Popen(self.program, stderr=subprocess.DEVNULL, **pipes)
        print(*words, sep="\t", file=self.process.stdin, flush=True)
        lines = []
        for line in self.process.stdout:
            if line == "done\n":
                return lines
            if line.startswith("refused "):
                raise Refusal(line.removeprefix("refused ").strip())
            lines.append(line.split())
        status, self.process = self.process.wait(), None
        raise Fault(f"{self.program.name} has ended with the status {status}")


class Setbench:
    def __init__(self, build, folder):
        self.program, self.folder = build / "setbench", folder
        self.print_outputs = Helper(build / "tests/net/onnx/print_outputs")
        self.print_bounds = Helper(build / "tests/net/onnx/print_bounds")

    def close(self):
        for helper in (self.print_outputs, self.print_bounds):
            if helper.process:
                helper.process.communicate()

    def save(self, model):
        path = self.folder / "model.onnx"
        path.write_bytes(model.SerializeToString())
        return path

    def run(self, *words):
        command = [self.program, *map(str, words), "--threads", "1"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise (Refusal if done.returncode == 1 else Fault)(done.stderr.strip())
        return done

    def outputs(self, model, rows, image_shape=()):
        path = self.folder / "inputs"
        np.asarray(rows, np.float32).tofile(path)
        return np.array(self.print_outputs.ask(model, path, len(rows), *image_shape), float)

    def bounds(self, model, box):
        """(verifier, lower, upper), in fast and in rigorous arithmetic."""
        path = self.folder / "box"
        box.tofile(path)
        for verifier, *ends in self.print_bounds.ask(model, path):
            yield verifier, *np.array(ends, float).reshape(-1, 2).T


def session_of(source):
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
    return onnxruntime.InferenceSession(source, options)


class Reference:
    """A model or its file in ONNX Runtime. A row runs through all the inputs, in their order."""

    TYPES = {"tensor(double)": np.float64, "tensor(uint8)": np.uint8}

    def __init__(self, model):
        if isinstance(model, Path) and model.suffix == ".gz":
            model = onnx.load_from_string(gzip.decompress(model.read_bytes()))
        model = onnx.load(model) if isinstance(model, Path) else model
        self.session = session_of(model.SerializeToString())
        self.operators = {node.op_type for node in model.graph.node}
        self.inputs = [
            (x.name, [d if isinstance(d, int) else 1 for d in x.shape], self.TYPES.get(x.type))
            for x in self.session.get_inputs()
        ]
        self.dims = self.inputs[0][1]
        self.size = sum(int(np.prod(dims)) for _, dims, _ in self.inputs)

    def feed(self, row):
        feed, rest = {}, np.ravel(row)
        for name, dims, kind in self.inputs:
            values, rest = np.split(rest, [int(np.prod(dims))])
            feed[name] = values.reshape(dims).astype(kind or np.float32)
        return feed

    def run(self, rows):
        return np.stack([self.session.run(None, self.feed(row))[0].ravel() for row in rows])


def finish(logits, operators):
    """Applies the final Softmax, which setbench leaves out."""
    logs = logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)
    if "Softmax" in operators:
        return np.exp(logs)
    return logs if "LogSoftmax" in operators else logits
