"""The options of a step, checked and completed by the library's own table."""

import functools
from collections.abc import Mapping
from ctypes import c_char_p
from fractions import Fraction
from typing import Any

from setbench._layers import Layer
from setbench._library import Handle, library
from setbench._network import from_layers
from setbench._options import encode, keywords_of

Words = tuple[bytes, ...]  # names and values in turn

# The table takes these from the data set. A step has none, and gets MNIST's.
PAPER_DEFAULTS = {"tau": "0.1", "sabr_lambda": "0.4"}

# Every method runs on it, at no cost.
SMALL_NETWORK = (
    Layer("dense", (1, 1, 1), (1, 1, 1), activation="relu"),
    Layer("dense", (1, 1, 1), (1, 1, 1), activation="relu"),
    Layer("dense", (1, 1, 1), (2, 1, 1)),
)


def words_of(options: Mapping[str, Any]) -> Words:
    return tuple(encode("step", options)[:-1])


def create_step(layers: tuple[Layer, ...], words: Words) -> Handle:
    create, free = library().setbench_step_create, library().setbench_step_free
    options = (c_char_p * (len(words) + 1))(*words, None)
    return Handle(create, free, from_layers(layers)._handle, options)


def column(field: bytes) -> dict[str, str]:
    option = library().setbench_option
    return {name: option(b"step", i, field).decode() for i, name in enumerate(keywords_of("step"))}


def parsed(kind: str, text: str) -> Any:
    if kind == "switch":
        return text.lower() in ("yes", "true", "on", "1")
    if kind in ("integer", "number") and text:
        numerator, _, denominator = text.partition("/")
        number = Fraction(numerator) / Fraction(denominator or 1)
        return int(number) if kind == "integer" else float(number)
    return text


@functools.lru_cache(maxsize=64)
def settings_of(words: Words) -> dict[str, Any]:
    """The value of every option. It raises what the kernels would for these words."""
    if words:
        create_step(SMALL_NETWORK, words)
    names = (name.decode().replace("-", "_") for name in words[::2])
    given = dict(zip(names, map(bytes.decode, words[1::2]), strict=True))
    texts = column(b"default") | PAPER_DEFAULTS | given
    return {name: parsed(kind, texts[name]) for name, kind in column(b"type").items()}
