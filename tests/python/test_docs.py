"""Runs the Python examples of the manual, each page's in their order, on the tests' small data."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FENCE = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGES = ["docs/python.md"]
if FENCE.search((ROOT / "README.md").read_text()):
    PAGES.append("README.md")


@pytest.mark.parametrize("page", PAGES)
def test_examples(page, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", "")  # no plots
    text = (ROOT / page).read_text()
    if "setbench.results" in text:
        command("sweep", arch="Fc 8", epochs=1, vary="tau=0,0.1", seeds=1, out="out/tau")

    examples = list(FENCE.finditer(text))
    assert examples, "the page has lost its examples"
    names = {}
    for example in examples:
        lines_before = "\n" * text.count("\n", 0, example.start(1))
        exec(compile(lines_before + example[1], ROOT / page, "exec"), names)
