"""What one call of a module computes, in the few operations through which sets can pass."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from torch import Tensor


@dataclass
class Window:
    """The geometry of a convolution that the kernels have. One over a line has a height of 1."""

    kernel: tuple[int, int]
    stride: tuple[int, int]
    padding: tuple[int, int]  # at the top and the left


@dataclass
class Weighted:
    """product(x, weight, bias), each of whose terms is one weight times one input."""

    product: Callable[[Tensor, Tensor, Tensor | None], Tensor]
    weight: Tensor
    bias: Tensor | None
    form: Window | Literal["dense", "other"]  # dense: on one vector for each sample


@dataclass
class Affine:
    """scale * x + shift. Both have the rank of x, and are broadcast."""

    scale: Tensor
    shift: Tensor


@dataclass
class BatchNorm:
    running_mean: Tensor | None
    running_var: Tensor | None
    weight: Tensor
    bias: Tensor
    training: bool
    momentum: float
    eps: float

    def affine(self, mean: Tensor, variance: Tensor, rank: int) -> Affine:
        scale = self.weight * (variance + self.eps).rsqrt()
        shift = self.bias - scale * mean.clone()  # running statistics may move before backward
        by_channel = (1, -1, *[1] * (rank - 2))
        return Affine(scale.view(by_channel), shift.view(by_channel))


@dataclass
class Activation:
    function: Literal["relu", "tanh", "sigmoid"]
    leak: float = 0  # a ReLU's slope below 0


@dataclass
class Maximum:
    """Of two inputs of one shape."""


@dataclass
class Reshape:
    """To the node's shape."""


@dataclass
class Mixture:
    """A linear map of the inputs with no negative coefficient, such as a sum, a mean or a slice.

    It takes batches of any size.
    """

    apply: Callable[..., Tensor]


Operation = Weighted | Affine | BatchNorm | Activation | Maximum | Reshape | Mixture


@dataclass(eq=False)
class Node:
    operation: Operation | None  # None for the module's input
    inputs: tuple["Node", ...]
    shape: tuple[int, ...]  # of one sample
    name: str  # of the PyTorch function, for messages


# The input comes first and the output last. Its weights carry their gradient back to the module,
# and its running statistics are the module's own.
Graph = list[Node]
