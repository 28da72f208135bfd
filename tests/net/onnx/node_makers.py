"""Makers of single nodes with random attributes and shapes: (operator, operands, attributes)."""

import numpy as np


def data(g, *dims):
    return g.random.normal(0, 1, dims).astype(np.float32)


def any_data(g, least_rank=1, most_rank=4):
    return data(g, *(g.between(1, 4) for _ in range(g.between(least_rank, most_rank))))


def any_axis(g, x):
    return g.between(-x.ndim, x.ndim - 1)


def some_axes(g, x):
    axes = g.random.permutation(x.ndim)[: g.between(1, x.ndim)]
    return axes - x.ndim * g.random.integers(0, 2, len(axes))


def numbers(g, low, high, count):
    return [g.between(low, high) for _ in range(count)]


def window(g):
    """An image with up to three axes, a kernel's shape, and the attributes that place it."""
    axes = g.one_of(1, 2, 2, 3)
    kernel = numbers(g, 1, 3, axes)
    attributes = {
        "strides": numbers(g, 1, 3, axes),
        "dilations": numbers(g, 1, g.between(1, 2), axes),
    }
    if g.between(0, 2) == 0:
        attributes["auto_pad"] = g.one_of("SAME_UPPER", "SAME_LOWER", "VALID")
    else:
        attributes["pads"] = [g.between(0, k - 1) for k in kernel * 2]
    return data(g, 1, 2, *numbers(g, 2, 7 if axes < 3 else 4, axes)), kernel, attributes


def pool(g):
    x, kernel, attributes = window(g)
    attributes |= {"kernel_shape": kernel, "ceil_mode": g.between(0, "pads" in attributes)}
    return g.one_of(
        ("MaxPool", [x], attributes),
        ("AveragePool", [x], attributes | {"count_include_pad": g.between(0, 1)}),
        ("LpPool", [x], attributes | {"p": 1}),
    )


