"""The rules for products, arithmetic, norms, activations and pools.

They record copies of weights and constants, which the module or a hook may go on to change.
"""

from functools import partial, reduce
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

from setbench.torch._graph import Activation, Affine, BatchNorm, Maximum, Weighted, Window
from setbench.torch._rules import Rules, keep_samples_apart, mix, require
from setbench.torch._traced import Traced

RULES = Rules()


def pair(value: Any) -> tuple[int, int]:
    sizes = [value] if isinstance(value, int) else list(value)
    return sizes[0], sizes[-1]


def weigh(input: Traced, operation: Weighted) -> Traced:
    operation.weight = operation.weight.clone()
    operation.bias = None if operation.bias is None else operation.bias.clone()
    with torch.no_grad():
        like = operation.product(input.no_samples(), operation.weight, operation.bias)
    return input.then(operation, like)


@RULES.of("linear")
def linear(_: Any, input: Traced, weight: Tensor, bias: Tensor | None = None) -> Traced:
    keep_samples_apart(input.ndim > 1)
    is_dense = input.ndim == weight.ndim == 2 and (bias is None or bias.shape == weight.shape[:1])
    return weigh(input, Weighted(functional.linear, weight, bias, "dense" if is_dense else "other"))


@RULES.of("matmul mm __matmul__")
def matmul(function: Any, input: Traced, other: Tensor) -> Traced:
    require(other.ndim <= 2, "with a batch of matrices")
    return linear(function, input, other.t())


