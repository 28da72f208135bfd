"""Seeded random constant subgraphs in every type, and steps that use them on an image.

Each node is worked out alone by ONNX Runtime and by ONNX's reference evaluator. Where the two
differ, or the specification leaves the result open, the node is not used. The operators here have
exactly one right result; those that only come close, such as Exp, are in random_graphs.py.
"""

import contextlib

import ml_dtypes
import numpy as np
from exact_constants import check_constant
from graph import Graph
from onnx import helper, numpy_helper
from onnx.reference import ReferenceEvaluator
from programs import Fault, Refusal, session_of

REALS = [np.float32, np.float32, np.float16, np.float16, np.float64, ml_dtypes.bfloat16]
INTEGERS = [np.int64, np.int64, np.int32, np.int32, np.int16, np.int8]
INTEGERS += [np.uint64, np.uint32, np.uint16, np.uint8]
LARGE = 2**26  # the product of two may be more than a double holds, in which setbench folds
STEPS_OF_A_GRAPH = 10


class Unsettled(Exception):
    """The step is not used, mostly because a node has no agreed result."""


def code_of(kind):
    return helper.np_dtype_to_tensor_dtype(np.dtype(kind))


def is_integer(array):
    return array.dtype.kind in "iu"


def agreed_result(model):
    try:
        with np.errstate(all="ignore"):
            result = np.asarray(ReferenceEvaluator(model).run(None, {})[0])
    except (TypeError, ValueError, RuntimeError) as error:
        raise Unsettled from error
    try:
        second = session_of(model.SerializeToString()).run(None, {})[0]
    except Exception as error:  # ONNX Runtime's errors have no common base
        lacks_type = "NOT_IMPLEMENTED" in str(error) or result.dtype == ml_dtypes.bfloat16
        if not lacks_type or "INVALID_GRAPH" in str(error):
            raise Unsettled from error
        second = result
    if result.dtype != second.dtype or not np.array_equal(result, second):
        raise Unsettled
    return result


def fold(g, operator, *inputs, **attributes):
    """Adds a node on constants, and notes its value."""
    name = g.node(operator, *inputs, **attributes)
    node = g.nodes[-1]
    try:
        result = agreed_result(g.assemble([node], [name], g.stored | g.folded, inputs=[]))
        if not 0 < result.size <= 64 or not np.isfinite(result.astype(float)).all():
            raise Unsettled
    except Unsettled:
        g.nodes.pop()
        raise
    g.folded[name] = result
    return name


def random_values(g, kind, dims):
    """Some are near an edge at which the type rounds or wraps."""
    if kind is np.bool_:
        return g.random.random(dims) < 0.5
    if np.dtype(kind).kind in "iu":
        limits, size = np.iinfo(kind), g.one_of(*[9, 9, 300, 70000] * 3, 2**25, 2**33, 2**62)
        return g.random.integers(max(limits.min, -size), min(limits.max, size), dims, kind, True)
    values = g.one_of(
        lambda: g.random.integers(-30, 30, dims) / g.one_of(2, 3, 10),
        lambda: g.random.normal(0, g.one_of(1e-6, 1, 1, 300), dims),
        lambda: 1 + g.random.integers(0, 9, dims) * 2.0 ** -g.one_of(8, 11, 24),  # ties
    )()
    return np.asarray(values).astype(kind)


def leaf(g, kind, dims):
    values = np.asarray(random_values(g, kind, dims))
    if g.between(0, 3) or values.dtype == ml_dtypes.bfloat16:
        return g.store(values)
    return fold(g, "Constant", value=numpy_helper.from_array(values))


def partner(g, x):
    values = g.known(x)
    return leaf(g, values.dtype.type, g.one_of((), values.shape, values.shape[-1:]))


def cast(g, x, kind=None):
    kind, values = kind or g.one_of(*REALS, *REALS, *INTEGERS, np.bool_), g.known(x)
    if np.dtype(kind).kind in "iu" and not is_integer(values):
        whole, limits = np.trunc(values.astype(float)), np.iinfo(kind)
        if whole.min() < limits.min or whole.max() >= limits.max:
            raise Unsettled  # the specification leaves it undefined
    if g.between(0, 4) == 0:
        return fold(g, "CastLike", x, g.store(np.zeros((), kind)))
    return fold(g, "Cast", x, to=code_of(kind))


