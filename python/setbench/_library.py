"""include/setbench.h through ctypes, which lets other Python threads run during each call."""

import ctypes
import functools
import itertools
import os
import threading
import weakref
from collections.abc import Callable
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_double, c_int, c_size_t, c_uint64, c_void_p
from pathlib import Path
from typing import Any

from setbench import _openmp
from setbench._errors import SetbenchError, with_keywords

_NATIVE = Path(__file__).resolve().parent / "native"
PROGRAM = _NATIVE / "setbench"

_OK, _INVALID = 0, 2  # setbench_status

Hear = CFUNCTYPE(None, c_void_p, c_int, c_char_p)
ShouldStop = CFUNCTYPE(c_int, c_void_p)
OnEpoch = CFUNCTYPE(None, c_void_p, POINTER(c_char_p), POINTER(c_double), c_size_t)

_STATUS = c_int
_HANDLE = _ARRAY = _OUT = c_void_p  # _OUT takes byref(...)
_SIZED = (_ARRAY, c_size_t)
_OPTIONS = POINTER(c_char_p)

# Each function without "setbench_": its result, then its arguments.
SIGNATURES: dict[str, tuple[Any, ...]] = {
    "version": (c_char_p,),
    "error": (c_char_p,),
    "option": (c_char_p, c_char_p, c_size_t, c_char_p),
    "option_value": (_STATUS, _OUT, c_char_p, c_char_p, _OPTIONS),
    "listen": (None, Hear, ShouldStop, c_void_p),
    "data_from_arrays": (_STATUS, _OUT, _ARRAY, c_char_p, *_SIZED, *_SIZED),
    "data_load": (_STATUS, _OUT, c_char_p, _OPTIONS),
    "data_arrays": (_STATUS, _HANDLE, _OUT, _OUT, _OUT, _OUT, _OUT),
    "data_free": (None, _HANDLE),
    "network_load": (_STATUS, _OUT, c_char_p, _OPTIONS),
    "network_from_onnx": (_STATUS, _OUT, *_SIZED, _OPTIONS),
    "network_create": (_STATUS, _OUT, c_char_p),
    "network_describe": (c_char_p, _HANDLE),
    "network_inputs": (c_size_t, _HANDLE),
    "network_outputs": (c_size_t, _HANDLE),
    "network_parameters": (c_size_t, _HANDLE),
    "network_constants": (c_size_t, _HANDLE),
    "network_get": (_STATUS, _HANDLE, *_SIZED, *_SIZED),
    "network_set": (_STATUS, _HANDLE, *_SIZED, *_SIZED),
    "network_save": (_STATUS, _HANDLE, c_char_p, c_char_p),
    "network_free": (None, _HANDLE),
    "outputs": (_STATUS, _HANDLE, *_SIZED, *_SIZED, _OPTIONS),
    "bounds": (_STATUS, _HANDLE, c_char_p, _ARRAY, *_SIZED, _ARRAY, *_SIZED, _OPTIONS),
    "evaluate": (_STATUS, _OUT, _HANDLE, _HANDLE, _OPTIONS),
    "result_figure": (c_char_p, _HANDLE, c_size_t, _OUT),
    "result_column": (c_char_p, _HANDLE, c_size_t, _OUT, _OUT, _OUT),
    "result_csv": (c_char_p, _HANDLE),
    "result_free": (None, _HANDLE),
    "train": (_STATUS, _OUT, _HANDLE, _HANDLE, _OPTIONS, OnEpoch, c_void_p),
    "step_create": (_STATUS, _OUT, _HANDLE, _OPTIONS),
    "step_run": (_STATUS, _HANDLE, _OUT, _ARRAY, *_SIZED * 4, c_double, c_double, c_uint64),
    "step_free": (None, _HANDLE),
}

_loading = threading.Lock()
_loaded: ctypes.CDLL | None = None


def library() -> ctypes.CDLL:
    """Loads it at the first use, so that importing the package starts no OpenMP runtime."""
    global _loaded
    if _loaded is None:
        with _loading:
            _loaded = _loaded or _load()
    return _loaded


def _load() -> ctypes.CDLL:
    path = _NATIVE / "libsetbench.so"
    if not path.exists():
        raise SetbenchError(f"{path} is missing; install the package, or run `make python`")
    loaded = _openmp.load_on_shared_runtime(path)
    for name, (result, *arguments) in SIGNATURES.items():
        function = getattr(loaded, f"setbench_{name}")
        function.restype = result
        function.argtypes = arguments
    return loaded


@functools.cache
def keywords_of(function: str) -> tuple[str, ...]:
    """The options of one of the functions that setbench_option knows, with underscores."""
    option = library().setbench_option
    names = (option(function.encode(), index, b"name") for index in itertools.count())
    return tuple(name.decode().replace("-", "_") for name in itertools.takewhile(bool, names))


def check(status: int) -> None:
    """Raises the failure of the call that this thread has just made."""
    if status == _OK:
        return
    cause = with_keywords(os.fsdecode(library().setbench_error()))
    if status != _INVALID:
        raise SetbenchError(cause)
    # A wrong value's message begins with its option.
    start, colon, rest = cause.partition(": ")
    keyword = start.replace("-", "_")
    is_option = keyword in keywords_of("train") + keywords_of("evaluate")
    raise ValueError(keyword + colon + rest if is_option else cause)


class Handle:
    """Owns one of the library's objects, and stands for it as an argument.

    Handle(library().setbench_data_load, library().setbench_data_free, b"test", None)
    """

    def __init__(
        self, create: Callable[..., int], free: Callable[..., None], *arguments: Any
    ) -> None:
        self._as_parameter_ = c_void_p()
        # Not at exit, when a thread that was given up may still be using it.
        weakref.finalize(self, free, self._as_parameter_).atexit = False
        check(create(ctypes.byref(self._as_parameter_), *arguments))
