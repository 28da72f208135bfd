"""Keywords, as the text that the library's table of options reads."""

import ctypes
import difflib
import numbers
import os
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from setbench._arrays import as_array
from setbench._library import keywords_of as keywords_of

_FOR_EACH_FEATURE = ("eps", "data_range")
_SINGLE = (str, bytes, os.PathLike, numbers.Real)


def encode(function: str, options: Mapping[str, Any]) -> "ctypes.Array[ctypes.c_char_p]":
    """Names and values in turn, ended by NULL. An option that is None keeps its default."""
    words: list[bytes] = []
    for keyword, value in options.items():
        _check_keyword(function, keyword)
        if value is None:
            continue
        text = _option_text(keyword, value)
        words += [keyword.replace("_", "-").encode(), c_text(keyword, text)]
    return (ctypes.c_char_p * (len(words) + 1))(*words, None)


def c_text(name: str, text: str | os.PathLike[str]) -> bytes:
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise ValueError(f"{name} holds a null character")
    return encoded


def _check_keyword(function: str, keyword: str) -> None:
    known = keywords_of(function)
    if keyword in known:
        return
    close = difflib.get_close_matches(keyword, known, n=1)
    advice = f"did you mean {close[0]}?" if close else f"its options are {', '.join(known)}"
    raise ValueError(f'{function} has no option "{keyword}"; {advice}')


def _option_text(keyword: str, value: Any) -> str:
    """Values for each feature stand in brackets."""
    if keyword not in _FOR_EACH_FEATURE or isinstance(value, _SINGLE):
        return _text(keyword, value)
    values = _as_pairs(value) if keyword == "data_range" else as_array(keyword, value)
    for_each_feature = values.size > 2 if keyword == "data_range" else values.ndim > 0
    return f"[{_text(keyword, values)}]" if for_each_feature else _text(keyword, values)


def _text(keyword: str, value: Any) -> str:
    if isinstance(value, str | bytes | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, Fraction):
        return str(value)
    if isinstance(value, numbers.Real):
        return repr(float(value)).removesuffix(".0")
    if hasattr(value, "__array__"):
        value = as_array(keyword, value).ravel().tolist()
    if isinstance(value, list | tuple | range):
        return ",".join(_text(keyword, item) for item in value) or "none"
    raise TypeError(f"{keyword} is a {type(value).__name__}; give text, a number, a path or a list")


def _as_pairs(data_range: Any) -> NDArray[Any]:
    """The tuple (low, high) in the command's order: the two ends of one feature after another."""
    if isinstance(data_range, tuple) and len(data_range) == 2:
        low, high = (as_array("data_range", end).ravel() for end in data_range)
        if low.size != high.size and 1 not in (low.size, high.size):
            raise ValueError(f"data_range has {low.size} low ends and {high.size} high ones")
        return np.stack(np.broadcast_arrays(low, high), axis=1)
    ends = as_array("data_range", data_range)
    if ends.shape == (2, 2):
        raise ValueError("data_range may be two pairs or two ends; give the tuple (low, high)")
    if ends.ndim == 2 and 2 in ends.shape:
        return ends if ends.shape[1] == 2 else ends.T
    if ends.ndim != 1:
        raise ValueError(f"data_range has the shape {ends.shape}; give the tuple (low, high)")
    return ends
