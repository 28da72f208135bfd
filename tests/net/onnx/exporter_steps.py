"""Steps of random graphs that only some exporters write: indexing, other domains, functions."""

import numpy as np
from graph import FLOAT, OPSETS
from onnx import AttributeProto, helper
from random_constants import Unsettled, fold, shape_of


def repetition(g, x):
    """As PyTorch writes x.repeat(...) and x.expand(-1, -1, -1, n)."""
    if g.between(0, 1):
        return g.node("Tile", x, [1, *(g.between(1, 2) for _ in range(3))])
    column, wanted = g.node("Slice", x, [0], [1], [3]), g.constant([-1, -1, -1, 3])
    is_kept = fold(g, "Equal", wanted, -1)
    shape = fold(g, "Where", is_kept, shape_of(g, column, (*g.dims[x][:3], 1)), wanted)
    return g.node("Expand", column, shape)


def selection(g, x):
    _, _, h, w = g.dims[x]
    mask = g.random.random(g.one_of((w,), (h, 1), g.dims[x])) < 0.5
    other = g.one_of(g.like, g.operand)(x)
    return g.node("Where", mask, *g.one_of((x, other), (other, x)))


def assignment(g, x):
    """x[..., i] = y, or x[..., i] += y"""
    axis, reduction = g.between(1, 3), g.one_of("none", "none", "add")
    source = g.one_of(g.like, lambda x: g.weights(*g.dims[x]))(x)
    if g.between(0, 1):
        updates = g.node("Slice", source, [0], [1], [axis])
        dims = [1 if a == axis else n for a, n in enumerate(g.dims[x])]
        places = g.random.integers(-g.dims[x][axis], g.dims[x][axis], dims)
        return g.node("ScatterElements", x, places, updates, axis=axis, reduction=reduction)
    read, written = ([[0, *(g.between(0, n - 1) for n in g.dims[x][1:axis])]] for _ in range(2))
    return g.node("ScatterND", x, written, g.node("GatherND", source, read), reduction=reduction)


def resampling(g, x):
    mode = g.one_of("nearest", "linear", "cubic")
    scales = [1.0, 1.0, g.one_of(1.0, 2.0), g.one_of(2.0, 3.0)]
    return g.one_of(
        lambda: g.node("Resize", x, "", scales, mode=mode),
        lambda: g.node("DepthToSpace", g.node("Tile", x, [1, 4, 1, 1]), blocksize=2),
        lambda: g.node("SpaceToDepth", g.node("Tile", x, [1, 1, 2, 2]), blocksize=2),
        lambda: g.node("Trilu", x, g.between(-1, 1), upper=g.between(0, 1)),
        lambda: g.node("GatherElements", x, g.random.integers(0, g.dims[x][3], g.dims[x]), axis=3),
    )()


def further_linear(g, x):
    return g.one_of(
        lambda: g.node("CumSum", x, g.between(1, 3), reverse=g.between(0, 1)),
        lambda: g.node("Mean", x, g.like(x), g.operand(x)),
        lambda: g.node("ReduceL1", x, [g.between(1, 3)]),
        lambda: g.node("MatMul", g.weights(g.dims[x][1], 2, g.dims[x][2]), x),
        lambda: g.node("Einsum", x, g.weights(g.dims[x][1], 2), equation="nchw,cd->ndwh"),
        lambda: g.node("HardSigmoid", x, alpha=g.one_of(0.2, 1 / 6, -2.0)),
        lambda: g.node("Shrink", x, lambd=0.25, bias=0.25),
    )()


def quantised_weights(g, x):
    kind, channels = g.one_of(np.int8, np.uint8), g.dims[x][1]
    scale, zero = g.constant(g.random.uniform(0.002, 0.004, 2)), np.array([0, 100], kind)
    steps = g.one_of(
        lambda: g.store(g.random.integers(0, 256, (2, channels, 1, 1)).astype(kind)),
        lambda: fold(g, "QuantizeLinear", g.weights(2, channels, 1, 1), scale, zero, axis=0),
    )()
    return g.node("Conv", x, fold(g, "DequantizeLinear", steps, scale, zero, axis=0))


def other_domains(g, x):
    size, flat = int(np.prod(g.dims[x])), g.node("Flatten", x)
    ml = {"domain": "ai.onnx.ml"}

    def floats(*dims):
        return g.random.normal(0, 0.4, dims).ravel().tolist()

    def fused():
        named = g.one_of("Relu", "Tanh", "Sigmoid", "LeakyRelu", "HardSigmoid")
        extra = {"activation_alpha": 0.1} if named in ("LeakyRelu", "HardSigmoid") else {}
        extra |= {"activation_beta": 0.4} if named == "HardSigmoid" else {}
        operands = flat, g.weights(4, size, size=size**-0.5), g.weights(4)
        attributes = {"activation": named, "transB": 1, "alpha": 0.5, **extra}
        return g.node("FusedGemm", *operands, domain="com.microsoft", **attributes)

    def classifier():
        model = {"coefficients": floats(3, size), "intercepts": floats(3)}
        model |= {"classlabels_ints": [0, 1, 2], "post_transform": g.one_of("NONE", "LOGISTIC")}
        return g.node("LinearClassifier", flat, outputs=2, **model, **ml)[1]

    each = g.one_of(1, size)
    regression = {"coefficients": floats(2, size), "intercepts": floats(2), "targets": 2}
    y = g.one_of(
        fused,
        classifier,
        lambda: g.node(
            "Imputer", flat, imputed_value_floats=[1.0], replaced_value_float=np.nan, **ml
        ),
        lambda: g.node("Scaler", flat, offset=floats(each), scale=floats(each), **ml),
        lambda: g.node("LinearRegressor", flat, **regression, **ml),
        lambda: g.node("ArrayFeatureExtractor", flat, [size - 1, 0], **ml),
    )()
    return g.node("Reshape", y, [1, -1, 1, 1])