def arithmetic(g, x):
    operator = g.one_of("Add", "Sub", "Mul", "Mul", "Div", "Div", "Min", "Max", "Mod")
    first, second = g.one_of((x, partner(g, x)), (partner(g, x), x))
    if operator in ("Div", "Mod") and np.isin(g.known(second).astype(float), (0, -1)).any():
        raise Unsettled  # the processor traps on a division by 0, and of the least integer by -1
    fmod = {"fmod": g.between(0, 1) if is_integer(g.known(x)) else 1}
    return fold(g, operator, first, second, **(fmod if operator == "Mod" else {}))


def function(g, x):
    return g.one_of(
        lambda: fold(g, g.one_of("Neg", "Abs", "Relu", "Sign"), x),
        lambda: fold(g, g.one_of("Floor", "Ceil", "Round", "Reciprocal"), x),
        lambda: fold(g, "Sqrt", fold(g, "Abs", x)),
        lambda: fold(g, "Pow", x, g.store(np.array(2, g.one_of(np.int64, np.float32)))),
        lambda: fold(g, "Clip", x, *(leaf(g, g.known(x).dtype.type, ()) for _ in range(2))),
    )()


def reduction(g, x):
    """Only of integers: the order of a sum of floats is left open."""
    values = g.known(x)
    if values.ndim == 0 or not is_integer(values) or np.abs(values.astype(float)).max() > 300:
        x = g.store(g.random.integers(-20, 20, (2, 3), g.one_of(np.int32, np.int64)))
    axis = g.between(-g.known(x).ndim, g.known(x).ndim - 1)
    name = g.one_of("Mean", "Mean", "Mean", "Sum", "Prod", "Min", "Max", "L1", "L2", "SumSquare")
    return g.one_of(
        lambda: fold(g, "Reduce" + name, x, [axis], keepdims=g.between(0, 1)),
        lambda: fold(g, "Reduce" + name, x),
        lambda: fold(g, "CumSum", x, axis, exclusive=g.between(0, 1), reverse=g.between(0, 1)),
        lambda: fold(g, g.one_of("ArgMax", "ArgMin"), x, axis=axis, select_last_index=axis % 2),
        lambda: fold(g, "MatMul", x, leaf(g, g.known(x).dtype.type, (g.known(x).shape[-1], 2))),
    )()


def choice(g, x):
    comparison = g.one_of("Equal", "Less", "Greater", "LessOrEqual", "GreaterOrEqual")
    condition = fold(g, comparison, x, g.one_of(x, partner(g, x), partner(g, x)))
    condition = g.one_of(
        lambda: condition,
        lambda: fold(g, "Not", condition),
        lambda: fold(g, g.one_of("And", "Or", "Xor"), condition, partner(g, condition)),
    )()
    return fold(g, "Where", condition, x, partner(g, x))


def layout(g, x):
    """These must keep the type, which only a later node shows."""
    flat, kind = fold(g, "Reshape", x, [-1]), g.known(x).dtype.type
    one = numpy_helper.from_array(random_values(g, kind, (1,)))
    return g.one_of(
        lambda: fold(g, "Concat", flat, partner(g, flat), axis=0),
        lambda: fold(g, "Gather", flat, g.one_of(-1, [0, 0])),
        lambda: fold(g, "Expand", flat, [2, 1]),
        lambda: fold(g, "Tile", flat, [2]),
        lambda: fold(g, "Pad", flat, [1, 1]),
        lambda: fold(g, "Transpose", fold(g, "Unsqueeze", flat, [0])),
        lambda: fold(g, "ConstantOfShape", fold(g, "Shape", flat), value=one),
        lambda: fold(g, "Size", flat),
        lambda: fold(g, "Range", *(g.store(kind(v)) for v in (1, g.between(4, 9), 1.25))),
    )()


STEPS = [cast, cast, cast, arithmetic, arithmetic, arithmetic, function, reduction, choice, layout]


