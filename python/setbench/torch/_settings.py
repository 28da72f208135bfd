"""The options of a step, checked and completed by the library's own table."""

import functools
from collections.abc import Mapping
from ctypes import Array, byref, c_char_p
from typing import Any

from setbench._library import check, library
from setbench._options import encode, keywords_of

Words = tuple[bytes, ...]  # names and values in turn

READERS = {"switch": lambda text: text == "yes", "integer": int, "number": float}


def words_of(options: Mapping[str, Any]) -> Words:
    return tuple(word for word in encode("step", options) if word is not None)


def as_c_options(words: Words) -> "Array[c_char_p]":
    return (c_char_p * (len(words) + 1))(*words, None)


@functools.lru_cache(maxsize=64)
def settings_of(words: Words) -> dict[str, Any]:
    """The value of every option: the one given, or else the default."""
    settings, options, text = {}, as_c_options(words), c_char_p()
    for index, keyword in enumerate(keywords_of("step")):
        name = keyword.replace("_", "-").encode()
        check(library().setbench_option_value(byref(text), b"step", name, options))
        value = (text.value or b"").decode()
        kind = library().setbench_option(b"step", index, b"type").decode()
        settings[keyword] = READERS.get(kind, str)(value)
    return settings
