"""auto_LiRPA as an outside check."""

import copy
import importlib
import sys
import types
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import nn

from further_methods import whole_ball
from network import ChannelScale, load_network, read_safetensors


def import_auto_lirpa() -> Any:
    """Release 0.3 uses names that NumPy 2 and PyTorch 2 have moved. Puts them back."""
    arraysetops = types.ModuleType("numpy.lib.arraysetops")
    vars(arraysetops)["isin"] = np.isin
    sys.modules.setdefault(arraysetops.__name__, arraysetops)
    vars(torch.jit).setdefault("script", importlib.import_module("torch.jit._script").script)
    exporter = "torch.onnx._internal.torchscript_exporter."
    utils = importlib.import_module(exporter + "utils")
    helper = importlib.import_module(exporter + "symbolic_helper")
    set_opset = partial(setattr, utils.GLOBALS, "export_onnx_opset_version")
    vars(importlib.import_module("torch.onnx.utils"))["_optimize_graph"] = utils._optimize_graph
    vars(importlib.import_module("torch.onnx.symbolic_helper"))["_set_opset_version"] = set_opset
    node: Any = torch._C.Node
    node.__getitem__ = lambda self, key: helper._node_get(self, key)
    lirpa = importlib.import_module("auto_LiRPA")
    members = lirpa.BoundedModule._named_members
    lirpa.BoundedModule._named_members = lambda *args, remove_duplicate=True, **more: members(
        *args, **more
    )
    return lirpa


def with_norms_folded(layers: list[nn.Module]) -> nn.Sequential:
    folded: list[nn.Module] = []
    for layer in layers:
        if not isinstance(layer, ChannelScale):
            folded.append(copy.deepcopy(layer))
            continue
        linear = folded[-1]
        assert isinstance(linear, nn.Conv2d | nn.Linear) and linear.bias is not None
        linear.weight *= layer.scale.view(-1, *[1] * (linear.weight.dim() - 1))
        linear.bias.copy_(linear.bias * layer.scale.flatten() + layer.shift.flatten())
    return nn.Sequential(*folded).eval()


@torch.no_grad()
def fused_crown_ibp_loss(path: Path) -> float:
    """With its backward bound on the chords' row, for a file that `speed gradient` wrote."""
    lirpa = import_auto_lirpa()
    tensors, _ = read_safetensors(path)
    ball = whole_ball(load_network(path), tensors["images"], tensors["labels"].long())
    row, constant, _ = ball.chords()
    centre, radius = ball.boxes[1]  # after the normalisation
    bounded = lirpa.BoundedModule(with_norms_folded(ball.layers[1:]), centre)
    box = lirpa.PerturbationLpNorm(norm=np.inf, x_L=centre - radius, x_U=centre + radius)
    x = lirpa.BoundedTensor(centre, box)
    _, bound = bounded.compute_bounds(x=(x,), C=row.unsqueeze(1), method="CROWN-IBP")
    return float((constant + bound.squeeze(1)).log().mean() + ball.largest().mean())
