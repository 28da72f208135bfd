"""`loss`: a training method on one batch, by the kernels where they can run the module."""

from typing import Any

import torch
from torch import Tensor, nn

from setbench.torch._enclose import check_batch
from setbench.torch._graph import Graph, Weighted
from setbench.torch._kernels import chain_for_kernels, kernel_loss
from setbench.torch._methods import METHODS, OPTIONS, Step, method_loss
from setbench.torch._sequential import BeyondKernels
from setbench.torch._settings import settings_of, words_of
from setbench.torch._trace import trace


def checked_share(name: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, RuntimeError):
        raise TypeError(f"{name} must be one number, not {value!r}") from None
    if not 0 <= number <= 1:
        raise ValueError(f"{name} must be from 0 to 1, not {number}")
    return number


def check_images(x: Tensor) -> None:
    check_batch("x", x)
    if x.is_meta:
        return
    low, high = (float(end) for end in torch.aminmax(x.detach()))
    if not (0 <= low and high <= 1):
        raise ValueError(
            f"x must lie in [0, 1], to which the ball is cut, but goes from {low:g} to {high:g}; "
            "put any normalisation into the module"
        )


def checked_labels(y: Tensor, x: Tensor, graph: Graph) -> Tensor:
    output = graph[-1].shape
    if len(output) != 1 or output[0] < 2:
        raise ValueError(
            f"the module must give two logits or more for each sample, but gives {list(output)}; "
            "for another loss, use enclose"
        )
    if not isinstance(y, Tensor) or y.is_floating_point():
        found = y.dtype if isinstance(y, Tensor) else type(y).__name__
        raise TypeError(f"y must be a tensor of class numbers, not {found}")
    if y.shape != x.shape[:1]:
        raise ValueError(f"y must have the shape [{len(x)}], not {list(y.shape)}")
    labels = y.to(x.device, torch.int64, copy=True)
    if not labels.is_meta:
        low, high = (int(end) for end in torch.aminmax(labels))
        if low < 0 or high >= output[0]:
            raise ValueError(f"y must go from 0 to {output[0] - 1}, but goes from {low} to {high}")
    return labels


def check_without_kernels(settings: dict[str, Any], obstacle: BeyondKernels) -> None:
    cause = f"needs setbench's kernels, which cannot run a module with {obstacle}"
    if settings["method"] not in METHODS:
        raise ValueError(f"method {settings['method']} {cause}; use {', '.join(METHODS)}")
    defaults = settings_of(())
    for name, value in settings.items():
        if name not in OPTIONS and name not in ("method", "l1") and value != defaults[name]:
            raise ValueError(f"the option {name} {cause}")


def weights_l1(graph: Graph) -> Tensor | int:
    products = (node.operation for node in graph if isinstance(node.operation, Weighted))
    return sum(product.weight.abs().sum() for product in products)


def loss(
    model: nn.Module,
    x: Tensor,
    y: Tensor,
    eps: float,
    method: str = "set",
    *,
    ramp: float = 1,
    **options: Any,
) -> Tensor:
    """The mean loss of a training method on a batch, whose `backward()` fills the gradients.

    `x` lies in [0, 1], to which the balls of radius `eps` are cut too, and `y` has the classes.
    `options` are those of `setbench train` that shape one step, such as `tau`. `ramp` is `eps` over
    its final value, by which some methods weigh their terms.

    A sequential module of float32 on the CPU runs in setbench's kernels, and any other as in
    `enclose`. Attacks take their random numbers from PyTorch.
    """
    if torch.is_inference_mode_enabled():  # under which an attack could take no gradient
        with torch.inference_mode(False), torch.no_grad():
            return loss(model, x, y, eps, method, ramp=ramp, **options)

    eps, ramp = checked_share("eps", eps), checked_share("ramp", ramp)
    options = {"method": method, "backend": "cpu", "threads": torch.get_num_threads(), **options}
    settings = settings_of(words_of(options))
    check_images(x)
    graph = trace(model, x)
    labels = checked_labels(y, x, graph)
    try:
        chain = chain_for_kernels(graph, x)
    except BeyondKernels as obstacle:
        check_without_kernels(settings, obstacle)
        value = method_loss(settings["method"], Step(graph, x, labels, eps, ramp, settings))
    else:
        # The chain's weights may have norms folded in, so the penalty is taken of the module's.
        value = kernel_loss(model, chain, words_of(options | {"l1": None}), x, labels, eps, ramp)
    return value + settings["l1"] * weights_l1(graph) if settings["l1"] else value
