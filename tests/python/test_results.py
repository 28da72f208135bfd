import csv
import shutil

import pytest

import setbench


@pytest.fixture(scope="module")
def folder(tmp_path_factory, command):
    out = tmp_path_factory.mktemp("results")
    options = {"dataset": "mnist", "arch": "Fc 8", "epochs": 1, "test_limit": 10, "out": out}
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", "")  # no plots
        command("sweep", name="tau", vary="tau=0,0.1", seeds=2, **options)
        command("sweep", name="ibp", vary="method=ibp", seeds=1, **options)
    return out


def test_a_row_for_each_seed(folder):
    seeds = setbench.results(folder)
    assert seeds["table"].tolist() == ["ibp", "tau", "tau", "tau", "tau"]
    tau = setbench.results(folder / "tau")
    stored = list(csv.DictReader((folder / "tau-seeds.csv").read_text().splitlines()))
    assert list(tau.columns) == list(stored[0])
    assert tau[["tau", "seed"]].values.tolist() == [[0, 1], [0, 2], [0.1, 1], [0.1, 2]]
    assert tau["clean"].tolist() == [float(row["clean"]) for row in stored]
    assert tau["run"].tolist() == [row["run"] for row in stored]


def test_the_records_decide_and_the_folder_stays(folder, tmp_path):
    moved = shutil.copytree(folder, tmp_path / "moved")
    (moved / "tau-seeds.csv").write_text("table,clean\ntau,100\n")
    before = {file: file.stat().st_mtime_ns for file in moved.rglob("*")}
    assert setbench.results(moved).equals(setbench.results(folder))
    assert {file: file.stat().st_mtime_ns for file in moved.rglob("*")} == before


def test_wrong_folders_are_named(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        setbench.results(tmp_path / "absent")
    with pytest.raises(setbench.SetbenchError, match=tmp_path.name):
        setbench.results(tmp_path)
