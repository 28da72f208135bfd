"""A result folder as a pandas frame."""

import os
import subprocess
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from setbench._errors import SetbenchError, warn
from setbench._library import PROGRAM

if TYPE_CHECKING:
    import pandas

_WARNING = "setbench: warning: "
# A checksum such as 12e45678 would pass for a number.
_TEXT_COLUMNS = (
    *("table", "dataset", "row", "label", "tag", "note", "run", "record", "version", "commit"),
    *("train_checksum", "test_checksum", "model_checksum", "teacher-checksum", "init-checksum"),
)


def results(folder: str | os.PathLike[str]) -> "pandas.DataFrame":
    """Reads the `--out` of `setbench run` or `sweep`, and changes nothing in it.

    Returns a row for each seed of each table, with the columns of NAME-seeds.csv. They are made
    from the folder's records, so they are current even while its runs go on. Only a row whose
    `status` is "done" has figures. For the one table NAME, give FOLDER/NAME.
    """
    try:
        import pandas
    except ImportError as missing:
        raise ImportError("results needs pandas: pip install 'setbench[pandas]'") from missing

    path = Path(folder).absolute()
    one_table = not path.exists() and Path(f"{path}-seeds.csv").exists()
    if not path.is_dir() and not one_table:
        raise FileNotFoundError(f"{folder} is not a folder of results, nor a table in one")
    with tempfile.TemporaryDirectory() as report:
        _write_report(path.parent if one_table else path, report)
        files = sorted(Path(report).glob("*-seeds.csv"))
        if one_table:
            files = [file for file in files if file.name == f"{path.name}-seeds.csv"]
        if not files:
            raise SetbenchError(f"{folder} has no records of a table")
        tables = [_read_table(file) for file in files]
    return pandas.concat(tables, ignore_index=True)


def _write_report(folder: Path, out: str) -> None:
    command = [str(PROGRAM), "merge", str(folder), "--out", out, "--keep-models", "none"]
    # With no programs to find, it draws no plots.
    finished = subprocess.run(command, env={**os.environ, "PATH": out}, capture_output=True)
    lines = os.fsdecode(finished.stderr).splitlines()
    if finished.returncode != 0:
        raise SetbenchError("\n".join(line.removeprefix("setbench: ") for line in lines))
    for line in lines:
        if line.startswith(_WARNING) and "gnuplot" not in line:
            warn(line.removeprefix(_WARNING))


def _read_table(file: Path) -> "pandas.DataFrame":
    import pandas

    types = dict.fromkeys(_TEXT_COLUMNS, str)
    table = pandas.read_csv(file, dtype=types, keep_default_na=False, na_values=[""])
    # The report puts a quote before text that a spreadsheet would run as a formula.
    return table.replace(r"^'(?=[=+\-@])", "", regex=True)