def fused_products(g, x):
    _, c, h, w = g.dims[x]
    domain = {"domain": "com.microsoft"}
    if g.between(0, 1):
        flips = {"transA": g.between(0, 1), "transB": 1, "alpha": 0.5}
        return g.node(
            "FusedMatMul", x, g.weights(2, h if flips["transA"] else w), **flips, **domain
        )
    activation = g.one_of(
        {"activation": "Relu"},
        {"activation": "LeakyRelu", "activation_params": [0.1]},
        {"activation": g.one_of("Clip", "HardSigmoid"), "activation_params": [-0.2, 0.6]},
    )
    operands = x, g.weights(c, c, 3, 1), g.weights(c), *[g.like(x)] * g.between(0, 1)
    return g.node("FusedConv", *operands, pads=[1, 0, 1, 0], **activation, **domain)


def largest_values(g, x):
    axis = g.between(1, 3)
    if g.dims[x][axis] > 12:  # sorting takes many layers
        raise Unsettled
    count = [g.between(1, g.dims[x][axis])]
    return g.node("TopK", x, count, axis=axis, largest=g.between(0, 1), outputs=2)[0]


def recurrence(g, x):
    """The first channels are the steps in time, and the rows a batch."""
    _, _, batch, features = g.dims[x]
    sequence = g.node("Squeeze", g.node("Slice", x, [0], [4], [1]), [0])
    direction = g.one_of("forward", "reverse", "bidirectional")
    ways = 1 + (direction == "bidirectional")
    weights = g.weights(ways, 2, features), g.weights(ways, 2, 2), g.weights(ways, 4)
    start = g.one_of("", g.weights(ways, batch, 2))
    attributes = {"hidden_size": 2, "direction": direction}
    attributes["activations"] = [g.one_of("Tanh", "Relu", "Sigmoid") for _ in range(ways)]
    y = g.node("RNN", sequence, *weights, "", start, outputs=2, **attributes)[g.between(0, 1)]
    return g.node("Reshape", y, [1, -1, batch, 2])


def branch_on_shape(g, x):
    """Both branches read values from outside, and give their own values the same names."""
    other = g.one_of(g.like, g.operand)(x)

    def body(*operators):
        nodes = [helper.make_node(operators[0], [x, other], ["joined"])]
        nodes.append(helper.make_node(operators[1], ["joined"], ["result"]))
        result = helper.make_tensor_value_info("result", FLOAT, None)
        return helper.make_graph(nodes, "branch", [], [result])

    is_wide = fold(g, "Greater", fold(g, "Gather", shape_of(g, x, g.dims[x]), 3), 3)
    return g.node("If", is_wide, then_branch=body("Sub", "Relu"), else_branch=body("Max", "Neg"))


def local_function(g, x):
    """An outer function hands its attribute on to an inner one, which it calls twice.

    Both use names that the graph uses too.
    """

    def taking_slope(node, name):
        reference = AttributeProto(name=name, type=AttributeProto.FLOAT, ref_attr_name="slope")
        node.attribute.append(reference)
        return node

    inner, outer = (f"{kind}{len(g.functions)}" for kind in ("Inner", "Outer"))
    opsets = [*OPSETS, helper.make_opsetid("local", 1)]
    leaky = taking_slope(helper.make_node("LeakyRelu", ["x0"], ["v0_0"]), "alpha")
    body = [leaky, helper.make_node("Sub", ["v0_0", "w0"], ["y"])]
    default = [helper.make_attribute("slope", 0.25)]
    g.functions.append(
        helper.make_function("local", inner, ["x0", "w0"], ["y"], body, opsets, [], default)
    )
    first = taking_slope(helper.make_node(inner, ["a", "b"], ["v0_0"], domain="local"), "slope")
    body = [first, helper.make_node(inner, ["v0_0", "a"], ["y"], domain="local")]
    g.functions.append(
        helper.make_function("local", outer, ["a", "b"], ["y", "v0_0"], body, opsets, ["slope"])
    )
    other = g.one_of(g.like, g.operand)(x)
    return g.node(outer, x, other, outputs=2, domain="local", slope=-0.5)[g.between(0, 1)]


EXPORTER_STEPS = [repetition, selection, assignment, resampling, further_linear, further_linear]
EXPORTER_STEPS += [quantised_weights, other_domains, other_domains, fused_products]
EXPORTER_STEPS += [largest_values, recurrence, branch_on_shape, local_function]
