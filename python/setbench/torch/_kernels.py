"""A method's loss on a chain of layers, by the library's kernels, as a node of autograd."""

from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import byref, c_double
from typing import Any
from weakref import WeakKeyDictionary

import torch
from torch import Tensor, nn

from setbench._layers import Layer
from setbench._library import Handle, check, library
from setbench._network import from_layers
from setbench.torch._graph import Graph
from setbench.torch._sequential import BeyondKernels, Chain
from setbench.torch._settings import Words, as_c_options

# A step holds the memory of a whole batch. Its weights are set anew for each.
STEPS_KEPT = 4  # for a module, such as for two methods in both of its modes
steps: WeakKeyDictionary[nn.Module, dict[Any, Handle]] = WeakKeyDictionary()


def create_step(layers: tuple[Layer, ...], words: Words) -> Handle:
    create, free = library().setbench_step_create, library().setbench_step_free
    return Handle(create, free, from_layers(layers)._handle, as_c_options(words))


@contextmanager
def borrowed_step(model: nn.Module, layers: tuple[Layer, ...], words: Words) -> Iterator[Handle]:
    """It is out of the cache while in use, so two threads never share one."""
    kept = steps.setdefault(model, {})
    step = kept.pop((layers, words), None) or create_step(layers, words)
    yield step
    kept[layers, words] = step
    for oldest in list(kept)[:-STEPS_KEPT]:
        kept.pop(oldest, None)


class KnownGradient(torch.autograd.Function):
    """A loss whose gradient by the parameters came with it."""

    @staticmethod
    def forward(ctx: Any, parameters: Tensor, loss: float, gradient: Tensor) -> Tensor:
        ctx.save_for_backward(gradient)
        return parameters.new_tensor(loss)

    @staticmethod
    def backward(ctx: Any, *by_loss: Tensor) -> tuple[Tensor, None, None]:
        if torch.is_grad_enabled():
            raise RuntimeError("setbench's kernels give no second derivatives (create_graph=True)")
        (gradient,) = ctx.saved_tensors
        return by_loss[0] * gradient, None, None


def require_kernel_type(tensor: Tensor) -> None:
    if tensor.device.type != "cpu" or tensor.dtype != torch.float32:
        raise BeyondKernels(f"tensors of {tensor.dtype} on {tensor.device}")


def chain_for_kernels(graph: Graph, x: Tensor) -> Chain:
    require_kernel_type(x)
    if x.requires_grad and torch.is_grad_enabled():
        raise BeyondKernels("an input that requires a gradient")
    chain = Chain(graph, for_step=True)
    chain.end_with_dense()
    for stage in chain.stages:
        for tensor in (*stage.weight_and_bias, *stage.norm_parameters, *stage.norm_constants):
            require_kernel_type(tensor)
    return chain


def attack_key() -> int:
    return int(torch.randint(2**63 - 1, (), device="cpu"))


def sized(tensor: Tensor) -> tuple[int, int]:
    return tensor.data_ptr(), tensor.numel()


def kernel_loss(
    model: nn.Module, chain: Chain, words: Words, x: Tensor, y: Tensor, eps: float, ramp: float
) -> Tensor:
    parameters, constants = chain.parameters(), chain.constants()
    inputs, labels = x.contiguous(), y.to(torch.int32).contiguous()
    loss, gradient = c_double(), torch.empty_like(parameters)
    arrays = (*sized(parameters), *sized(constants), *sized(inputs), *sized(labels))
    with borrowed_step(model, chain.layers, words) as step:
        run = library().setbench_step_run
        check(run(step, byref(loss), gradient.data_ptr(), *arrays, eps, ramp, attack_key()))
    chain.move_statistics(constants)
    result: Tensor = KnownGradient.apply(parameters, loss.value, gradient)
    return result
