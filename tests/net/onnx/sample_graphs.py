"""Graphs for against_onnxruntime.py: from both PyTorch exporters, and in other tools' styles."""

import contextlib
import io
import itertools
import logging
import warnings

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from torch import nn
from torch.nn import functional

RANDOM = np.random.default_rng(0)


class Apply(nn.Module):
    def __init__(self, function):
        super().__init__()
        self.function = function

    def forward(self, x):
        return self.function(x)


class Branches(nn.Module):
    def __init__(self):
        super().__init__()
        self.stem = nn.Sequential(nn.Conv2d(3, 4, 3, 1, 1), nn.ReLU6(), nn.MaxPool2d(3, 2, 1))
        self.main = nn.Sequential(nn.Conv2d(4, 6, 3, 2, 1), nn.PReLU(6), nn.Conv2d(6, 6, 3, 1, 1))
        self.shortcut = nn.Conv2d(4, 6, 1, 2)
        self.up = nn.Sequential(nn.ConvTranspose2d(6, 2, (4, 3), 2, 1), nn.LeakyReLU())

    def forward(self, x):
        x = self.stem(x)
        y = self.up(torch.relu(self.main(x) + self.shortcut(x)))
        first, second = x.chunk(2, 1)
        return torch.cat([torch.max(first, y), (second - y).abs()], 1).flatten(1)


def torch_networks():
    yield "branches", nn.Sequential(Branches(), nn.Linear(80, 5))
    mean, std = torch.rand(1, 3, 1, 1), torch.rand(1, 3, 1, 1) + 0.5
    yield (
        "classifier",
        nn.Sequential(
            Apply(lambda x: (x - mean) / std),
            nn.Conv2d(3, 4, 3, 2, 1),
            nn.BatchNorm2d(4),
            nn.ReLU(),
            nn.Dropout(),
            Apply(lambda x: x.view(x.size(0), -1)),
            nn.Linear(80, 9),
            nn.BatchNorm1d(9),
            nn.Tanh(),
            nn.Linear(9, 5),
            nn.Softmax(1),
        ),
    )
    yield (
        "pools",
        nn.Sequential(
            nn.ZeroPad2d((1, 2, 0, 1)),
            nn.Conv2d(3, 6, (3, 2), groups=3, dilation=2, bias=False),
            nn.Sigmoid(),
            nn.BatchNorm2d(6, eps=1e-3),
            nn.AvgPool2d(2, 2, 1),
            nn.ReLU(),
            nn.AdaptiveAvgPool2d(1),
            nn.Flatten(),
            nn.Linear(6, 4),
            nn.LogSoftmax(1),
        ),
    )
    yield (
        "layouts",
        nn.Sequential(
            Apply(lambda x: functional.pad(1 - 2 * x, (1, 1, 1, 1), mode="reflect")),
            nn.Conv2d(3, 2, 4, padding="same"),
            Apply(lambda x: x.permute(0, 2, 3, 1)),
            nn.Linear(2, 3),
            nn.ReLU(),
            nn.Flatten(),
            nn.Linear(360, 24),
            Apply(lambda x: x.reshape(-1, 2, 12)),
            nn.Conv1d(2, 3, 3),
            Apply(lambda x: -x[:, 1:, ::2].mean(2).unsqueeze(1)),
        ),
    )


def torch_exports(folder):
    torch.manual_seed(0)
    torch.set_num_threads(1)
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    batch = {"dynamic_axes": {"x": {0: "batch"}}}
    styles = {
        "opset9": {"dynamo": False, "opset_version": 9, "keep_initializers_as_inputs": True},
        "opset11_unfolded": {
            "dynamo": False,
            "opset_version": 11,
            "do_constant_folding": False,
            **batch,
        },
        "opset17": {"dynamo": False, "opset_version": 17, **batch},
        "dynamo": {"dynamo": True, "external_data": True},
        "dynamo_batch": {"dynamo": True, "dynamic_shapes": ({0: "batch"},)},
    }
    for name, network in torch_networks():
        for norm in network:
            if isinstance(norm, (nn.BatchNorm1d, nn.BatchNorm2d)):
                for values in (norm.weight.data, norm.bias.data, norm.running_mean):
                    values.normal_()
                norm.running_var.uniform_(0.5, 2)
        for style, options in styles.items():
            if (name, style) == ("layouts", "opset9"):  # it has no strided Slice
                continue
            path = folder / f"torch_{name}_{style}.onnx"
            example = torch.rand(1 if style in ("opset9", "dynamo") else 2, 3, 8, 10)
            with contextlib.redirect_stdout(io.StringIO()):
                torch.onnx.export(network.eval(), (example,), path, input_names=["x"], **options)
            yield path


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


def styled_graphs():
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


def all_graphs(folder):
    yield from torch_exports(folder)
    for name, model in styled_graphs():
        path = folder / f"{name}.onnx"
        onnx.save(model, path, save_as_external_data=name == "column", size_threshold=0)
        yield path
