"""`setbench train`."""

import os
from collections.abc import Callable
from typing import Any

from setbench._data import Data, Samples
from setbench._job import Job
from setbench._library import Handle, OnEpoch, library
from setbench._network import Network
from setbench._options import encode

_COUNTS = ("epoch", "samples")


def train(
    samples: Samples | None = None,
    *,
    init: Network | str | os.PathLike[str] | None = None,
    on_epoch: Callable[[dict[str, float]], object] | None = None,
    quiet: bool = False,
    **options: Any,
) -> Network:
    """Trains a network, as `setbench train` does.

    Args:
        samples: The arrays (x, y). Without them, the option `dataset` names the data.
        init: A network or a model's path to start from. It gives the architecture.
        on_epoch: Is called with each epoch's row of epochs.csv. What it raises stops the training.
        quiet: Shows no progress.
        options: Those of `setbench train --help`, such as arch, method, eps and epochs. With `out`
            the run is kept in that folder, and the same call resumes it after Ctrl-C.
    """
    if isinstance(init, str | os.PathLike):
        options["init"], init = init, None
    if init is not None and not isinstance(init, Network):
        raise TypeError(
            f"init is a {type(init).__name__}; give a path, or a Network such as from_torch makes"
        )
    if on_epoch is not None and not callable(on_epoch):
        raise TypeError(f"on_epoch is a {type(on_epoch).__name__}; give a function")
    encoded = encode("train", options)
    initial = None if init is None else init._handle
    data = None if samples is None else Data(samples, init)
    job = Job(quiet)

    def end_epoch(_context: int, names: Any, values: Any, count: int) -> None:
        row = {names[i].decode(): values[i] for i in range(count)}
        row.update({name: int(row[name]) for name in _COUNTS})
        if on_epoch is not None:
            job.in_caller(lambda: on_epoch(row))

    create, free = library().setbench_train, library().setbench_network_free
    arguments = (data, initial, encoded, OnEpoch(end_epoch), None)
    return Network(job.run(lambda: Handle(create, free, *arguments)))
