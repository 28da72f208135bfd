"""Holds the complete verifier against an exact mixed-integer programme, solved by HiGHS."""

import argparse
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

TRAINING = ["--arch", "Fc 20, Fc 16, no-bn", "--method", "point", "--lr", "0.003"]
# The attack does not move, so that the search decides every sample that a single pass leaves.
EVALUATION = ["--verifiers", "crown,complete", "--attack-steps", "1", "--attack-step-size", "0"]


def mnist():
    """The test images, the radius, and the flags for training on that data."""
    plain = Path(os.environ["SETBENCH_DATA"], "mnist", "t10k-images-idx3-ubyte")
    data = plain.read_bytes() if plain.exists() else gzip.open(f"{plain}.gz").read()
    images = np.frombuffer(data, np.uint8, offset=16).reshape(-1, 784)[:100] / 255
    return images, 0.03, ["--epochs", "1"]


def synthetic(folder):
    """Likewise, for 4 classes of small images, each a random pattern under noise."""
    random, count, tested = np.random.default_rng(0), 2000, 40
    labels = np.arange(count) % 4
    patterns = random.uniform(0.25, 0.75, (4, 1, 5, 5))
    images = (255 * random.normal(patterns[labels], 0.15).clip(0, 1)).astype(np.uint8)
    path = f"{folder}/data.npz"
    np.savez(path, x_train=images, y_train=labels, x_test=images[:tested], y_test=labels[:tested])
    return images[:tested].reshape(tested, -1) / 255, 0.09, ["--dataset", path, "--epochs", "10"]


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


def is_robust(layers, image, label, eps):
    """Each ReLU y = max(z, 0) gets a 0/1 variable s: z <= y <= z - l (1 - s), 0 <= y <= u s."""
    total = len(image) + 2 * sum(len(bias) for _, bias in layers[:-1])
    lower, upper, whole = np.zeros(total), np.ones(total), np.zeros(total)
    previous = np.arange(len(image))
    lower[previous], upper[previous] = np.maximum(image - eps, 0), np.minimum(image + eps, 1)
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


def setbench(program, *words):
    command = [program, *map(str, words), "--threads", "1"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(done.stderr)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("setbench")
    parser.add_argument("--synthetic", action="store_true", help="small images in place of MNIST")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        images, eps, training = synthetic(folder) if arguments.synthetic else mnist()
        run, samples = f"{folder}/run", f"{folder}/samples.csv"
        setbench(arguments.setbench, "train", "--out", run, "--eps", eps, *TRAINING, *training)
        limits = ["--test-limit", len(images), "--per-sample", samples]
        setbench(arguments.setbench, "eval", run, "--eps", eps, *EVALUATION, *limits)
        layers = read_layers(f"{run}/model.safetensors")
        with open(samples) as file:
            rows = list(csv.DictReader(file))

    failed = 0
    for image, row in zip(images, rows, strict=True):
        exact = str(int(is_robust(layers, image, int(row["label"]), eps)))
        if row["verified_complete"] != exact or row["robust_at_most"] != exact:
            print(f"FAIL HiGHS gives {exact} for {row}")
            failed += 1
    searched = [row for row in rows if float(row["work"]) > 0]
    proved = sum(row["verified_complete"] == "1" for row in searched)
    print(f"the search proved {proved} samples, and took {len(searched) - proved} more")
    passed = len(rows) - failed
    if proved in (0, len(searched)):
        print("FAIL the search must both prove and refute some")
        failed += 1
    print(f"{passed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
