"""The stand-in for a batch, on which a module runs while its operations are recorded."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor

from setbench.torch._graph import Node, Operation


class Refusal(ValueError):
    """Why sets cannot pass through an operation. The trace adds the layer's name."""


@dataclass
class Recording:
    call: Callable[[Any, tuple[Any, ...], dict[str, Any]], Any]  # takes each PyTorch function
    nodes: list[Node]
    batch: int
    function: str = "the input"  # the one that is being recorded


@dataclass
class Memory:
    """What a tensor shares with its views."""

    metas: list[Tensor]  # the plain tensors behind them, which no rule changes
    writes: int = 0

    def is_touched(self) -> bool:
        return any(meta._version for meta in self.metas)


class Traced(Tensor):
    """It lies on the meta device, so code that evades the recording finds no values to use."""

    recording: Recording
    node: Node
    blank: Tensor  # a plain tensor of the same shape, type and device, with a single element
    memory: Memory
    writes_seen: int

    @classmethod
    def __torch_function__(
        cls,
        func: Any,
        types: Any,
        args: tuple[Any, ...] = (),
        kwargs: dict[str, Any] | None = None,
    ) -> Any:
        kwargs = kwargs or {}
        first, *_ = traced_among([args, kwargs])
        return first.recording.call(func, args, kwargs)

    def no_samples(self) -> Tensor:
        """An operation on this gives its shape and type, and costs nothing."""
        return self.blank.new_empty((0, *self.node.shape))

    def then(self, operation: Operation, like: Tensor, *others: "Traced") -> "Traced":
        """The result of an operation on this and `others`. Its samples are like those of `like`."""
        inputs = tuple(value.node for value in (self, *others))
        return record(self.recording, operation, inputs, like)

    def as_view_of(self, other: "Traced") -> "Traced":
        other.memory.metas += self.memory.metas
        self.memory, self.writes_seen = other.memory, other.writes_seen
        return self

    def is_stale(self) -> bool:
        """Whether its memory was changed through another view, or by code that is not recorded."""
        return self.writes_seen != self.memory.writes or self.memory.is_touched()

    def overwrite(self, result: "Traced") -> "Traced":
        if result.node is not self.node:
            self.node = result.node
            self.memory.writes += 1
            self.writes_seen = self.memory.writes
        return self


def record(
    recording: Recording, operation: Operation | None, inputs: tuple[Node, ...], like: Tensor
) -> Traced:
    node = Node(operation, inputs, tuple(like.shape[1:]), recording.function)
    recording.nodes.append(node)
    shape = (recording.batch, *node.shape)
    with torch.inference_mode(False):  # under which a tensor would not count its changes
        meta = torch.empty(shape, dtype=like.dtype, device="meta")
        traced = meta.as_subclass(Traced)
    traced.recording, traced.node = recording, node
    traced.blank = like.new_empty(()).expand(shape)
    traced.memory, traced.writes_seen = Memory([meta]), 0
    return traced


def traced_among(value: Any) -> list[Traced]:
    if isinstance(value, Traced):
        return [value]
    if isinstance(value, dict):
        return traced_among(list(value.values()))
    if isinstance(value, list | tuple):
        return [traced for item in value for traced in traced_among(item)]
    return []
