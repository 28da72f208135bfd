"""A batch of sets, and their images under linear maps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import torch
from torch import Tensor


@dataclass
class Sets:
    """centre + sum_i b_i generators[i] + d * radius, with all b_i and d in [-1, 1].

    Generator i has the same b_i in every node of a graph, so branches can cancel. A part that is
    None, and a generator after the last, is 0.
    """

    centre: Tensor  # (batch, ...)
    generators: Tensor | None = None  # (q, batch, ...)
    radius: Tensor | None = None  # (batch, ...)

    @property
    def is_point(self) -> bool:
        return self.generators is None and self.radius is None

    @property
    def count(self) -> int:
        return 0 if self.generators is None else len(self.generators)

    def first_generators(self, count: int) -> Tensor:
        """Its own, then zeros."""
        if self.generators is not None and count == self.count:
            return self.generators
        zeros = self.centre.new_zeros((count - self.count, *self.centre.shape))
        return zeros if self.generators is None else torch.cat([self.generators, zeros])

    def box(self) -> Tensor:
        return torch.zeros_like(self.centre) if self.radius is None else self.radius

    def reach(self) -> Tensor:
        """The radius of the least box round it."""
        if self.generators is None:
            return self.box()
        spread = self.generators.abs().sum(0)
        return spread if self.radius is None else spread + self.radius

    def scaled(self, scale: Tensor, shift: Tensor, size: Tensor) -> "Sets":
        """`size` is |scale|."""
        centre = torch.addcmul(shift, scale, self.centre)
        generators = radius = None
        if self.generators is not None:
            generators = (scale * self.generators).to(centre.dtype).expand(-1, *centre.shape)
        if self.radius is not None:
            radius = (size * self.radius).to(centre.dtype).expand_as(centre)
        return Sets(centre, generators, radius)


def as_rows(apply: Callable[..., Tensor], *generators: Tensor) -> Tensor:
    """A linear map takes generators as more samples of the batch."""
    rows = apply(*(part.flatten(0, 1) for part in generators))
    return rows.unflatten(0, generators[0].shape[:2])


def mixed(apply: Callable[..., Tensor], parts: Sequence[Sets]) -> Sets:
    """Under a linear map with no negative coefficient, which therefore maps the boxes too."""
    image = Sets(apply(*(part.centre for part in parts)))
    if count := max(part.count for part in parts):
        image.generators = as_rows(apply, *(part.first_generators(count) for part in parts))
    if any(part.radius is not None for part in parts):
        image.radius = apply(*(part.box() for part in parts))
    return image


def diagonal(radius: Tensor) -> Tensor:
    """A box as generators, one for each value of a sample."""
    square = torch.diag_embed(radius.reshape(len(radius), -1))
    return square.transpose(0, 1).reshape(-1, *radius.shape)