def random_constant(g, count, steps):
    x = g.store(random_values(g, g.one_of(*REALS, *INTEGERS), g.one_of((), (4,), (2, 3))))
    for _ in range(count):
        with contextlib.suppress(Unsettled):
            x = g.one_of(*steps)(g, x)
    return x


def has_large_integers(g):
    arrays = (g.stored | g.folded).values()
    return any(is_integer(a) and np.abs(a.astype(float)).max() >= LARGE for a in arrays)


def may_be_refused(g, node, message):
    """For integers that a double cannot hold, and for results that depend on the tool."""
    is_too_large = "2^53" in message or "for which ONNX defines no" in message
    has_reason = "depends on how a tool" in message or (is_too_large and has_large_integers(g))
    return has_reason and (f"({node.op_type})" in message or '"probe_' in message)


def check_constant_graph(setbench, seed):
    """Every node gives exactly its value. Returns their operators."""
    g = Graph(seed)
    g.add_input([1])
    random_constant(g, STEPS_OF_A_GRAPH, STEPS)
    passed = set()
    for node in g.nodes:
        name = node.output[0]
        model = g.assemble(g.needed_nodes([name]), [name], g.stored)
        try:
            check_constant(setbench, model, name, g.folded[name])
            passed.add(node.op_type)
        except Fault as fault:
            if isinstance(fault, Refusal) and may_be_refused(g, node, str(fault)):
                return None
            given = ", ".join(repr(g.known(x)) for x in node.input)
            raise Fault(f"{node.op_type} of {given}: {fault}") from fault
    return passed


def shape_of(g, x, dims):
    name = g.node("Shape", x)
    g.folded[name] = np.array(dims)
    return name


def share_of_columns(g, x):
    """PyTorch's x[:, :(x.size(1) * 0.7).long()], with a product that is close to a whole number."""
    size, kind = int(np.prod(g.dims[x])), g.one_of(np.float32, np.float32, np.float16)
    flat, wanted = g.node("Flatten", x), g.between(1, size)
    columns = cast(g, fold(g, "Gather", shape_of(g, flat, (1, size)), [1]), kind)
    share = g.one_of(
        lambda: fold(g, "Mul", columns, g.store(kind(wanted / size))),
        lambda: fold(g, "Div", columns, g.store(kind(size / wanted))),
    )()
    end = cast(g, g.one_of(lambda: share, lambda: fold(g, "Ceil", share))(), np.int64)
    return g.node("Reshape", g.node("Slice", flat, [0], end, [1]), [1, 1, 1, -1])


def rounding_error(g, x):
    """What a cast loses, made large enough to be seen."""
    exact = g.weights(g.dims[x][3])
    rounded = cast(g, cast(g, exact, g.one_of(np.float16, ml_dtypes.bfloat16)), np.float32)
    return g.node("Add", x, fold(g, "Mul", fold(g, "Sub", rounded, exact), 1024.0))


def wrapped_indices(g, x):
    axis, kind = g.between(1, 3), g.one_of(np.int8, np.uint8, np.int16, np.int32)
    turns = g.random.integers(-2, 3, 3) << np.iinfo(kind).bits
    indices = g.store(turns + g.random.integers(0, g.dims[x][axis], 3))
    return g.node("Gather", x, cast(g, cast(g, indices, kind), np.int64), axis=axis)


def mean_as_index(g, x):
    axis = g.between(1, 3)
    indices = g.store(g.random.integers(0, g.dims[x][axis], (2, 3)))
    twice = fold(g, "Mul", fold(g, "ReduceMean", indices, [1], keepdims=0), 2)
    return g.node("Gather", x, fold(g, "Min", twice, g.dims[x][axis] - 1), axis=axis)


def typed_factor(g, x):
    value = fold(
        g, "Gather", fold(g, "Reshape", random_constant(g, 3, [cast, arithmetic]), [-1]), 0
    )
    if has_large_integers(g):
        raise Unsettled
    factor = cast(g, value, np.float32)
    return g.node("Mul", x, fold(g, "Div", factor, abs(float(g.known(factor))) or 1.0))


IMAGE_STEPS = [share_of_columns, rounding_error, wrapped_indices, mean_as_index, typed_factor]
