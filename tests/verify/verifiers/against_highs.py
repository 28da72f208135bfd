"""Holds the complete verifier against an exact mixed-integer programme, solved by HiGHS."""

import csv
import gzip
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from safetensors import safe_open
from scipy.optimize import Bounds, LinearConstraint, milp

EPS, IMAGES = 0.03, 100
TRAINING = ["--arch", "Fc 20, Fc 16, no-bn", "--method", "point", "--epochs", "1", "--lr", "0.003"]
# The attack does not move, so that the search decides every sample that a single pass leaves.
EVALUATION = ["--verifiers", "crown,complete", "--attack-steps", "1", "--attack-step-size", "0"]


def read_images():
    plain = Path(os.environ["SETBENCH_DATA"], "mnist", "t10k-images-idx3-ubyte")
    data = plain.read_bytes() if plain.exists() else gzip.open(f"{plain}.gz").read()
    return np.frombuffer(data, np.uint8, offset=16).reshape(-1, 784)[:IMAGES] / 255


def read_layers(path):
    """Each dense layer's (weight, bias), with the input's normalisation folded into the first."""
    with safe_open(path, "numpy") as model:
        count = len(json.loads(model.metadata()["layers"]))

        def tensor(k, name):
            return model.get_tensor(f"layers.{k}.{name}").astype(float)

        layers = [(tensor(k, "weight"), tensor(k, "bias")) for k in range(1, count)]
        scale, shift = tensor(0, "norm.scale")[0], tensor(0, "norm.shift")[0]
    weight, bias = layers[0]
    return [(scale * weight, bias + shift * weight.sum(axis=1)), *layers[1:]]


def is_robust(layers, image, label):
    """Each ReLU y = max(z, 0) gets a 0/1 variable s: z <= y <= z - l (1 - s), 0 <= y <= u s."""
    total = len(image) + 2 * sum(len(bias) for _, bias in layers[:-1])
    lower, upper, whole = np.zeros(total), np.ones(total), np.zeros(total)
    previous = np.arange(len(image))
    lower[previous], upper[previous] = np.maximum(image - EPS, 0), np.minimum(image + EPS, 1)
    free, constraints = len(image), []
    for weight, bias in layers[:-1]:
        centre = weight @ (upper + lower)[previous] / 2 + bias
        radius = abs(weight) @ (upper - lower)[previous] / 2
        low, high = np.minimum(centre - radius, 0), np.maximum(centre + radius, 0)
        outputs = free + np.arange(len(bias))
        states = outputs + len(bias)
        z, y, s = (np.zeros((len(bias), total)) for _ in range(3))
        z[:, previous] = weight
        y[:, outputs] = s[:, states] = np.eye(len(bias))
        constraints += [
            LinearConstraint(y - z, lb=bias),
            LinearConstraint(y - z - low[:, None] * s, ub=bias - low),
            LinearConstraint(y - high[:, None] * s, ub=0),
        ]
        upper[outputs], whole[states] = high, 1
        previous, free = outputs, states[-1] + 1

    weight, bias = layers[-1]
    for other in set(range(len(bias))) - {label}:
        lead = np.zeros(total)
        lead[previous] = weight[other] - weight[label]
        wins = LinearConstraint(lead, lb=bias[label] - bias[other])
        result = milp(
            np.zeros(total),
            integrality=whole,
            bounds=Bounds(lower, upper),
            constraints=[*constraints, wins],
        )
        assert result.status in (0, 2), result.message  # feasible or infeasible
        if result.status == 0:
            return False
    return True


def main():
    with tempfile.TemporaryDirectory() as folder:
        run, samples = f"{folder}/run", f"{folder}/samples.csv"
        shared = ["--eps", str(EPS), "--threads", "1"]
        subprocess.run([sys.argv[1], "train", "--out", run, *TRAINING, *shared], check=True)
        limits = ["--test-limit", str(IMAGES), "--per-sample", samples]
        subprocess.run([sys.argv[1], "eval", run, *EVALUATION, *limits, *shared], check=True)
        layers = read_layers(f"{run}/model.safetensors")
        with open(samples) as file:
            rows = list(csv.DictReader(file))

    failed = 0
    for image, row in zip(read_images(), rows, strict=True):
        exact = str(int(is_robust(layers, image, int(row["label"]))))
        if row["verified_complete"] != exact or row["robust_at_most"] != exact:
            print(f"HiGHS gives {exact} for {row}")
            failed += 1
    searched = [row for row in rows if float(row["work"]) > 0]
    proved = sum(row["verified_complete"] == "1" for row in searched)
    print(f"the search proved {proved} samples, and took {len(searched) - proved} more")
    print(f"{len(rows) - failed} passed, {failed} failed")
    return 1 if failed or proved in (0, len(searched)) else 0


if __name__ == "__main__":
    sys.exit(main())
