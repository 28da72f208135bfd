"""A sequential network as PyTorch's own layers."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from setbench._layers import Layer, natural_shape

_ACTIVATIONS = {"relu": nn.ReLU, "tanh": nn.Tanh, "sigmoid": nn.Sigmoid}


class Affine(nn.Module):
    """A scale and a shift for each channel, which training leaves alone."""

    scale: Tensor
    shift: Tensor

    def __init__(self, scale: Tensor, shift: Tensor) -> None:
        super().__init__()
        self.register_buffer("scale", scale)
        self.register_buffer("shift", shift)

    def forward(self, x: Tensor) -> Tensor:
        return x * self.scale + self.shift


@torch.random.fork_rng(devices=[])  # new layers draw weights, which must not move the user's seed
def build_module(
    input_shape: tuple[int, ...],
    layers: Sequence[Layer],
    tensors: Mapping[str, NDArray[np.float32]],
) -> nn.Sequential:
    modules: list[nn.Module] = []
    shape = input_shape
    for index, layer in enumerate(layers):
        prefix = f"layers.{index}."
        own = {
            name.removeprefix(prefix): torch.from_numpy(values.copy())
            for name, values in tensors.items()
            if name.startswith(prefix)
        }
        if layer.linear == "conv":
            modules += [*_reshape(shape, layer.in_shape), *_convolution(layer, own)]
            shape = layer.out_shape
        elif layer.linear == "dense":
            outputs, inputs = layer.weight_shape
            dense = _with_weights(nn.Linear(inputs, outputs), own)
            modules += [*_reshape(shape, (inputs,)), dense]
            shape = (outputs,)
        if layer.norm != "none":
            modules += [*_reshape(shape, natural_shape(layer.out_shape)), _norm(layer, own)]
            shape = natural_shape(layer.out_shape)
        if layer.activation != "none":
            modules.append(_ACTIVATIONS[layer.activation]())
    return nn.Sequential(*modules, *_reshape(shape, (math.prod(shape),))).eval()


def _reshape(shape: tuple[int, ...], wanted: tuple[int, ...]) -> Iterator[nn.Module]:
    if shape != wanted and len(shape) != 1:
        yield nn.Flatten()
    if shape != wanted and len(wanted) != 1:
        yield nn.Unflatten(1, wanted)


def _convolution(layer: Layer, tensors: dict[str, Tensor]) -> Iterator[nn.Module]:
    # A layer states the padding at the top and the left. Its output's size implies the rest.
    ends, symmetric = [], True
    for axis in (0, 1):
        size, windows = layer.in_shape[1 + axis], layer.out_shape[1 + axis]
        kernel, stride, start = layer.kernel[axis], layer.stride[axis], layer.padding[axis]
        ends.append((windows - 1) * stride + kernel - size - start)
        symmetric &= windows == (size + 2 * start - kernel) // stride + 1
    if not symmetric:
        yield nn.ZeroPad2d((layer.padding[1], ends[1], layer.padding[0], ends[0]))
    padding = layer.padding if symmetric else (0, 0)
    channels = (layer.in_shape[0], layer.out_shape[0])
    convolution = nn.Conv2d(*channels, layer.kernel, layer.stride, padding)
    yield _with_weights(convolution, tensors)


def _with_weights(module: nn.Module, tensors: dict[str, Tensor]) -> nn.Module:
    module.load_state_dict({name: tensors[name] for name in ("weight", "bias")}, assign=True)
    return module


def _norm(layer: Layer, tensors: dict[str, Tensor]) -> nn.Module:
    channels = layer.out_shape[0]
    is_vector = len(natural_shape(layer.out_shape)) == 1
    if layer.norm == "fixed":
        shape = (channels,) if is_vector else (channels, 1, 1)
        return Affine(tensors["norm.scale"].view(shape), tensors["norm.shift"].view(shape))
    norm = (nn.BatchNorm1d if is_vector else nn.BatchNorm2d)(channels)
    with torch.no_grad():
        for name in ("weight", "bias", "running_mean", "running_var"):
            getattr(norm, name).copy_(tensors[f"norm.{name}"])
    return norm
