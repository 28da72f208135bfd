"""The description of a sequential network, as the library and PyTorch's converters share it."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

Shape = tuple[int, int, int]  # channels, height, width; a vector is (length, 1, 1)


@dataclass(frozen=True)
class Layer:
    """A linear map, then a norm of each channel, then an activation. Any may be absent.

    A network's values lie in two flat arrays, layer after layer. The parameters are the weight and
    the bias in PyTorch's shapes, then a batch norm's weight and bias. The constants are a fixed
    norm's scale and shift, or a batch norm's running mean and variance.
    """

    linear: Literal["none", "conv", "dense"]
    in_shape: Shape
    out_shape: Shape
    norm: Literal["none", "fixed", "batch"] = "none"
    activation: Literal["none", "relu", "tanh", "sigmoid"] = "none"
    kernel: tuple[int, int] = (1, 1)
    stride: tuple[int, int] = (1, 1)
    padding: tuple[int, int] = (0, 0)

    @property
    def weight_shape(self) -> tuple[int, ...]:
        if self.linear == "conv":
            return (self.out_shape[0], self.in_shape[0], *self.kernel)
        if self.linear == "dense":
            return (math.prod(self.out_shape), math.prod(self.in_shape))
        return (0,)


def natural_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    """As NumPy and PyTorch have it: a vector has one axis."""
    return shape[:1] if shape[1:] == (1, 1) else shape


def layers_to_json(layers: Sequence[Layer]) -> str:
    """The list that a model file holds, and that setbench_network_create takes."""
    entries = []
    for layer in layers:
        entry: dict[str, Any] = {"linear": layer.linear, "in": layer.in_shape}
        entry.update(out=layer.out_shape, norm=layer.norm, activation=layer.activation)
        if layer.linear == "conv":
            entry.update(kernel=layer.kernel, stride=layer.stride, padding=layer.padding)
        entries.append(entry)
    return json.dumps(entries)


def layer_from_entry(entry: dict[str, Any]) -> Layer:
    """One element of that list."""
    window = {key: tuple(entry[key]) for key in ("kernel", "stride", "padding") if key in entry}
    shapes = (tuple(entry["in"]), tuple(entry["out"]))
    return Layer(entry["linear"], *shapes, entry["norm"], entry["activation"], **window)
