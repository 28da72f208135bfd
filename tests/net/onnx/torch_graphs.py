"""Graphs from both of PyTorch's exporters."""

import contextlib
import io
import logging
import warnings

import torch
from torch import nn
from torch.nn import functional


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
