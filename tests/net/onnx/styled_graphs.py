"""Graphs in the styles of tf2onnx and MATLAB, and each kind of padding."""

import itertools

import numpy as np
import onnx
from onnx import helper, numpy_helper

RANDOM = np.random.default_rng(0)


def weights(*dims):
    return RANDOM.normal(0, 0.4, dims)


def chain(dims, steps, opset=13, dtype=np.float32):
    """Each step is (operator, inputs, attributes); None among the inputs is the previous value."""
    nodes, stored, value = [], [], "x"
    for number, (operator, inputs, attributes) in enumerate(steps):
        names = []
        for index, given in enumerate(inputs):
            names.append(value if given is None else f"w{number}_{index}")
            if given is not None:
                array = np.asarray(given)
                array = array.astype(dtype) if array.dtype.kind == "f" else array
                stored.append(numpy_helper.from_array(array, names[-1]))
        value = f"v{number}"
        nodes.append(helper.make_node(operator, names, [value], **attributes))
    kind = helper.np_dtype_to_tensor_dtype(np.dtype(dtype))
    ends = [helper.make_tensor_value_info(*end) for end in (("x", kind, dims), (value, kind, None))]
    graph = helper.make_graph(nodes, "chain", ends[:1], ends[1:], stored)
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", opset)], ir_version=9)


def step(operator, *constants, **attributes):
    return operator, [None, *constants], attributes


def styled_models():
    yield (
        "tf2onnx",
        chain(
            ["unk", 8, 10, 3],
            [
                step("Mul", weights(3)),
                step("Pad", [0, 1, 0, 0, 0, 0, 2, 0]),
                step("Transpose", perm=[0, 3, 1, 2]),
                step("Conv", weights(4, 3, 3, 3), strides=[2, 2], auto_pad="SAME_UPPER"),
                step("Transpose", perm=[0, 2, 3, 1]),
                step("Add", weights(4)),
                step("Relu"),
                step("Reshape", [-1, 120]),
                step("MatMul", weights(120, 5)),
                step("Add", weights(5)),
                step("Softmax"),
            ],
        ),
    )
    yield (
        "matlab",
        chain(
            [1, 3, 8, 10],
            [
                step("Sub", weights(1, 3, 8, 10)),
                step("Conv", weights(2, 3, 3, 3), weights(2)),
                step("Relu"),
                step("Conv", weights(7, 2, 6, 8), weights(7)),
                step("Dropout"),
                step("Conv", weights(3, 7, 1, 1), weights(3)),
                step("Flatten"),
                step("Softmax"),
            ],
            8,
        ),
    )
    yield (
        "column",
        chain(
            [6, 1],
            [
                ("MatMul", [weights(4, 6), None], {}),
                ("Sub", [weights(4, 1), None], {}),
                step("Tanh"),
                step("Gemm", weights(3, 4), weights(1), transA=1, transB=1, alpha=0.7, beta=-1.3),
                ("Gemm", [weights(3, 2), None, weights(2, 1)], {"transA": 1, "transB": 1}),
            ],
        ),
    )
    yield (
        "double",
        chain([1, 5], [step("Gemm", weights(5, 4), weights(4)), step("Relu")], dtype=np.float64),
    )
    for mode in ("constant", "edge", "reflect", "wrap"):
        yield (
            f"pad_{mode}",
            chain(
                [1, 2, 4, 5],
                [
                    step("Pad", [0, 0, 1, 0, 0, 0, 0, 1]),
                    step("Pad", [0, 0, 2, 1, 0, 0, 1, 3], 0.5, mode=mode),
                    step("Sigmoid"),
                    step("Conv", weights(2, 2, 2, 2)),
                ],
                19,
            ),
        )
    paddings = [{"auto_pad": name} for name in ("VALID", "SAME_UPPER", "SAME_LOWER")]
    paddings.append({"pads": [1, 0, 2, 1]})
    for number, (padding, stride, flag) in enumerate(itertools.product(paddings, (1, 2), (0, 1))):
        window = {"strides": [stride, 2], **padding}
        dilation = 1 + flag * ("pads" in padding)
        yield (
            f"conv_{number}",
            chain(
                [1, 4, 7, 8],
                [
                    step(
                        "Conv",
                        weights(6, 4 >> flag, 2, 3),
                        weights(6),
                        group=1 + flag,
                        dilations=[dilation, 1],
                        **window,
                    )
                ],
            ),
        )
        yield (
            f"pool_{number}",
            chain(
                [1, 2, 7, 8],
                [
                    step(
                        "AveragePool",
                        kernel_shape=[3, 3],
                        count_include_pad=flag,
                        ceil_mode=int("pads" in padding),
                        **window,
                    )
                ],
                19,
            ),
        )


def styled_graphs(folder):
    for name, model in styled_models():
        path = folder / f"{name}.onnx"
        onnx.save(model, path, save_as_external_data=name == "column", size_threshold=0)
        yield path
