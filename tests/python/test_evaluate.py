import csv
import math
from fractions import Fraction

import numpy as np
import pytest

import setbench
from setbench._layers import Layer
from setbench._network import from_layers

VERIFIERS = ["interval", "zonotope", "crown", "rigorous"]


def test_gives_the_figures_of_the_command(tmp_path, command, network, run_folder):
    options = {"eps": 0.12, "threads": 2, "measure": "output-size", "measure_limit": 5}
    [row] = command("eval", run_folder, per_sample=tmp_path / "samples.csv", **options)
    result = setbench.evaluate(network, **options)
    printed = [float(row[name]) for name in ("clean", "pgd", "verified")]
    assert [result.clean, result.pgd, result.verified] == printed
    assert 0 < result.verified < 100
    assert result.figures["verified_crown"] == float(row["verified_crown"])

    samples = list(csv.DictReader((tmp_path / "samples.csv").read_text().splitlines()))
    assert list(result.samples) == [name for name in samples[0] if samples[0][name]]
    for name, column in result.samples.items():
        wanted = [float(sample[name] or "nan") for sample in samples]
        assert column.tolist() == pytest.approx(wanted, rel=1e-5, nan_ok=True), name


def test_arrays_are_evaluated_like_the_data_set(network, test_set):
    wanted = setbench.evaluate(network, eps=Fraction(1, 8)).samples["margin"]
    x, y = test_set
    for samples in [(x, y), (x / 255, y), setbench.load_data("mnist", "test")]:
        margins = setbench.evaluate(network, samples, eps=0.125).samples["margin"]
        assert margins == pytest.approx(wanted, abs=1e-4)


def test_a_figure_that_was_not_asked_for(network):
    result = setbench.evaluate(network, verifiers=["interval"], test_limit=3)
    assert math.isnan(result.verified)
    assert "margin" not in result.samples
    assert len(result.samples["margin_interval"]) == 3


def test_wrong_calls_are_named(network, test_set):
    x, y = test_set
    with pytest.raises(ValueError, match="28"):
        setbench.evaluate(network, (x[:, :20], y))
    with pytest.raises(TypeError, match="pair"):
        setbench.evaluate(network, x)
    with pytest.raises(TypeError, match="Network, not a str"):
        setbench.evaluate("runs/set")
    with pytest.raises(ValueError, match='no option "epochs"'):
        setbench.evaluate(network, epochs=1)


@pytest.mark.parametrize("verifier", VERIFIERS)
def test_bounds_hold_for_points_of_the_box(network, test_set, verifier):
    x = test_set[0][:3] / 255
    lower, upper = setbench.bounds(network, x - 0.02, x + 0.02, verifier=verifier)
    assert lower.shape == upper.shape == (3, 10)
    assert np.array_equal(lower.argmax(1), test_set[1][:3])
    random = np.random.default_rng(0)
    for _ in range(10):
        outputs = network(x + random.choice([-0.02, 0.02], x.shape))
        assert (lower <= outputs).all() and (outputs <= upper).all()


@pytest.mark.parametrize("verifier", VERIFIERS)
@pytest.mark.parametrize(
    "points",
    [
        np.array([0.1, 0.7, -1e-50, 1e30 + 1e20]),
        np.array([1, 2], np.longdouble) / 3,
        np.array([2**53 + 1, -(2**62) - 1]),
    ],
)
def test_boxes_are_rounded_outward(verifier, points):
    identity = from_layers([Layer("dense", (1, 1, 1), (1, 1, 1))], [1, 0], [])
    lower, upper = setbench.bounds(identity, points[:, None], points[:, None], verifier)
    exact = points.astype(np.longdouble)
    assert (lower[:, 0] <= exact).all() and (exact <= upper[:, 0]).all()
    assert (upper - lower)[:, 0] == pytest.approx(0, abs=1e-5 * float(abs(exact).max()))


def test_wrong_boxes_are_named(network):
    x = np.zeros((2, 1, 28, 28))
    with pytest.raises(ValueError, match="lower"):
        setbench.bounds(network, x + 1, x)
    with pytest.raises(ValueError, match="(?i)nan|finite"):
        setbench.bounds(network, x * np.nan, x)
    with pytest.raises(ValueError, match="x_lower has 1 samples, but x_upper has 2"):
        setbench.bounds(network, x[:1], x)
    with pytest.raises(ValueError, match="zonotop"):
        setbench.bounds(network, x, x, verifier="zonotop")
