"""`enclose`: the paper's set propagation, in differentiable PyTorch operations."""

from typing import Literal

import torch
from torch import Tensor, nn

from setbench.torch._bands import ENCLOSURES
from setbench.torch._pass import Pass
from setbench.torch._sets import Sets
from setbench.torch._trace import trace


def check_batch(name: str, batch: Tensor) -> None:
    if not isinstance(batch, Tensor) or not batch.is_floating_point():
        found = batch.dtype if isinstance(batch, Tensor) else type(batch).__name__
        raise TypeError(f"{name} must be a tensor of floats, not {found}")
    if batch.ndim == 0 or batch.numel() == 0:
        raise ValueError(
            f"{name} must be a batch of samples, but has the shape {list(batch.shape)}"
        )


def checked_generators(generators: Tensor | None, centre: Tensor) -> Tensor | None:
    if generators is None:
        return None
    if not isinstance(generators, Tensor):
        raise TypeError(f"generators must be a tensor or None, not {type(generators).__name__}")
    shape = generators.shape
    if generators.ndim != centre.ndim + 1 or (shape[0], *shape[2:]) != centre.shape:
        wanted = ", ".join(map(str, (len(centre), "q", *centre.shape[1:])))
        raise ValueError(f"generators must have the shape [{wanted}], not {list(shape)}")
    return generators.to(centre).transpose(0, 1) if shape[1] else None


def checked_radius(radius: Tensor | float | None, centre: Tensor) -> Tensor | None:
    if radius is None:
        return None
    box = torch.as_tensor(radius, dtype=centre.dtype, device=centre.device)
    if not box.is_meta and not bool((box >= 0).all()):
        raise ValueError("radius must be 0 or more everywhere")
    try:
        return box.expand_as(centre)
    except RuntimeError:
        shapes = f"{list(box.shape)} does not broadcast to the centre's {list(centre.shape)}"
        raise ValueError(f"the radius's shape {shapes}") from None


def enclose(
    model: nn.Module,
    centre: Tensor,
    generators: Tensor | None = None,
    radius: Tensor | float | None = None,
    *,
    enclosure: Literal["ours", "singh", "ibp", "min-slope"] = "ours",
    errors: Literal["box", "generators"] = "box",
) -> tuple[Tensor, Tensor, Tensor]:
    """The centre, generators and radius of sets that hold the model's outputs on the given sets.

    A sample's set is centre + sum_i b_i generators[:, i] + d * radius, with every b_i and every
    entry of d in [-1, 1]. `generators` has the shape (batch, q, ...), and `radius` is broadcast to
    the centre's. Either may be None. The results are always tensors, and the outputs lie within
    `generators.abs().sum(1) + radius` of the centre, but for the rounding of the tensors' type.

    `enclosure` and `errors` are the options of `setbench train`. In training mode, batch norm takes
    its statistics from the centres and dropout draws one mask, and the sets hold for those. A
    function through which sets cannot pass raises a ValueError that names it and its layer.
    """
    if enclosure not in ENCLOSURES:
        raise ValueError(f"enclosure must be one of {', '.join(ENCLOSURES)}, not {enclosure!r}")
    if errors not in ("box", "generators"):
        raise ValueError(f"errors must be box or generators, not {errors!r}")
    check_batch("centre", centre)
    sets = Sets(centre, checked_generators(generators, centre), checked_radius(radius, centre))
    way = Pass(trace(model, centre), enclosure, errors_as_generators=errors == "generators")
    image = way.run(sets)
    return image.centre, image.first_generators(way.generator_count).transpose(0, 1), image.box()
