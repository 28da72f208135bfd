"""One epoch of CNN3 on the same random images, by the command and by the package's `train`."""

import csv
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

SAMPLES = 30_000  # half of MNIST, so that all turns take under a minute


def by_command(options: dict[str, Any]) -> None:
    from setbench._library import PROGRAM  # the other parts run without the package

    flags = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    subprocess.run([PROGRAM, "train", *flags], check=True)


def by_package(options: dict[str, Any]) -> None:
    import setbench

    setbench.train(**options)


def runs(folder: Path, threads: int) -> list[Callable[[], dict[str, float]]]:
    """The command's and the package's. Each times the epoch alone, and the whole call."""
    random = np.random.default_rng(1)
    images = random.integers(256, size=(SAMPLES, 1, 28, 28), dtype=np.uint8)
    labels = np.arange(SAMPLES) % 10
    test_split = {"x_test": images[:10], "y_test": labels[:10]}
    np.savez(folder / "images.npz", x_train=images, y_train=labels, **test_split)
    options = {"dataset": folder / "images.npz", "arch": "cnn3", "method": "set", "eps": 0.1}
    options |= {"epochs": 1, "warm_up": 0, "ramp_up": 0, "backend": "cpu", "threads": threads}
    models = set()

    def timed(train: Callable[[dict[str, Any]], None]) -> dict[str, float]:
        out = Path(tempfile.mkdtemp(dir=folder))
        start = time.perf_counter()
        train(options | {"out": out})
        call_seconds = time.perf_counter() - start
        models.add((out / "model.safetensors").read_bytes())
        if len(models) > 1:
            sys.exit("the package and the command train different models")
        (epoch,) = csv.DictReader((out / "epochs.csv").read_text().splitlines())
        return {"epoch_seconds": float(epoch["seconds"]), "call_seconds": call_seconds}

    return [partial(timed, by_command), partial(timed, by_package)]
