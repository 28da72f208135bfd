"""The description of a sequential network, as the library and PyTorch's converters share it."""

import math
from dataclasses import dataclass
from typing import Literal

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
