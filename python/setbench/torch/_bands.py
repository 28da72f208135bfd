"""The band that encloses an activation f on [l, u]. kernels/math/neuron.h is the same in C."""

from typing import NamedTuple

import torch
from torch import Tensor

from setbench.torch._graph import Activation

ENCLOSURES = ("ours", "singh", "ibp", "min-slope")
NARROW = 1e-2  # on such an interval the secant is lost to cancellation


class Band(NamedTuple):
    """f(x) lies within `error` of slope * x + offset."""

    slope: Tensor | None  # None is 0
    offset: Tensor
    error: Tensor


def between(slope: Tensor | None, lower: Tensor, upper: Tensor) -> Band:
    return Band(slope, (upper + lower) / 2, (upper - lower) / 2)


def activate(f: Activation, x: Tensor) -> Tensor:
    if f.function == "relu":
        return torch.nn.functional.leaky_relu(x, f.leak) if f.leak else x.relu()
    return x.tanh() if f.function == "tanh" else x.sigmoid()


def derivative_at_output(f: Activation, y: Tensor) -> Tensor:
    return 1 - y * y if f.function == "tanh" else y * (1 - y)


def interval_band(f: Activation, low: Tensor, high: Tensor, shrinking: float) -> Band:
    upper = activate(f, high)
    if shrinking and f.function == "relu":
        upper = torch.where((low < 0) & (high > 0), (1 - shrinking) * upper, upper)
    return between(None, activate(f, low), upper)


def relu_band(f: Activation, enclosure: str, low: Tensor, high: Tensor) -> Band:
    """Only a neuron that crosses 0 has an error."""
    below, above = (-low).relu(), high.relu()
    if enclosure == "min-slope":
        slope = ((low >= 0) & (high > 0)).to(low.dtype)
        error = (1 - slope) * above / 2
    else:
        slope = above / (above + below).clamp(min=1e-30)
        error = slope * below / 2
    if f.leak:  # leak x + (1 - leak) relu(x)
        slope, error = f.leak + (1 - f.leak) * slope, (1 - f.leak) * error
    return Band(slope, error, error)


def s_shape_slope(f: Activation, enclosure: str, low: Tensor, high: Tensor) -> Tensor:
    at_low, at_high = activate(f, low), activate(f, high)
    if enclosure != "ours":
        left, right = derivative_at_output(f, at_low), derivative_at_output(f, at_high)
        return torch.where(left < right, left, right)
    width = high - low
    tangent = derivative_at_output(f, activate(f, (low + high) / 2))
    return torch.where(width < NARROW, tangent, (at_high - at_low) / width.clamp(min=NARROW))


def point_of_slope(f: Activation, slope: Tensor) -> Tensor:
    """The x >= 0 with f'(x) = slope. The error is flat there, so x needs no gradient.

    tanh has the slope s where it is t = sqrt(1 - s), and atanh(t) = log((1 + t) / sqrt(s)).
    sigmoid(x) = (tanh(x / 2) + 1) / 2.
    """
    stretch = 1 if f.function == "tanh" else 2
    s = torch.where(slope > 0, stretch**2 * slope.detach(), 1).clamp(max=1)
    return stretch * ((1 + (1 - s).sqrt()) / s.sqrt()).log()


def s_shape_band(f: Activation, enclosure: str, low: Tensor, high: Tensor) -> Band:
    """The error's extremes lie at the ends, or where f' = slope: a peak at x, and a dip at -x."""
    slope = s_shape_slope(f, enclosure, low, high)

    def error_at(x: Tensor) -> Tensor:
        return activate(f, x) - slope * x

    at_low, at_high = error_at(low), error_at(high)
    rises = at_low <= at_high
    lower, upper = torch.where(rises, at_low, at_high), torch.where(rises, at_high, at_low)
    if enclosure == "ours":
        x = point_of_slope(f, slope)
        peak, dip = error_at(x), error_at(-x)
        upper = torch.where((low < x) & (x < high) & (peak > upper), peak, upper)
        lower = torch.where((low < -x) & (-x < high) & (dip < lower), dip, lower)
    return between(slope, lower, upper)


def band(f: Activation, enclosure: str, centre: Tensor, reach: Tensor, shrinking: float) -> Band:
    """On centre -+ reach. With `shrinking`, SABR's device for training, it encloses nothing."""
    dtype = centre.dtype
    centre = centre.to(torch.promote_types(dtype, torch.float32))  # 16 bits cannot hold a secant
    low, high = centre - reach, centre + reach
    if enclosure == "ibp":
        slope, offset, error = interval_band(f, low, high, shrinking)
    elif f.function == "relu":
        slope, offset, error = relu_band(f, enclosure, low, high)
    else:
        slope, offset, error = s_shape_band(f, enclosure, low, high)
    return Band(None if slope is None else slope.to(dtype), offset.to(dtype), error.to(dtype))
