"""The package as a guest in a process: what it loads, and how it gets on with PyTorch."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from setbench._library import SIGNATURES

ROOT = Path(__file__).parents[2]

TRAIN = """
import os, sys
import numpy as np
import setbench
x = np.random.default_rng(0).random((64, 1, 8, 8), np.float32)
net = setbench.train((x, np.arange(64) % 2), arch="Fc 8", epochs=1, threads=2)
"""
PYTORCH = """
import torch
torch.set_num_threads(2)
torch.ones(1 << 20).exp()
"""
# A second runtime would start a second team.
THREADS_THAT_THE_LIBRARY_ADDS = """
module = net.to_torch()
torch.ones(1 << 20).exp()
before = set(os.listdir("/proc/self/task"))
logits = net(x, threads=2)
print(len(set(os.listdir("/proc/self/task")) - before))
assert np.allclose(module(torch.from_numpy(x)).detach(), logits, atol=1e-4)
assert torch.get_num_threads() == 2 and "GOMP_SPINCOUNT" not in os.environ
"""


@pytest.fixture
def whole_teams(monkeypatch):
    """Otherwise the library leaves out a thread while other programs are busy."""
    monkeypatch.delenv("OMP_WAIT_POLICY", raising=False)
    monkeypatch.delenv("GOMP_SPINCOUNT", raising=False)
    monkeypatch.setenv("OMP_PROC_BIND", "true")
    monkeypatch.setenv("OMP_PLACES", "sockets")


@pytest.mark.parametrize("start", [TRAIN + PYTORCH, PYTORCH + TRAIN], ids=["ours", "pytorch"])
def test_one_team_of_threads_whoever_is_first(fresh_python, whole_teams, start):
    assert fresh_python(start + THREADS_THAT_THE_LIBRARY_ADDS) == "0\n"


def test_a_forked_child_can_use_it(fresh_python, whole_teams):
    fork = """
import signal
logits = net(x, threads=2)
if os.fork() == 0:
    signal.alarm(60)
    os._exit(int(not np.array_equal(net(x, threads=2), logits)))
print(os.wait()[1])
"""
    assert fresh_python(TRAIN + fork) == "0\n"


def test_needs_only_numpy(fresh_python):
    refuse = "import sys; sys.modules.update(torch=None, pandas=None, onnx=None)"
    use = """
print(setbench.evaluate(net, (x, np.arange(64) % 2)).samples["index"].size)
try:
    setbench.results(".")
except ImportError as missing:
    print(missing)
"""
    expected = "64\nresults needs pandas: pip install 'setbench[pandas]'\n"
    assert fresh_python(refuse + TRAIN + use) == expected


def test_the_command():
    command = [sys.executable, "-m", "setbench"]
    version = subprocess.run([*command, "--version"], capture_output=True, text=True)
    assert re.fullmatch(r"setbench [\d.]+\n", version.stdout)
    assert subprocess.run([*command, "trian"], capture_output=True).returncode == 2


def test_the_binding_has_each_function_of_the_header():
    header = re.sub(r"/\*.*?\*/", "", (ROOT / "include/setbench.h").read_text(), flags=re.DOTALL)
    declared = re.findall(r"^(?!typedef)[a-z][\w *]*setbench_(\w+)\((.*?)\);", header, re.M | re.S)
    counts = {name: 0 if text == "void" else text.count(",") + 1 for name, text in declared}
    assert counts == {name: len(types) - 1 for name, types in SIGNATURES.items()}