def convolution(g):
    (x, kernel, attributes), group = window(g), g.between(1, 2)
    if g.between(0, 1):
        weights = data(g, 4, 2 // group, *kernel)
        return "Conv", [x, weights, data(g, 4)], attributes | {"group": group}
    attributes["output_padding"] = [g.between(0, s - 1) for s in attributes["strides"]]
    return "ConvTranspose", [x, data(g, 2, 3, *kernel), data(g, 3)], attributes


def resize(g):
    x, mode = data(g, 1, 2, *numbers(g, 1, 6, 2)), g.one_of("nearest", "nearest", "linear", "cubic")
    places = ["half_pixel", "half_pixel_symmetric", "pytorch_half_pixel", "align_corners"]
    place = g.one_of(*places, "asymmetric", *places, "tf_crop_and_resize")
    attributes = {"mode": mode, "coordinate_transformation_mode": place}
    if mode == "nearest":
        attributes["nearest_mode"] = g.one_of(
            "round_prefer_floor", "round_prefer_ceil", "floor", "ceil"
        )
    else:
        attributes["antialias"] = g.one_of(0, 0, 1)
    if mode == "cubic":
        attributes |= {"cubic_coeff_a": g.one_of(-0.75, -0.5), "exclude_outside": g.between(0, 1)}
    region = None
    if place == "tf_crop_and_resize":
        region = np.float32([0, 0, 0.13, -0.21, 1, 1, g.one_of(0.77, 1.23), 0.89])
        attributes["extrapolation_value"] = 2.5
    if g.between(0, 1):
        factors = [g.one_of(0.5, 0.6, 0.7, 1, 1.3, 1.5, 2, 3) for _ in range(2)]
        return "Resize", [x, region, np.float32([1, 1, *factors])], attributes
    if region is not None or g.between(0, 1):
        return "Resize", [x, region, None, np.array([1, 2, *numbers(g, 1, 9, 2)])], attributes
    policy = g.one_of("stretch", "not_larger", "not_smaller")
    attributes |= {"axes": g.one_of([2, 3], [3, 2]), "keep_aspect_ratio_policy": policy}
    return "Resize", [x, None, None, np.array(numbers(g, 1, 9, 2))], attributes


def slicing(g):
    x = any_data(g)
    axes, largest = some_axes(g, x), np.iinfo(np.int64).max
    starts, ends = (
        np.array([g.one_of(g.between(-6, 6), g.between(-2, 2), largest, -largest) for _ in axes])
        for _ in range(2)
    )
    steps = g.random.integers(1, 4, len(axes)) * np.where(ends < starts, -1, 1)
    return "Slice", [x, starts, ends, axes, steps], {}


def padding(g):
    x = any_data(g)
    axes = some_axes(g, x)
    pads = np.array(numbers(g, g.one_of(-1, 0, 0), 3, 2 * len(axes)))
    mode = g.one_of("constant", "edge", "reflect", "wrap")
    return "Pad", [x, pads, data(g), axes], {"mode": mode}


def gathering(g):
    x = any_data(g)
    axis, depth = any_axis(g, x), g.between(1, x.ndim)
    length, batch = x.shape[axis], g.between(0, depth - 1)
    dims = [g.between(1, n) for n in x.shape]
    tuples = [g.random.integers(-n, n, (*x.shape[:batch], 3)) for n in x.shape[batch:depth]]
    return g.one_of(
        ("Gather", [x, g.random.integers(-length, length, dims[1:3])], {"axis": axis}),
        ("GatherElements", [x, g.random.integers(-length, length, dims)], {"axis": axis}),
        ("GatherND", [x, np.stack(tuples, -1)], {"batch_dims": batch}),
        ("Compress", [x, g.random.random(g.between(1, length)) < 0.7], {"axis": axis}),
    )


def scattering(g):
    """Without a reduction, no place may be written twice."""
    x, reduction = any_data(g), g.one_of("none", "none", "add", "mul", "max", "min")
    axis, depth = any_axis(g, x), g.between(1, x.ndim)
    if g.between(0, 1):
        places = g.random.random(x.shape).argsort(axis)
        places = places // 2 if reduction != "none" else places
        places = places[tuple(slice(g.between(1, n)) for n in x.shape)] - g.one_of(0, x.shape[axis])
        operands = [x, places, data(g, *places.shape)]
        return "ScatterElements", operands, {"axis": axis, "reduction": reduction}
    total = int(np.prod(x.shape[:depth]))
    chosen = g.random.choice(total, g.between(1, total), replace=reduction != "none")
    places = np.stack(np.unravel_index(chosen, x.shape[:depth]), -1)
    operands = [x, places, data(g, len(chosen), *x.shape[depth:])]
    return "ScatterND", operands, {"reduction": reduction}


def rearranging(g):
    x, matrices = any_data(g), any_data(g, 2)
    blocks = {"blocksize": 2, "mode": g.one_of("DCR", "CRD")}
    lengths = g.random.integers(1, matrices.shape[0] + 1, matrices.shape[1])
    return g.one_of(
        ("Tile", [x, np.array(numbers(g, 1, 2, x.ndim))], {}),
        ("Expand", [x, np.array([2, *(3 if n == 1 else g.one_of(1, n) for n in x.shape)])], {}),
        ("Flatten", [x], {"axis": g.between(-x.ndim, x.ndim)}),
        ("Reshape", [x, np.array([0, -1, 1])], {}),
        ("Unsqueeze", [x, np.array([-1, 0])], {}),
        ("Trilu", [matrices, np.array(g.between(-2, 2))], {"upper": g.between(0, 1)}),
        ("DepthToSpace", [data(g, 1, 8, 2, 3)], blocks),
        ("SpaceToDepth", [data(g, 1, 2, 4, 6)], {"blocksize": 2}),
        ("ReverseSequence", [matrices, lengths], {}),
        ("CenterCropPad", [x, np.array(numbers(g, 1, 6, x.ndim))], {}),
    )


def broadcastable(g, dims):
    return [g.one_of(1, n, n) for n in dims[g.between(0, len(dims)) :]]


def broadcasting(g):
    dims = any_data(g).shape
    a, b, c = (data(g, *broadcastable(g, dims)) for _ in range(3))
    return g.one_of(
        (g.one_of("Add", "Sub", "Mul", "Div"), [a, b], {}),
        (g.one_of("Sum", "Mean", "Min", "Max"), [a, b, c][: g.between(1, 3)], {}),
        ("Where", [a > 0, b, c], {}),
        ("PRelu", [data(g, *dims), b], {}),
        ("Clip", [a, data(g), data(g)], {}),
    )


def function(g):
    x, (alpha, beta) = any_data(g), (float(v) for v in data(g, 2))
    return g.one_of(
        ("HardSigmoid", [x], {"alpha": alpha, "beta": beta}),
        ("LeakyRelu", [x], {"alpha": alpha}),
        ("Shrink", [x], {"lambd": abs(alpha), "bias": g.one_of(abs(alpha), beta)}),
        ("ThresholdedRelu", [x], {"alpha": g.one_of(0.0, alpha)}),
    )


def reduction(g):
    x = any_data(g)
    name = "Reduce" + g.one_of("Sum", "Mean", "Min", "Max", "L1", "L2", "Prod", "SumSquare")
    axes = g.one_of(some_axes(g, x), some_axes(g, x), np.zeros(0, np.int64), None)
    flags = {"keepdims": g.between(0, 1), "noop_with_empty_axes": g.between(0, 1)}
    order = {"exclusive": g.between(0, 1), "reverse": g.between(0, 1)}
    return g.one_of(
        (name, [x, axes], flags),
        (name, [x, axes], flags),
        ("CumSum", [x, np.array(any_axis(g, x))], order),
    )


def product(g):
    (rows, inner, columns), stack = numbers(g, 1, 3, 3), numbers(g, 1, 3, 2)
    a = data(g, *g.one_of([inner], [*broadcastable(g, stack), rows, inner]))
    b = data(g, *g.one_of([inner], [*broadcastable(g, stack), inner, columns]))
    flips = {"transA": g.between(0, 1), "transB": g.between(0, 1)}
    left = data(g, *((inner, rows) if flips["transA"] else (rows, inner)))
    right = data(g, *((columns, inner) if flips["transB"] else (inner, columns)))
    bias = data(g, *broadcastable(g, [rows, columns]))
    equation = g.one_of("ij,jk->ik", "ij,jk", "bij,jk->kbi", "...j,jk->...k", "ii,ij->j", "ij,ij->")
    terms = equation.split("->")[0].replace("...", "ab").split(",")
    lengths = dict(zip("abijk", [*stack, rows, inner, columns], strict=True))
    factors = [data(g, *(lengths[letter] for letter in term)) for term in terms]
    return g.one_of(
        ("MatMul", [a, b], {}),
        ("Gemm", [left, right, bias], flips | {"alpha": 0.7, "beta": g.one_of(0.0, -1.5)}),
        ("Einsum", factors, {"equation": equation}),
    )


def dequantising(g):
    kind, dims = g.one_of(np.int8, np.uint8, np.int16), numbers(g, 2, 5, 3)
    axis, block = g.between(-3, 2), g.one_of(0, 0, 2)
    blocks = [-(-n // 2) if a == axis % 3 else n for a, n in enumerate(dims)]
    each = blocks if block else g.one_of([], [dims[axis]])
    steps, zero = (g.random.integers(0, 256, d).astype(kind) for d in (dims, each))
    attributes = {"axis": axis, "block_size": block}
    return g.one_of(
        ("DequantizeLinear", [steps, data(g, *each), zero], attributes),
        ("QuantizeLinear", [100 * data(g, *dims), abs(data(g, *each)), zero], attributes),
    )


def sampling(g):
    axes, modes = g.between(2, 3), {"mode": g.one_of("linear", "nearest", "cubic")}
    modes["padding_mode"] = g.one_of("zeros", "border", "reflection")
    modes["align_corners"] = g.between(0, 1)
    x, grid = data(g, 1, 2, *numbers(g, 1, 4, axes)), data(g, 1, *[2] * axes, axes)
    stride, pad = g.between(1, 2), g.between(0, 1)
    windows = ((4 + 2 * pad - 2) // stride + 1) * ((5 + 2 * pad - 3) // stride + 1)
    placing = {"strides": [stride] * 2, "pads": [pad] * 4, "dilations": [1, 2]}
    return g.one_of(
        ("GridSample", [x, grid], modes),
        ("Col2Im", [data(g, 1, 8, windows), np.array([4, 5]), np.array([2, 2])], placing),
    )


def signal(g):
    length = g.one_of(None, np.array(g.between(1, 6)))
    direction = g.one_of({}, {"inverse": 1}, {"onesided": 1})
    samples = data(g, 1, 3, 4, 1 if "onesided" in direction else g.between(1, 2))
    turned, flat = g.one_of(2, 4), g.between(0, 1)
    tokens = data(g, 2, 3, 8) if flat else data(g, 2, 2, 3, 4)
    tables = [data(g, 5, turned // 2), data(g, 5, turned // 2), g.random.integers(0, 5, (2, 3))]
    rotary = {"interleaved": g.between(0, 1), "num_heads": 2, "rotary_embedding_dim": turned}
    return g.one_of(
        ("DFT", [samples, length, np.array(g.one_of(1, 2, -2))], direction),
        ("RotaryEmbedding", [tokens, *tables], rotary | {"opset": 23}),
    )


def regions(g):
    starts = g.random.uniform(-2, 4, (2, 2))
    boxes = np.float32(np.hstack([starts, starts + g.random.uniform(0.2, 4, (2, 2))]))
    attributes = {"output_height": g.between(1, 3), "output_width": 2}
    attributes |= {"sampling_ratio": g.between(0, 2), "spatial_scale": g.one_of(1.0, 0.7)}
    attributes["coordinate_transformation_mode"] = g.one_of("half_pixel", "output_half_pixel")
    return "RoiAlign", [data(g, 2, 2, 4, 5), boxes, np.array([1, 0])], attributes


def old_form(g):
    """Early opsets have attributes where later ones have inputs, and some other defaults."""
    x, scales = data(g, 1, 2, 3, 4), [1.0, 1.0, g.one_of(1.0, 2.0), g.one_of(1.5, 2.0, 3.0)]
    mode, axis = {"mode": g.one_of("nearest", "linear")}, g.between(1, 3)
    pads = {
        "pads": [0, 0, *numbers(g, 0, 2, 2)] * 2,
        "mode": g.one_of("constant", "reflect", "edge"),
    }
    return g.one_of(
        ("Upsample", [x], mode | {"scales": scales, "opset": 7}),
        ("Upsample", [x, np.float32(scales)], mode | {"opset": 9}),
        ("Resize", [x, np.float32(scales) / np.float32([1, 1, 2, 1])], mode | {"opset": 10}),
        ("Slice", [x], {"starts": [-2], "ends": [9], "axes": [axis], "opset": 9}),
        ("Pad", [x], pads | {"value": 0.5, "opset": 10}),
        ("Clip", [x], {g.one_of("min", "max"): 0.25, "opset": 10}),
        ("Unsqueeze", [x], {"axes": [axis, 0], "opset": 12}),
        ("Squeeze", [x], {"axes": [0], "opset": 12}),
        ("ReduceSum", [x], {"axes": [axis], "keepdims": g.between(0, 1), "opset": 12}),
        ("Softmax", [x], {"axis": g.between(0, 3), "opset": 12}),
        (
            "Scatter",
            [x, np.ones((1, 1, 1, 1), np.int64), data(g, 1, 1, 1, 1)],
            {"axis": axis, "opset": 9},
        ),
    )


MAKERS = [pool, pool, convolution, resize, resize, slicing, padding, gathering, scattering]
MAKERS += [rearranging, broadcasting, function, reduction, product, dequantising, sampling]
MAKERS += [signal, regions, old_form]
