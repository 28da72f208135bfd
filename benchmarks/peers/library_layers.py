"""Times one layer's three products in oneDNN (through PyTorch) or OpenBLAS (through NumPy)."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch

from torch_step import least_seconds

Calls = dict[str, Callable[[], object]]


def multiplications(layer: dict[str, Any]) -> int:
    """For one sample and one product."""
    if layer["linear"] == "conv":
        return int(np.prod([*layer["out"], layer["in"][0], *layer["kernel"]]))
    return int(np.prod([*layer["in"], *layer["out"]]))


def convolution(layer: dict[str, Any], batch: int, layout: torch.memory_format) -> Calls:
    shapes = [batch, *layer["in"]], [layer["out"][0], layer["in"][0], *layer["kernel"]]
    x, weight = (torch.rand(shape).contiguous(memory_format=layout) for shape in shapes)
    window = layer["stride"], layer["padding"], [1, 1], False, [0, 0], 1
    y = torch.ops.aten.convolution(x, weight, None, *window)

    def backward(*wanted: bool) -> object:
        return torch.ops.aten.convolution_backward(y, x, weight, [len(weight)], *window, wanted)

    return {
        "forward": lambda: torch.ops.aten.convolution(x, weight, None, *window),
        "backward_input": lambda: backward(True, False, False),
        "backward_weights": lambda: backward(False, True, True),
    }


def dense(layer: dict[str, Any], batch: int) -> Calls:
    inputs, outputs = int(np.prod(layer["in"])), layer["out"][0]
    shapes = (batch, inputs), (outputs, inputs), (batch, outputs)
    x, weight, y = (np.random.default_rng(0).random(shape, np.float32) for shape in shapes)
    d_x, d_weight = np.empty_like(x), np.empty_like(weight)
    return {
        "forward": lambda: np.matmul(x, weight.T, out=y),
        "backward_input": lambda: np.matmul(y, weight, out=d_x),
        "backward_weights": lambda: np.matmul(y.T, x, out=d_weight),
    }


def library_seconds(layer: dict[str, Any], batch: int, seconds: float) -> dict[str, float]:
    """For a convolution, the faster of the two memory layouts counts."""
    if layer["linear"] == "conv":
        layouts = torch.contiguous_format, torch.channels_last
        variants = [convolution(layer, batch, layout) for layout in layouts]
    else:
        variants = [dense(layer, batch)]
    return {
        product: min(least_seconds(calls[product], seconds) for calls in variants)
        for product in variants[0]
    }
