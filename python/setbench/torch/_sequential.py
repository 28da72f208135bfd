"""A module without branches, as the library's layers and its two flat arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import torch
from torch import Tensor, nn

from setbench._layers import Layer, Shape
from setbench.torch._graph import (
    Activation,
    Affine,
    BatchNorm,
    Graph,
    Node,
    Reshape,
    Weighted,
    Window,
)
from setbench.torch._trace import trace
from setbench.torch._traced import Refusal

BATCH_NORM_EPS, BATCH_NORM_MOMENTUM = 1e-5, 0.1  # the kernels'


class BeyondKernels(Exception):
    """What a module has that the kernels lack."""


@dataclass
class Stage:
    """A layer and its tensors."""

    layer: Layer
    weight_and_bias: tuple[Tensor, ...] = ()
    norm_parameters: tuple[Tensor, ...] = ()
    norm_constants: tuple[Tensor, ...] = ()
    momentum: float = 0  # of a batch norm


def as_image(shape: Sequence[int]) -> Shape:
    """A line of values for each channel has a height of 1."""
    if len(shape) == 3:
        return shape[0], shape[1], shape[2]
    return (shape[0], 1, shape[1]) if len(shape) == 2 else (math.prod(shape), 1, 1)


def flat(tensors: list[Tensor]) -> Tensor:
    rows = [tensor.reshape(-1) for tensor in tensors]
    return torch.cat(rows) if rows else torch.empty(0, device="cpu")


class Chain:
    """For a training step, norms that do not use the batch are folded into the weights where they
    can be, since the step's batch norm always does. PyTorch carries the gradient back through that.
    """

    def __init__(self, graph: Graph, for_step: bool) -> None:
        self.stages: list[Stage] = []
        self.for_step = for_step
        for before, node in pairwise(graph):
            if node.inputs != (before,):
                raise BeyondKernels("branches")
        for node in graph[1:]:
            self.append(node)
        if not any(stage.weight_and_bias for stage in self.stages):
            raise BeyondKernels("no linear layer")

    @property
    def layers(self) -> tuple[Layer, ...]:
        return tuple(stage.layer for stage in self.stages)

    def parameters(self) -> Tensor:
        return flat([t for s in self.stages for t in (*s.weight_and_bias, *s.norm_parameters)])

    def constants(self) -> Tensor:
        return flat([tensor for stage in self.stages for tensor in stage.norm_constants]).detach()

    def move_statistics(self, constants: Tensor) -> None:
        """Takes the constants after a step, and moves each batch norm at its own momentum."""
        targets = [(stage, tensor) for stage in self.stages for tensor in stage.norm_constants]
        parts = constants.split([len(tensor) for _, tensor in targets])
        for (stage, tensor), moved in zip(targets, parts, strict=True):
            if stage.layer.norm == "batch":
                tensor.lerp_(moved, stage.momentum / BATCH_NORM_MOMENTUM)

    def end_with_dense(self) -> None:
        """The kernels bound the margins in a last layer that is dense and nothing else."""
        last = self.stages[-1].layer
        if (last.linear, last.norm, last.activation) != ("dense", "none", "none"):
            size = math.prod(last.out_shape)
            identity = torch.eye(size, dtype=torch.float32, device="cpu")
            layer = Layer("dense", last.out_shape, (size, 1, 1))
            self.stages.append(Stage(layer, (identity, identity.new_zeros(size))))

    def append(self, node: Node) -> None:
        match node.operation:
            case Reshape():
                pass
            case Weighted(form="dense" | Window()) as weighted:
                self.append_weighted(node, weighted)
            case Affine() as affine:
                self.append_affine(node, affine)
            case BatchNorm() as norm:
                self.append_batch_norm(node, norm)
            case Activation(function, leak=0):
                stage = self.stage_without(node, "activation")
                stage.layer = replace(stage.layer, activation=function)
            case _:
                raise BeyondKernels(f"this {node.name}")

    def input_shape(self, node: Node) -> Shape:
        return self.stages[-1].layer.out_shape if self.stages else as_image(node.inputs[0].shape)

    def require_same_channels(self, node: Node) -> None:
        shape = node.inputs[0].shape
        if len(shape) > 3 or self.input_shape(node) != as_image(shape):
            raise BeyondKernels(f"a {node.name} after a change of shape")

    def stage_without(self, node: Node, *parts: str) -> Stage:
        """The last stage, or a new one if that has any of these parts."""
        if not self.stages or any(getattr(self.stages[-1].layer, p) != "none" for p in parts):
            shape = self.input_shape(node)
            self.stages.append(Stage(Layer("none", shape, shape)))
        return self.stages[-1]

    def append_weighted(self, node: Node, weighted: Weighted) -> None:
        layer = Layer("dense", self.input_shape(node), as_image(node.shape))
        if isinstance(weighted.form, Window):
            self.require_same_channels(node)
            layer = replace(layer, linear="conv", **vars(weighted.form))
        elif not self.stages:
            layer = replace(layer, in_shape=as_image(shape_before_reshapes(node.inputs[0])))
        weight, bias = weighted.weight, weighted.bias
        bias = weight.new_zeros(len(weight)) if bias is None else bias
        self.stages.append(Stage(layer, (weight, bias)))

    def append_batch_norm(self, node: Node, norm: BatchNorm) -> None:
        mean, variance = norm.running_mean, norm.running_var
        if mean is None or variance is None:
            raise BeyondKernels("a batch norm without running statistics")
        if not norm.training and (self.for_step or norm.eps != BATCH_NORM_EPS):
            self.append_affine(node, norm.affine(mean, variance, 1 + len(node.shape)))
            return
        if norm.eps != BATCH_NORM_EPS:
            raise BeyondKernels(f"a batch norm whose eps is not {BATCH_NORM_EPS}")
        if norm.training and any(mean is t for s in self.stages for t in s.norm_constants):
            raise BeyondKernels("a batch norm that is used twice")
        self.require_same_channels(node)
        stage = self.stage_without(node, "norm", "activation")
        stage.layer = replace(stage.layer, norm="batch")
        stage.norm_parameters, stage.norm_constants = (norm.weight, norm.bias), (mean, variance)
        stage.momentum = norm.momentum

    def by_channel(self, node: Node, values: Tensor) -> Tensor:
        if values.numel() > 1:
            self.require_same_channels(node)
            if values.ndim < 2 or values.numel() != values.shape[1]:
                raise BeyondKernels(f"a {node.name} that differs within a channel or the batch")
        return values.flatten().expand(self.input_shape(node)[0])

    def append_affine(self, node: Node, affine: Affine) -> None:
        if node.shape != node.inputs[0].shape:
            raise BeyondKernels(f"a {node.name} that enlarges its input")
        scale, shift = self.by_channel(node, affine.scale), self.by_channel(node, affine.shift)
        stage = self.stage_without(node, "activation")
        if stage.layer.norm == "batch":
            stage = self.stage_without(node, "norm")
        if self.for_step and stage.weight_and_bias:
            weight, bias = stage.weight_and_bias
            stage.weight_and_bias = (scale[:, None] * weight.flatten(1), scale * bias + shift)
            return
        if self.for_step and (scale.requires_grad or shift.requires_grad):
            raise BeyondKernels(f"a trainable {node.name} that does not follow a linear layer")
        if stage.norm_constants:
            earlier_scale, earlier_shift = stage.norm_constants
            scale, shift = scale * earlier_scale, scale * earlier_shift + shift
        stage.layer = replace(stage.layer, norm="fixed")
        stage.norm_constants = (scale, shift)


def shape_before_reshapes(node: Node) -> tuple[int, ...]:
    while isinstance(node.operation, Reshape):
        node = node.inputs[0]
    return node.shape


def describe(module: nn.Module, example: Tensor) -> Chain | None:
    """For a module in evaluation mode, and a batch that it takes. None if it is no plain chain."""
    try:
        with torch.no_grad():
            return Chain(trace(module, example), for_step=False)
    except (BeyondKernels, Refusal):
        return None
