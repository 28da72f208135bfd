"""Labelled samples, to the library and from it."""

import ctypes
import math
from ctypes import POINTER, byref, c_char_p, c_int32, c_size_t, c_void_p
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from setbench._arrays import as_array, as_labels, packed, sized, wrong_shape
from setbench._job import Job
from setbench._library import Handle, check, library
from setbench._network import Network
from setbench._options import c_text, encode

Samples = tuple[ArrayLike, ArrayLike]


class Data(Handle):
    """The pair (x, y). It holds the arrays that the library borrows."""

    def __init__(self, samples: Samples, network: Network | None) -> None:
        if not isinstance(samples, tuple | list) or len(samples) != 2:
            raise TypeError("give the samples as a pair (x, y), or name a data set with dataset=")
        x = as_array("x", samples[0])
        if not 2 <= x.ndim <= 4:
            raise ValueError(f"x has the shape {x.shape}; give (samples, features), or images")
        if network is not None:
            x = _fitted(x, network)
        if x.size == 0:
            raise ValueError(f"x is empty: it has the shape {x.shape}")
        if not np.isfinite([x.min(), x.max()]).all():
            first = np.isfinite(x).reshape(len(x), -1).all(axis=1).argmin()
            raise ValueError(f"x[{first}] holds NaN or infinity")
        self._labels = as_labels(samples[1], len(x))
        self._values = packed(x, _library_type(x.dtype))
        shape = (c_size_t * x.ndim)(*x.shape)
        values = (self._values.ctypes, self._values.dtype.name.encode(), shape, x.ndim)
        create, free = library().setbench_data_from_arrays, library().setbench_data_free
        super().__init__(create, free, *values, *sized(self._labels))


def _fitted(x: NDArray[Any], network: Network) -> NDArray[Any]:
    if math.prod(x.shape[1:]) != math.prod(network.input_shape):
        raise wrong_shape("x", x, network.input_shape)
    # The library would take the (channels, length) of a 1D convolution for a gray image.
    if x.ndim == 3 and network._description["input"] == [x.shape[1], 1, x.shape[2]]:
        return x[:, :, None]
    return x


def _library_type(dtype: np.dtype[Any]) -> type:
    if dtype == np.uint8:
        return np.uint8
    return np.float32 if np.can_cast(dtype, np.float32) else np.float64


def load_data(
    dataset: Any, split: Literal["train", "test"] = "train", **options: Any
) -> tuple[NDArray[np.float32], NDArray[np.int64]]:
    """Reads a split of a named data set, or of a path, for a loop of your own.

    Returns x with the shape (samples, channels, height, width) and pixels in [0, 1], and y.
    """
    arguments = (c_text("split", split), encode("data", {"dataset": dataset, **options}))
    create, free = library().setbench_data_load, library().setbench_data_free
    data = Job().run(lambda: Handle(create, free, *arguments))

    values, type_name, sizes, rank = c_void_p(), c_char_p(), POINTER(c_size_t)(), c_size_t()
    labels = POINTER(c_int32)()
    parts = (values, type_name, sizes, rank, labels)
    check(library().setbench_data_arrays(data, *map(byref, parts)))
    shape = tuple(sizes[: rank.value])
    element = ctypes.c_uint8 if type_name.value == b"uint8" else ctypes.c_float
    stored = np.ctypeslib.as_array(ctypes.cast(values, POINTER(element)), shape)

    x = stored.astype(np.float32)
    if stored.dtype == np.uint8:
        x /= 255
    return x, np.ctypeslib.as_array(labels, shape[:1]).astype(np.int64)
