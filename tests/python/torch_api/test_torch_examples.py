"""The example scripts, cut short."""

import importlib
import re
import sys
from pathlib import Path

import pytest
import torch


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "examples")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return importlib.import_module


def test_the_residual_network_learns(example, monkeypatch, train_set):
    script = example("residual_mnist")
    monkeypatch.setattr(script, "BATCH", 10)
    images, y = map(torch.from_numpy, train_set)
    x = images.unsqueeze(1) / 255
    torch.manual_seed(0)
    model = script.residual_network()
    script.train(model, x, y, epochs=1)
    assert (model(x).argmax(1) == y).float().mean() > 0.6  # chance is 0.1


def test_the_regression_gets_narrower_bounds_that_hold(example, monkeypatch, capsys):
    script = example("bounded_regression")
    monkeypatch.setattr(script, "STEPS", 40)
    for weight in (0, 10):
        script.report("", script.train(weight))
    printed = capsys.readouterr().out
    plain, narrow = map(float, re.findall(r"width of the bounds +([\d.]+)", printed))
    assert narrow < 0.8 * plain
    assert re.findall(r"outside their bounds +(\d+)", printed) == ["0", "0"]
