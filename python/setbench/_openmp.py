"""One OpenMP runtime for the library and PyTorch, whichever is loaded first.

Two runtimes would have a team of threads each, and the idle team would spin on the cores that the
other needs. PyTorch makes its runtime global, so a library that is loaded later binds to that one.
"""

import ctypes
import importlib.util
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

_PAUSE_SOFT = 1  # omp_pause_soft
_pause: Callable[[int], int] | None = None


def load_on_shared_runtime(path: Path) -> ctypes.CDLL:
    global _pause
    with _short_spin():
        if runtime := _runtime_of_pytorch():
            ctypes.CDLL(str(runtime), ctypes.RTLD_GLOBAL)
        library = ctypes.CDLL(str(path))
    # The loader's own order: global names, then those of the library's dependencies.
    name = "omp_pause_resource_all"
    _pause = getattr(ctypes.CDLL(None), name, None) or getattr(library, name, None)
    return library


def end_idle_team() -> None:
    """Ends the OpenMP threads that wait for work from this thread. They come back when needed."""
    if _pause:
        _pause(_PAUSE_SOFT)


# A forked child has none of the team's threads, and would wait for them for ever.
os.register_at_fork(before=end_idle_team)


def _runtime_of_pytorch() -> Path | None:
    """The runtime that an installed PyTorch will load when it is imported."""
    if "torch" in sys.modules:
        return None
    spec = importlib.util.find_spec("torch")
    if not spec or not spec.origin:
        return None
    return next(Path(spec.origin).parent.glob("lib/libgomp*.so*"), None)


@contextmanager
def _short_spin() -> Iterator[None]:
    """The command's own setting, which a runtime reads as it is loaded."""
    if "GOMP_SPINCOUNT" in os.environ or "OMP_WAIT_POLICY" in os.environ:
        yield
        return
    os.environ["GOMP_SPINCOUNT"] = "2000"
    try:
        yield
    finally:
        del os.environ["GOMP_SPINCOUNT"]
