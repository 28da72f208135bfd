"""The rules for functions that move, join or add up the values of a sample."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

from setbench.torch._graph import Reshape
from setbench.torch._rules import Rules, keep_samples_apart, mix, require
from setbench.torch._traced import Traced

RULES = Rules()


@RULES.of("view reshape flatten unflatten squeeze unsqueeze")
def reshape(function: Any, input: Traced, *args: Any, **kwargs: Any) -> Traced:
    like = function(input.blank[...], *args, **kwargs)
    require(like.dtype == input.dtype, "to another type")
    keep_samples_apart(like.shape[:1] == input.shape[:1])
    return input.then(Reshape(), like).as_view_of(input)


@RULES.of("clone")
def clone(_: Any, input: Traced, *, memory_format: Any = None) -> Traced:
    return input.then(Reshape(), input.blank)


@RULES.of("contiguous")
def contiguous(_: Any, input: Traced, memory_format: Any = None) -> Traced:
    """Whether PyTorch would copy is not known here. As a view, it is refused where that matters."""
    return input.then(Reshape(), input.blank).as_view_of(input)


@RULES.of("to float double half bfloat16 cpu cuda", homes=(Tensor,))
def convert(function: Any, input: Traced, *args: Any, **kwargs: Any) -> Traced:
    like = function(input.no_samples(), *args, **kwargs)
    is_same = (like.dtype, like.device) == (input.dtype, input.device)
    require(is_same, "to another type or device; convert the input")
    return contiguous(function, input)


@RULES.of("permute transpose swapaxes movedim")
def reorder(function: Any, input: Traced, *args: Any, **kwargs: Any) -> Traced:
    require(not function.__name__.endswith("_"), "in place")

    def move(x: Tensor) -> Any:
        return function(x, *args, **kwargs)

    keep_samples_apart(len(move(input.no_samples())) == 0)
    return mix(move, input).as_view_of(input)


@RULES.of("__getitem__", homes=(Tensor,))
def index(_: Any, input: Traced, key: Any) -> Traced:
    keys = key if isinstance(key, tuple) else (key,)
    is_plain = all(k is None or k is ... or type(k) in (int, slice) for k in keys)
    require(is_plain, "with other indices than numbers and slices")
    indexed_axes = sum(type(k) in (int, slice) for k in keys)
    skips_samples = keys[:1] == (...,) and indexed_axes < input.ndim
    keep_samples_apart(skips_samples or keys[:1] == (slice(None),))
    return mix(lambda x: x[keys], input).as_view_of(input)


@RULES.of("chunk split")
def split(function: Any, input: Traced, sizes: Any, dim: int = 0) -> tuple[Traced, ...]:
    keep_samples_apart(dim % input.ndim != 0)
    parts, start = [], 0
    for like in function(input.blank, sizes, dim):
        cut = partial(torch.narrow, dim=dim, start=start, length=like.shape[dim])
        parts.append(mix(cut, input).as_view_of(input))
        start += like.shape[dim]
    return tuple(parts)


@RULES.of("cat concat concatenate stack", several=True)
def join(function: Any, tensors: Sequence[Traced], dim: int = 0) -> Traced:
    require(all(isinstance(part, Traced) for part in tensors), "with a constant part")
    keep_samples_apart(dim % (tensors[0].ndim + (function is torch.stack)) != 0)
    return mix(lambda *parts: function(parts, dim), *tensors)


@RULES.of("sum mean")
def total(function: Any, input: Traced, dim: Any = None, keepdim: bool = False) -> Traced:
    axes = [dim] if isinstance(dim, int) else list(dim or [0])
    keep_samples_apart(all(axis % input.ndim != 0 for axis in axes))
    return mix(lambda x: function(x, axes, keepdim), input)


@RULES.of("pad", homes=(functional,))
def padded(
    _: Any, input: Traced, pad: Sequence[int], mode: str = "constant", value: float | None = None
) -> Traced:
    require(not value, "with another value than 0")
    keep_samples_apart(len(pad) < 2 * input.ndim)
    return mix(partial(functional.pad, pad=tuple(pad), mode=mode), input)


@RULES.of("interpolate", homes=(functional,))
def interpolate(function: Any, input: Traced, *, mode: str, **kwargs: Any) -> Traced:
    is_average = mode in ("nearest", "nearest-exact", "linear", "bilinear", "trilinear", "area")
    require(is_average, f"in the mode {mode}, which has negative weights")
    return mix(partial(function, mode=mode, **kwargs), input)
