"""Users' arrays, of any type and layout, as the library takes them."""

import math
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MOST_CHANNELS = 16  # as the library's readers tell channels from rows


def as_array(name: str, values: Any) -> NDArray[Any]:
    """Real numbers from an array, a tensor, a frame or a list. No value is rounded."""
    torch = sys.modules.get("torch")
    if torch and isinstance(values, torch.Tensor):
        values = values.detach().cpu()
        if values.is_floating_point() and values.element_size() < 4:  # NumPy has no bfloat16
            values = values.float()
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values")
    try:
        array = np.asarray(values)
        if array.dtype == object:  # a frame with columns of several types
            array = np.array(array.tolist())
    except ValueError as cause:
        raise ValueError(f"{name} is not an array: {cause}") from None
    if array.dtype.kind in "biuf":
        return array
    if array.dtype.kind == "V" and np.can_cast(array.dtype, np.float32):  # as from ml_dtypes
        return array.astype(np.float32)
    raise TypeError(f"{name} must hold real numbers, not {array.dtype}")


def packed(array: NDArray[Any], dtype: Any) -> NDArray[Any]:
    """Contiguous, aligned and in the machine's byte order. It copies only if it must."""
    with np.errstate(over="ignore"):
        return np.require(array, dtype, ["C_CONTIGUOUS", "ALIGNED"])


def sized(array: NDArray[Any]) -> tuple[Any, int]:
    """The two arguments for a packed array. The first keeps it alive."""
    return array.ctypes, array.size


def to_double(array: NDArray[Any], towards: float) -> NDArray[np.float64]:
    """Packed doubles. What no double equals is rounded in the direction `towards`."""
    doubles = packed(array, np.float64)
    if array.dtype.itemsize <= 4 or array.dtype == np.float64:
        return doubles
    exact = array.astype(np.longdouble)  # holds every 64-bit integer too
    inward = doubles > exact if towards < 0 else doubles < exact
    return packed(np.where(inward, np.nextafter(doubles, towards), doubles), np.float64)


def as_samples(name: str, array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """A batch whose samples, read in row-major order, are samples of that `shape`."""
    given = array.shape[1:]
    if array.ndim >= 1 and _long_axes(given) in (_long_axes(shape), (math.prod(shape),)):
        return array
    if len(shape) == 3 and shape[0] <= _MOST_CHANNELS and given == (*shape[1:], shape[0]):
        return array.transpose(0, 3, 1, 2)
    # A flat input takes images too, unless their channels may come last.
    order_is_open = len(given) == 3 and 1 < given[2] <= _MOST_CHANNELS and given[0] != 1
    if given and shape == (math.prod(given),) and not order_is_open:
        return array
    raise wrong_shape(name, array, shape)


def wrong_shape(name: str, array: NDArray[Any], shape: tuple[int, ...]) -> ValueError:
    wanted = ", ".join(map(str, ("samples", *shape)))
    advice = f"; for one sample, give {name}[None]" if array.size == math.prod(shape) else ""
    return ValueError(f"{name} has the shape {array.shape}; the network takes ({wanted}){advice}")


def _long_axes(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(size for size in shape if size != 1)


def as_labels(values: Any, count: int) -> NDArray[np.int32]:
    """Class numbers from numbers, a column of them, or one-hot rows."""
    labels = as_array("y", values)
    if labels.ndim not in (1, 2) or len(labels) != count:
        raise ValueError(f"y has the shape {labels.shape}, but x has {count} samples")
    if labels.ndim == 2 and labels.shape[1] != 1:
        if not (np.isin(labels, (0, 1)).all() and (labels.sum(axis=1) == 1).all()):
            raise ValueError(f"y has the shape {labels.shape}, but its rows are not one-hot")
        labels = labels.argmax(axis=1)
    numbers = labels.ravel().astype(np.float64)
    whole = (numbers == np.floor(numbers)) & (numbers >= 0) & (numbers < 2**31)
    if not whole.all():
        first = int(whole.argmin())
        raise ValueError(f"y[{first}] is {numbers[first]:g}; labels are class numbers from 0")
    return packed(numbers, np.int32)