def window_of(weight: Tensor, stride: Any, padding: Any) -> Window:
    kernel = (weight.shape[2], weight.shape[-1])
    if isinstance(padding, str):
        padding = [(size - 1) // 2 if padding == "same" else 0 for size in kernel]
    if weight.ndim == 3:
        return Window((1, kernel[1]), (1, pair(stride)[1]), (0, pair(padding)[1]))
    return Window(kernel, pair(stride), pair(padding))


@RULES.of("conv1d conv2d conv3d")
def convolution(
    function: Any,
    input: Traced,
    weight: Tensor,
    bias: Tensor | None = None,
    stride: Any = 1,
    padding: Any = 0,
    dilation: Any = 1,
    groups: int = 1,
) -> Traced:
    def product(x: Tensor, weight: Tensor, bias: Tensor | None) -> Any:
        return function(x, weight, bias, stride, padding, dilation, groups)

    keep_samples_apart(input.ndim == weight.ndim)
    if weight.ndim <= 4 and pair(dilation) == (1, 1) and groups == 1:
        return weigh(input, Weighted(product, weight, bias, window_of(weight, stride, padding)))
    return weigh(input, Weighted(product, weight, bias, "other"))


@RULES.of("conv_transpose1d conv_transpose2d conv_transpose3d")
def transposed_convolution(
    function: Any, input: Traced, weight: Tensor, bias: Any = None, *args: Any, **kwargs: Any
) -> Traced:
    def product(x: Tensor, weight: Tensor, bias: Tensor | None) -> Any:
        return function(x, weight, bias, *args, **kwargs)

    keep_samples_apart(input.ndim == weight.ndim)
    return weigh(input, Weighted(product, weight, bias, "other"))


def constant_for(input: Traced, value: Tensor | float) -> Tensor:
    """With the input's rank."""
    dtype = torch.result_type(input.blank, value)
    constant = torch.as_tensor(value, dtype=dtype, device=input.device).clone()
    keep_samples_apart(constant.ndim <= input.ndim)
    return constant.reshape((1,) * (input.ndim - constant.ndim) + constant.shape)


def affine(input: Traced, scale: Tensor | float = 1, shift: Tensor | float = 0) -> Traced:
    scale, shift = constant_for(input, scale), constant_for(input, shift)
    like, *_ = torch.broadcast_tensors(input.blank, scale, shift)
    keep_samples_apart(len(like) == len(input))
    dtype = torch.promote_types(scale.dtype, shift.dtype)
    return input.then(Affine(scale, shift), like[:0].to(dtype))


def times(value: Any, factor: float) -> Any:
    if factor == 1:
        return value
    return affine(value, scale=factor) if isinstance(value, Traced) else value * factor


@RULES.of("add", several=True)
def add(_: Any, input: Any, other: Any, *, alpha: float = 1) -> Traced:
    other = times(other, alpha)
    if not isinstance(other, Traced):
        return affine(input, shift=other)
    if not isinstance(input, Traced):
        return affine(other, shift=input)
    keep_samples_apart(input.ndim == other.ndim)
    return mix(torch.add, input, other)


@RULES.of("sub subtract", several=True)
def subtract(function: Any, input: Any, other: Any, *, alpha: float = 1) -> Traced:
    return add(function, input, other, alpha=-alpha)


@RULES.of("__rsub__", several=True)
def subtract_from(function: Any, input: Any, other: Any) -> Traced:
    return subtract(function, other, input)


@RULES.of("neg negative")
def negate(_: Any, input: Traced) -> Traced:
    return affine(input, scale=-1)


@RULES.of("mul multiply", several=True)
def multiply(_: Any, input: Any, other: Any) -> Traced:
    if not isinstance(input, Traced):
        input, other = other, input
    require(not isinstance(other, Traced), "of two tensors that both depend on the input")
    return affine(input, scale=other)


@RULES.of("div divide true_divide")
def divide(_: Any, input: Traced, other: Tensor | float) -> Traced:
    return affine(input, scale=1 / constant_for(input, other))


@RULES.of("dropout dropout1d dropout2d dropout3d", homes=(functional,))
def dropout(function: Any, input: Traced, p: float = 0.5, training: bool = True) -> Traced:
    if not training or p == 0:
        return input
    return affine(input, scale=function(input.blank.new_ones(input.shape), p))


@RULES.of("batch_norm", homes=(functional,))
def batch_norm(
    _: Any,
    input: Traced,
    running_mean: Tensor | None,
    running_var: Tensor | None,
    weight: Tensor | None = None,
    bias: Tensor | None = None,
    training: bool = False,
    momentum: float = 0.1,
    eps: float = 1e-5,
) -> Traced:
    keep_samples_apart(input.ndim > 1)
    channels = input.shape[1]
    weight = input.blank.new_ones(channels) if weight is None else weight.clone()
    bias = input.blank.new_zeros(channels) if bias is None else bias.clone()
    for tensor in (running_mean, running_var, weight, bias):
        fits = tensor is None or tensor.shape == (channels,)
        require(fits, f"for another number of channels than its input's {channels}")
    operation = BatchNorm(running_mean, running_var, weight, bias, training, momentum, eps)
    return input.then(operation, input.blank)


@RULES.of("relu")
def relu(_: Any, input: Traced) -> Traced:
    return input.then(Activation("relu"), input.blank)


@RULES.of("leaky_relu")
def leaky_relu(_: Any, input: Traced, negative_slope: float = 0.01) -> Traced:
    require(0 <= negative_slope <= 1, "with a slope outside [0, 1]")
    return input.then(Activation("relu", negative_slope), input.blank)


@RULES.of("tanh")
def tanh(_: Any, input: Traced) -> Traced:
    return input.then(Activation("tanh"), input.blank)


@RULES.of("sigmoid")
def sigmoid(_: Any, input: Traced) -> Traced:
    return input.then(Activation("sigmoid"), input.blank)


@RULES.of(
    "avg_pool1d avg_pool2d avg_pool3d adaptive_avg_pool1d adaptive_avg_pool2d adaptive_avg_pool3d",
    homes=(functional,),
)
def average_pool(function: Any, input: Traced, *args: Any, **kwargs: Any) -> Traced:
    def pool(x: Tensor) -> Any:
        return function(x, *args, **kwargs)

    axes = int(function.__name__[-2])
    keep_samples_apart(input.ndim == axes + 2)
    has_positive_divisor = bool((pool(torch.ones(1, 1, *input.shape[2:], device="cpu")) >= 0).all())
    require(has_positive_divisor, "with a negative divisor")
    return mix(pool, input)


def larger(first: Traced, second: Traced) -> Traced:
    return first.then(Maximum(), first.blank, second)


@RULES.of("max_pool1d max_pool2d", homes=(functional,))
def max_pool(
    function: Any,
    input: Traced,
    kernel_size: Any,
    stride: Any = None,
    padding: Any = 0,
    dilation: Any = 1,
    ceil_mode: bool = False,
    return_indices: bool = False,
) -> Traced:
    """One axis after the other. A tap in the padding reads the edge, which is in its window too."""
    require(pair(dilation) == (1, 1) and not return_indices, "with a dilation or with indices")
    keep_samples_apart(input.ndim == int(function.__name__[-2]) + 2)
    stride = stride or kernel_size
    shape = function(input.no_samples(), kernel_size, stride, padding, ceil_mode=ceil_mode).shape
    for axis in range(2, input.ndim):
        size, step, margin = (pair(value)[axis - 2] for value in (kernel_size, stride, padding))
        starts = torch.arange(shape[axis], device=input.device) * step - margin
        places = [(starts + tap).clamp(0, input.shape[axis] - 1) for tap in range(size)]
        taps = [mix(partial(torch.index_select, dim=axis, index=at), input) for at in places]
        input = reduce(larger, taps)
    return input
