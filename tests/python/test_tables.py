"""A range and a radius for each feature."""

import numpy as np
import pandas
import pytest

import setbench

LOW, HIGH = np.array([150, -0.5, 0]), np.array([200, 0.25, 9000])
RADII = [3, 0.01, 0]
RECIPE = {"arch": "Fc 16", "epochs": 10, "batch_size": 20, "lr": 0.01, "threads": 1}


@pytest.fixture(scope="module")
def table():
    x = np.random.default_rng(0).uniform(LOW, HIGH, (200, 3))
    return x, (x[:, 0] > 175).astype(int)


@pytest.fixture(scope="module")
def table_network(table):
    return setbench.train(table, data_range=(LOW, HIGH), eps=RADII, **RECIPE)


def test_gives_what_the_command_gives(tmp_path, command, table, table_network):
    x, y = table
    np.savez(tmp_path / "table.npz", x_train=x, y_train=y, x_test=x, y_test=y)
    ranges = np.stack([LOW, HIGH], axis=1).ravel().tolist()
    units = {"dataset": tmp_path / "table.npz", "data_range": str(ranges), "eps": str(RADII)}
    command("train", out=tmp_path / "run", **units, **RECIPE)
    assert np.array_equal(setbench.load(tmp_path / "run")(x), table_network(x))
    [row] = command("eval", tmp_path / "run")
    result = setbench.evaluate(table_network, table)
    assert [result.clean, result.verified] == [float(row["clean"]), float(row["verified"])]
    assert 70 < result.verified < result.clean


def test_everything_is_in_the_tables_units(table, table_network):
    x, y = table
    result = setbench.evaluate(table_network, table)
    assert np.array_equal(table_network(x).argmax(1) == y, result.samples["clean"])
    lower, upper = setbench.bounds(table_network, x - RADII, x + RADII)
    samples = np.arange(len(y))
    proved = lower[samples, y] > upper[samples, 1 - y]
    assert proved.mean() > 0.7
    assert result.samples["verified"][proved].all()


def test_each_way_to_give_ranges(table, table_network):
    frame, y = pandas.DataFrame(table[0]), pandas.Series(table[1])
    wanted = setbench.evaluate(table_network, table).samples["margin"]
    pairs = list(zip(LOW, HIGH, strict=True))
    for ranges in [(pandas.Series(LOW), HIGH.tolist()), pairs, np.array([LOW, HIGH])]:
        result = setbench.evaluate(
            table_network, (frame, y), data_range=ranges, eps=np.array(RADII)
        )
        assert np.array_equal(result.samples["margin"], wanted)


def test_many_features():
    x = np.random.default_rng(0).uniform(0, 1000, (20, 5000))
    samples, units = (x, np.arange(20) % 2), {"data_range": (x.min(0), x.max(0)), "eps": x.std(0)}
    network = setbench.train(samples, arch="Fc 4", epochs=1, **units)
    assert len(setbench.evaluate(network, samples).samples["margin"]) == 20


def test_bytes_are_not_taken_for_pixels(table_network):
    with pytest.raises(TypeError, match="uint8"):
        table_network(np.array([[160, 0, 1]], np.uint8))


@pytest.mark.parametrize(
    ("units", "cause"),
    [
        ({"data_range": (LOW, HIGH[:2])}, "3 low ends and 2 high"),
        ({"data_range": [[0, 1], [2, 3]]}, "two pairs or two ends"),
        ({"data_range": (HIGH, LOW)}, "data_range"),
        ({"data_range": (LOW, HIGH), "eps": [1, 2]}, "eps"),
        ({"data_range": (LOW, HIGH), "eps": [1, 2, -1]}, "eps"),
    ],
)
def test_wrong_units_are_named(table, units, cause):
    with pytest.raises(ValueError, match=cause):
        setbench.train(table, **units, **RECIPE)
