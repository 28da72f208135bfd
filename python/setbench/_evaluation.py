"""What can be proved of a network: bounds on its outputs, and `setbench eval`."""

import csv
import io
import itertools
import math
import os
from ctypes import POINTER, byref, c_char_p, c_double, c_size_t
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from setbench._arrays import sized, to_double
from setbench._data import Data, Samples
from setbench._job import Job
from setbench._library import Handle, check, library
from setbench._network import Network
from setbench._options import c_text, encode

_COLUMN_TYPES = {b"integer": np.int64, b"verdict": np.bool_, b"number": np.float64}


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What `setbench eval` finds. Accuracies are percentages, and NaN if they were not asked for.

    Attributes:
        clean: The share that is classified correctly.
        pgd: That, and not broken by the attack.
        verified: The share that the paper's single zonotope pass proves.
        figures: Each figure that was asked for, by its column, such as "verified_crown".
        samples: The columns of --per-sample, such as "label", "verified" and "margin".
    """

    clean: float
    pgd: float
    verified: float
    figures: dict[str, float] = field(repr=False)
    samples: dict[str, NDArray[Any]] = field(repr=False)


def evaluate(
    network: Network, samples: Samples | None = None, *, quiet: bool = False, **options: Any
) -> Evaluation:
    """Measures a classifier's clean, attacked and verified accuracy, as `setbench eval` does.

    Args:
        samples: The arrays (x, y). Without them, it takes the test split of the option `dataset`.
        quiet: Shows no progress.
        options: Those of `setbench eval --help`, such as eps, verifiers and test_limit. The data
            set and the radius default to those that the network was trained with.
    """
    _check_network(network)
    encoded = encode("evaluate", options)
    data = None if samples is None else Data(samples, network)
    create, free = library().setbench_evaluate, library().setbench_result_free
    result = Job(quiet).run(lambda: Handle(create, free, network._handle, data, encoded))
    figures = _figures(result)
    clean, pgd, verified = (figures.get(name, math.nan) for name in ("clean", "pgd", "verified"))
    return Evaluation(clean, pgd, verified, figures, _columns(result))


def _figures(result: Handle) -> dict[str, float]:
    """Those of the printed row, so that they are rounded as the command's are."""
    text = os.fsdecode(library().setbench_result_csv(result))
    row = next(csv.DictReader(io.StringIO(text)))
    figure, value = library().setbench_result_figure, c_double()
    listed = (figure(result, index, byref(value)) for index in itertools.count())
    names = [name.decode() for name in itertools.takewhile(bool, listed)]
    columns = [name if name in row else f"{name}_mean" for name in names]
    return {column: float(row[column]) for column in columns if row[column]}


def _columns(result: Handle) -> dict[str, NDArray[Any]]:
    columns: dict[str, NDArray[Any]] = {}
    kind, values, count = c_char_p(), POINTER(c_double)(), c_size_t()
    for index in itertools.count():
        name = library().setbench_result_column(result, index, *map(byref, (kind, values, count)))
        if name is None:
            break
        if count.value > 0:
            column = np.ctypeslib.as_array(values, (count.value,))
            columns[name.decode()] = column.astype(_COLUMN_TYPES[kind.value or b"number"])

    # A measure may cover only the first samples.
    total = max(map(len, columns.values()))
    for name, column in columns.items():
        if len(column) < total:
            columns[name] = np.append(column, np.full(total - len(column), np.nan))
    return columns


def bounds(
    network: Network,
    x_lower: ArrayLike,
    x_upper: ArrayLike,
    verifier: Literal["zonotope", "interval", "crown", "rigorous"] = "zonotope",
    *,
    quiet: bool = False,
    **options: Any,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Bounds each output of the network over each box x_lower <= x <= x_upper.

    The bounds account for rounding, so they hold for the network in exact arithmetic.

    Returns:
        The lower and the upper bounds, each with the shape (samples, outputs).
    """
    _check_network(network)
    encoded = encode("bounds", options)
    verifier_name = c_text("verifier", verifier)
    low = to_double(network._batch("x_lower", x_lower), towards=-np.inf)
    high = to_double(network._batch("x_upper", x_upper), towards=np.inf)
    if len(low) != len(high):
        raise ValueError(f"x_lower has {len(low)} samples, but x_upper has {len(high)}")
    lower, upper = (np.empty((len(low), network.outputs)) for _ in range(2))

    def work() -> None:
        arrays = (low.ctypes, *sized(high), lower.ctypes, *sized(upper))
        check(library().setbench_bounds(network._handle, verifier_name, *arrays, encoded))

    if len(low) > 0:
        Job(quiet).run(work)
    return lower, upper


def _check_network(network: object) -> None:
    if not isinstance(network, Network):
        kind = type(network).__name__
        raise TypeError(f"give a Network, not a {kind}; setbench.load and from_torch make one")
