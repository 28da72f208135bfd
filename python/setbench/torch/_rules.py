"""Tables of rules. A rule takes a PyTorch function and its arguments, and records operations."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import torch
from torch import Tensor
from torch.nn import functional

from setbench.torch._graph import Mixture
from setbench.torch._traced import Refusal, Traced

Record = TypeVar("Record", bound=Callable[..., Any])

EVERYWHERE = (torch, Tensor, functional)


@dataclass
class Rule:
    record: Callable[..., Any]
    in_place: bool
    takes_several: bool  # tensors that depend on the input; else only the first argument does


class Rules(dict[Any, Rule]):
    def of(
        self, names: str, homes: tuple[Any, ...] = EVERYWHERE, several: bool = False
    ) -> Callable[[Record], Record]:
        """For the functions of these names in `homes`, and for their forms that work in place."""

        def enter(record: Record) -> Record:
            for home in homes:
                for name in names.split():
                    for ending in ("", "_"):
                        if function := getattr(home, name + ending, None):
                            self[function] = Rule(record, bool(ending), several)
            return record

        return enter


def require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise Refusal(otherwise)


def keep_samples_apart(condition: bool) -> None:
    """A sample's generators mean nothing to another sample."""
    require(condition, "along the first axis, which must stay that of the samples")


def mix(apply: Callable[..., Tensor], first: Traced, *others: Traced) -> Traced:
    like = apply(*(value.no_samples() for value in (first, *others)))
    return first.then(Mixture(apply), like, *others)
