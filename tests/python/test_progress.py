import io
import itertools
import sys
from types import SimpleNamespace

import pytest

import setbench
from setbench import _progress
from setbench._layers import Layer
from setbench._network import from_layers


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


def shown(monkeypatch, stream, **options):
    """What a training writes, by a clock on which all news is a second apart."""
    monkeypatch.setattr(_progress, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream)
    setbench.train(dataset="mnist", arch="Fc 8", epochs=2, batch_size=5, **options)
    return stream.getvalue()


@pytest.mark.parametrize("stream", [Terminal, Notebook])
def test_one_line_is_rewritten(monkeypatch, stream):
    text = shown(monkeypatch, stream())
    assert text.count("\r") >= 4
    remaining = [line.split("\r")[-1].rstrip() for line in text.split("\n")]
    assert len(remaining) == len(shown(monkeypatch, io.StringIO()).split("\n"))
    assert remaining[-1] == ""


def test_a_log_gets_a_line_for_each_epoch(monkeypatch):
    text = shown(monkeypatch, io.StringIO())
    assert "\r" not in text
    assert len([line for line in text.splitlines() if line.startswith("epoch ")]) == 2


def test_quiet(monkeypatch, capfd):
    assert shown(monkeypatch, Terminal(), quiet=True) == ""
    assert capfd.readouterr() == ("", "")


def test_a_warning_names_the_callers_line():
    one_output = from_layers([Layer("dense", (1, 1, 1), (1, 1, 1))], [1, -0.5], [])
    with pytest.warns(setbench.SetbenchWarning) as caught:
        setbench.evaluate(one_output, ([[0], [1]], [0, 1]), quiet=True)
    assert caught[0].filename == __file__
