"""Seeded random graphs with branches, made of every operator that the importer takes."""

import numpy as np
from exporter_steps import EXPORTER_STEPS
from graph import Graph
from random_constants import IMAGE_STEPS, Unsettled


def window(g, x, pads_below_kernel=True):
    kernel = [g.between(1, min(3, size)) for size in g.dims[x][2:]]
    if g.between(0, 2) == 0:
        return {"kernel_shape": kernel, "auto_pad": g.one_of("SAME_UPPER", "SAME_LOWER")}
    pads = [g.between(0, k - 1 if pads_below_kernel else 2) for k in kernel * 2]
    return {"kernel_shape": kernel, "pads": pads, "strides": [g.between(1, 2), g.between(1, 2)]}


def convolution(g, x):
    channels = g.dims[x][1]
    groups = g.one_of(1, 1, channels)
    shape, outputs = window(g, x, False), groups * g.between(1, 3)
    kernel = g.weights(outputs, channels // groups, *shape["kernel_shape"])
    return g.node("Conv", x, kernel, *[g.weights(outputs)] * g.between(0, 1), group=groups, **shape)


def transposed_convolution(g, x):
    channels = g.dims[x][1]
    groups, per_group = g.one_of(1, channels), g.between(1, 2)
    kernel, stride = [g.between(2, 3), g.between(2, 3)], [g.between(1, 2), g.between(1, 2)]
    shape = g.one_of(
        {"auto_pad": g.one_of("SAME_UPPER", "SAME_LOWER", "VALID")},
        {"pads": [g.between(0, 1), 0, 0, g.between(0, 1)], "dilations": [g.between(1, 2), 1]},
        {"output_padding": [s - 1 for s in stride]},
        {"output_shape": [s * n for s, n in zip(stride, g.dims[x][2:], strict=True)]},
    )
    stored = g.weights(channels, per_group, *kernel), g.weights(groups * per_group)
    return g.node("ConvTranspose", x, *stored, group=groups, strides=stride, **shape)


def residual_block(g, x):
    c = g.dims[x][1]
    inner = g.node("Conv", x, g.weights(c, c, 3, 3, size=0.3), g.weights(c), pads=[1] * 4)
    inner = g.node("Conv", activation(g, inner), g.weights(c, c, 3, 1), pads=[1, 0, 1, 0])
    return g.node("Add", *g.one_of((x, inner), (inner, x)))


def pool(g, x):
    return g.node(g.one_of("MaxPool", "MaxPool", "AveragePool"), x, **window(g, x))


def reduction(g, x):
    name = g.one_of("ReduceMean", "ReduceSum", "ReduceMax", "ReduceMin")
    if g.between(0, 3) == 0:
        return g.node(g.one_of("GlobalAveragePool", "GlobalMaxPool"), x)
    return g.node(name, x, [g.between(1, 3)])


def activation(g, x):
    return g.node(g.one_of("Relu", "Relu", "Relu", "Tanh", "Sigmoid"), x)


def piecewise(g, x):
    return g.one_of(
        lambda: g.node("LeakyRelu", x, alpha=g.one_of(0.01, 0.3, -2.0)),
        lambda: g.node("PRelu", x, g.operand(x)),
        lambda: g.node("Abs", x),
        lambda: g.node("Clip", x, g.one_of(-0.3, 0.0, -1e30, ""), g.one_of(0.4, 6.0, np.inf)),
        lambda: g.node(g.one_of("Min", "Max"), g.operand(x), x),
        lambda: g.node(g.one_of("Min", "Max"), x, *(g.like(x) for _ in range(g.between(0, 2)))),
    )()


def join(g, x):
    return g.one_of(
        lambda: g.node(g.one_of("Add", "Sub"), x, g.like(x)),
        lambda: g.node("Sum", g.like(x), g.operand(x), x),
        lambda: g.node("Concat", g.like(x), x, axis=g.between(1, 3)),
        lambda: g.node("Concat", x, g.weights(*g.dims[x]), axis=g.between(1, 3)),
    )()


def arithmetic(g, x):
    channels = g.dims[x][1]
    statistics = [g.weights(channels) for _ in range(3)] + [g.random.uniform(0.5, 2, channels)]
    return g.one_of(
        lambda: g.node(
            g.one_of("Add", "Sub", "Mul"), *g.one_of((x, g.operand(x)), (g.operand(x), x))
        ),
        lambda: g.node("Div", x, 1.7),
        lambda: g.node("Neg", x),
        lambda: g.node("BatchNormalization", x, *statistics, epsilon=g.one_of(1e-5, 1e-3)),
    )()


def product(g, x):
    size, width, outputs = int(np.prod(g.dims[x])), g.dims[x][3], 4 * g.between(1, 3)
    if g.between(0, 1):
        return g.node("MatMul", x, g.node("MatMul", g.weights(width, 2), g.weights(2, 3)))
    flat = g.node("Flatten", x)
    bias = g.one_of(lambda: g.weights(outputs), lambda: g.node("ReduceMean", flat, [1]))()
    y = g.node("Gemm", flat, g.weights(outputs, size, size=size**-0.5), bias, transB=1, beta=0.5)
    return g.node("Reshape", y, [1, -1, 2, 2])


def layout(g, x):
    axis = g.between(1, 3)
    length = g.dims[x][axis]
    pads = [0, 0, g.between(0, 1), 1, 0, 0, 1, 0]
    return g.one_of(
        lambda: g.node("Transpose", x, perm=[0, *(1 + g.random.permutation(3))]),
        lambda: g.node("Pad", x, pads, g.one_of(0.0, 0.7)),
        lambda: g.node("Pad", x, pads, mode="edge"),
        lambda: g.node("Slice", x, [length // 2], [length], [axis]),
        lambda: g.node("Split", x, [length // 2, length - length // 2], axis=axis, outputs=2)[1],
        lambda: g.node("Squeeze", g.node("Unsqueeze", x, [2]), [2]),
        lambda: g.node("Expand", g.node("Slice", x, [0], [1], [axis]), g.node("Shape", x)),
        lambda: g.node("Cast", g.node("Dropout", g.node("Identity", x)), to=1),
        lambda: g.node("CastLike", x, g.node("Constant", value_float=1.0)),
    )()


def folded_constant(g, x):
    positive = g.node("Abs", g.node("Add", g.weights(2, 3, size=0.1), 1.0))
    value = g.one_of(
        lambda: g.node(g.one_of("Sqrt", "Reciprocal", "Log", "Exp", "Floor", "Ceil"), positive),
        lambda: g.node(g.one_of("Erf", "Atan", "Softplus", "Softsign", "Tanh", "Relu"), positive),
        lambda: g.node("Pow", g.node("Clip", positive, 0.9, 1.1), -1.5),
        lambda: g.node("Gemm", positive, g.weights(3, 2), g.weights(2), alpha=0.5),
        lambda: g.node("Max", positive, g.node("ConstantOfShape", [2, 3])),
    )()
    name = g.one_of("ReduceL2", "ReduceProd", "ReduceMean", "ReduceMax", "ReduceMin", "ReduceSum")
    return g.node("Mul", x, g.node("Sigmoid", g.node(name, value)))


STEPS = [convolution, transposed_convolution, residual_block, pool, reduction, activation]
STEPS += [activation, piecewise, piecewise, join, join, arithmetic, product, layout]
STEPS += [folded_constant, *IMAGE_STEPS, *EXPORTER_STEPS]
LARGEST_VALUE = 400


def add_image(g):
    g.values.append(g.add_input((1, *(g.between(low, low + 2) for low in (1, 3, 3)))))


def add_steps(g, count):
    for _ in range(count):
        x = g.values[-1] if g.between(0, 3) else g.one_of(*g.values)
        try:
            y = g.one_of(*STEPS)(g, x)
        except Unsettled:
            continue
        first, second = g.two_samples(y)
        g.dims[y] = first.shape
        # Some operators refuse a constant, which an image becomes if all of it is overwritten.
        if first.ndim == 4 and first.size <= LARGEST_VALUE and not np.array_equal(first, second):
            g.values.append(y)


def random_graph(seed):
    """The graph, and the names of its outputs."""
    g = Graph(seed)
    for _ in range(g.one_of(1, 1, 1, 1, 2, 3)):
        add_image(g)
    add_steps(g, g.between(2, 9))
    ends = [g.node("Flatten", value) for value in (g.values[-1], g.one_of(*g.values))]
    return g, [g.node("Concat", *ends, axis=1), *ends[: g.between(0, 1)]]
