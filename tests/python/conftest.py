"""Small data, and a model of it, which all the tests of the package share."""

import csv
import io
import struct
import subprocess
import sys

import numpy as np
import pytest

import setbench
from setbench._library import PROGRAM


def bars(count, seed):
    """MNIST's shapes, in a task that is learnt in a few steps: class k is a bar on noise."""
    images = np.random.default_rng(seed).integers(0, 40, (count, 28, 28), dtype=np.uint8)
    labels = np.arange(count) % 10
    for image, label in zip(images, labels, strict=True):
        top, left = 2 + 5 * (label // 2), 1 + 14 * (label % 2)
        image[top : top + 4, left : left + 12] ^= 255
    return images, labels


def write_idx(path, array):
    header = struct.pack(f">4B{array.ndim}I", 0, 0, 8, array.ndim, *array.shape)
    path.write_bytes(header + array.astype(np.uint8).tobytes())


@pytest.fixture(scope="session")
def train_set():
    return bars(200, seed=1)


@pytest.fixture(scope="session")
def test_set():
    return bars(30, seed=2)


@pytest.fixture(scope="session", autouse=True)
def data_folder(tmp_path_factory, train_set, test_set):
    """Makes the bars every test's "mnist"."""
    folder = tmp_path_factory.mktemp("data")
    (folder / "mnist").mkdir()
    for name, (images, labels) in {"train": train_set, "t10k": test_set}.items():
        write_idx(folder / "mnist" / f"{name}-images-idx3-ubyte", images)
        write_idx(folder / "mnist" / f"{name}-labels-idx1-ubyte", labels)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SETBENCH_DATA", str(folder))
        yield folder


@pytest.fixture(scope="session")
def recipe():
    schedule = {"epochs": 4, "warm_up": 1, "ramp_up": 2, "decay": [3], "batch_size": 20}
    return {"arch": "cnn3", "method": "set", "lr": 0.005, "seed": 7, "threads": 2, **schedule}


@pytest.fixture(scope="session")
def run_folder(tmp_path_factory, data_folder, recipe):
    folder = tmp_path_factory.mktemp("run")
    setbench.train(dataset="mnist", out=folder, **recipe)
    return folder


@pytest.fixture(scope="session")
def network(run_folder):
    return setbench.load(run_folder)


@pytest.fixture(scope="session")
def command():
    """command("eval", model, test_limit=5) runs the program, and gives the rows that it prints."""

    def run(*arguments, **options):
        for name, value in options.items():
            text = ",".join(map(str, value)) if isinstance(value, list) else value
            arguments += (f"--{name.replace('_', '-')}", text)
        finished = subprocess.run([PROGRAM, *map(str, arguments)], capture_output=True, text=True)
        assert finished.returncode == 0, finished.stderr
        return list(csv.DictReader(io.StringIO(finished.stdout)))

    return run


@pytest.fixture(scope="session")
def fresh_python():
    """Runs a script in a process of its own, and gives its output."""

    def run(script, *arguments):
        finished = subprocess.run(
            [sys.executable, "-c", script, *map(str, arguments)],
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert finished.returncode == 0, finished.stderr
        return finished.stdout

    return run
