"""Records a module's graph, by calling it on a stand-in for the batch.

Each batch gets a new trace. So hooks, shared layers, parametrisations, the module's mode and its
tests of shapes all count as they do in a plain call.
"""

import inspect
import traceback
from functools import cache
from typing import Any

import torch
from torch import Tensor, nn

from setbench.torch import _layer_rules, _layout_rules
from setbench.torch._graph import Graph, Node
from setbench.torch._rules import Rule
from setbench.torch._traced import Recording, Refusal, Traced, record, traced_among

RULES: dict[Any, Rule] = _layer_rules.RULES | _layout_rules.RULES

# These tell nothing of the values.
QUESTIONS = {"shape", "size", "dim", "ndim", "ndimension", "numel", "__len__", "dtype", "device"}
QUESTIONS |= {"is_floating_point", "is_cuda", "is_cpu", "is_meta", "is_nested", "layout"}

signature = cache(inspect.signature)


def name_of(function: Any) -> str:
    name: str = getattr(function, "__name__", str(function))
    return str(function.__self__.__name__) if name in ("__get__", "__set__") else name


class Tracer:
    def __init__(self, batch: Tensor) -> None:
        self.recording = Recording(self.call, [], len(batch))
        self.input = record(self.recording, None, (), batch)
        self.has_gradients = torch.is_grad_enabled()
        self.is_over = False

    def call(self, function: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        name = name_of(function)
        values = traced_among([args, kwargs])
        if name in ("__repr__", "__format__"):
            return f"<a set in place of a tensor of shape {tuple(values[0].blank.shape)}>"
        if name in QUESTIONS:
            return function(values[0].blank, *args[1:], **kwargs)
        if name in ("to", "type_as") and not isinstance(args[0], Traced):
            return args[0].to(values[0].blank)
        if function not in RULES:
            raise Refusal(f"sets cannot pass through {name}")
        self.recording.function = name
        try:
            for value in values:
                self.check(value)
            return self.apply(RULES[function], function, args, kwargs)
        except Refusal as reason:
            raise Refusal(f"sets cannot pass through {name} {reason}") from None

    def check(self, value: Traced) -> None:
        if self.is_over or value.recording is not self.recording:
            raise Refusal("on a tensor that was kept from another call of the module")
        if value.is_stale():
            raise Refusal("on a tensor of which a view was changed in place; use a clone")
        if self.has_gradients and not torch.is_grad_enabled():
            raise Refusal("in an autograd.Function, a checkpoint or a no_grad block of the module")

    def apply(
        self, rule: Rule, function: Any, args: tuple[Any, ...], kwargs: dict[str, Any]
    ) -> Any:
        kwargs = dict(kwargs)
        in_place = kwargs.pop("inplace", False) or rule.in_place
        try:
            given = signature(rule.record).bind(function, *args, **kwargs)
        except TypeError as error:
            raise Refusal(f"with these arguments ({error})") from None
        first = given.args[1]
        if (in_place or not rule.takes_several) and not isinstance(first, Traced):
            raise Refusal("unless its first tensor is the one that depends on the input")
        if not rule.takes_several and len(traced_among([args, kwargs])) > 1:
            raise Refusal("of two tensors that both depend on the input")
        result = rule.record(*given.args, **given.kwargs)
        if in_place and (result.node.shape, result.dtype) != (first.node.shape, first.dtype):
            raise Refusal("in place, with an operand of a larger shape or a wider type")
        return first.overwrite(result) if in_place else result

    def run(self, model: nn.Module) -> Node:
        try:
            output = model(self.input)
            if not isinstance(output, Traced):
                raise Refusal("it must return one tensor, which depends on its input")
            if output.recording is not self.recording or output.is_stale():
                raise Refusal("its output is from another call, or has a view changed in place")
            return output.node
        finally:
            self.is_over = True


def innermost_layer(model: nn.Module, error: Exception) -> str:
    names = {id(layer): name for name, layer in model.named_modules()}
    layer = model
    for frame, _ in traceback.walk_tb(error.__traceback__):
        if id(frame.f_locals.get("self")) in names:
            layer = frame.f_locals["self"]
    kind = type(layer).__name__
    return kind if layer is model else f'{kind} "{names[id(layer)]}"'


def without_unused(nodes: list[Node], output: Node) -> Graph:
    used = {output}
    for node in reversed(nodes):
        if node in used:
            used.update(node.inputs)
    return [node for node in nodes if node in used]


def trace(model: nn.Module, batch: Tensor) -> Graph:
    """Only the shape, the type and the device of `batch` count."""
    if not isinstance(model, nn.Module):
        raise TypeError(f"the model must be a torch.nn.Module, not {type(model).__name__}")
    model = getattr(model, "_orig_mod", model)  # what torch.compile has wrapped
    if any(type(layer).__module__.startswith("torch.jit") for layer in model.modules()):
        raise Refusal("sets cannot pass through TorchScript; give the module it was made from")
    tracer = Tracer(batch)
    try:
        output = tracer.run(model)
    except Refusal as refusal:
        refusal.args = (f"{innermost_layer(model, refusal)}: {refusal}",)
        raise
    return without_unused(tracer.recording.nodes, output)
