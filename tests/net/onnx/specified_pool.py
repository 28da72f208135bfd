"""MaxPool, AveragePool and LpPool as the specification words them, since both references stray.

ONNX Runtime leaves the dilation out of SAME padding. The reference evaluator misplaces some of
MaxPool's padding. It also counts what ceil_mode adds beyond `pads` as padding, which the
specification does not call so, and which neither ONNX Runtime nor PyTorch counts.
"""

import itertools
import math

import numpy as np


def windows_along(axis, length, attributes):
    """For each output: the inputs that it reads, and how many taps lie in input or padding."""
    axes = len(attributes["kernel_shape"])
    kernel, stride, dilation = (
        attributes[k][axis] for k in ("kernel_shape", "strides", "dilations")
    )
    before, after = attributes.get("pads", [0] * 2 * axes)[axis::axes]
    extent, automatic = (kernel - 1) * dilation + 1, attributes.get("auto_pad", "")
    if automatic.startswith("SAME"):
        total = (math.ceil(length / stride) - 1) * stride + extent - length
        if total < 0:
            raise ValueError("the specification does not say what negative padding means")
        before = total // 2 if automatic == "SAME_UPPER" else total - total // 2
        after = total - before
    rounded = math.ceil if attributes.get("ceil_mode") else math.floor
    count = rounded((before + length + after - extent) / stride) + 1
    for start in range(-before, min(count * stride - before, length), stride):
        taps = range(start, start + extent, dilation)
        yield [t for t in taps if 0 <= t < length], sum(t < length + after for t in taps)


def specified_pool(operator, x, attributes):
    along = [list(windows_along(a, n, attributes)) for a, n in enumerate(x.shape[2:])]
    results = []
    for window in itertools.product(*along):
        places, taps = zip(*window, strict=True)
        values = x[(..., *np.ix_(*places))].reshape(*x.shape[:2], -1)
        counted = math.prod(taps) if attributes.get("count_include_pad") else values.shape[2]
        largest = values.max(axis=2)  # which fails for a window that lies wholly in the padding
        each = {"MaxPool": largest, "AveragePool": values.sum(2) / counted}
        results.append(each.get(operator, np.abs(values).sum(2)))
    return np.stack(results, 2).reshape(*x.shape[:2], *map(len, along))
