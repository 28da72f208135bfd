"""From the same weights, batch and noise, PyTorch must give setbench's loss and gradient."""

from functools import partial
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from further_methods import FurtherMethods
from methods import Methods
from network import load_network, read_safetensors

MASK = 2**64 - 1


def split_mix(state: int) -> int:
    z = (state + 0x9E3779B97F4A7C15) & MASK
    z = ((z ^ (z >> 30)) * 0xBF58476D1CE4E5B9) & MASK
    z = ((z ^ (z >> 27)) * 0x94D049BB133111EB) & MASK
    return z ^ (z >> 31)


def mix_bits(x: NDArray[np.uint32]) -> NDArray[np.uint32]:
    x = (x ^ (x >> 16)) * np.uint32(0x85EBCA6B)
    x = (x ^ (x >> 13)) * np.uint32(0xC2B2AE35)
    return x ^ (x >> 16)


def setbench_noise(seed: int, images: Tensor, attack: int) -> Tensor:
    """The random starts of kernels/math/ball.h, with the keys of base/random.c."""
    key = split_mix(split_mix(seed) ^ attack) if attack else seed
    samples = np.arange(len(images), dtype=np.uint32)[:, None] + np.uint32(key & 0xFFFFFFFF)
    pixels = np.arange(images[0].numel(), dtype=np.uint32) * np.uint32(0x9E3779B9)
    bits = mix_bits(mix_bits(mix_bits(samples) ^ np.uint32(key >> 32)) + pixels)
    return torch.from_numpy((bits >> 8).astype(np.float32) / 2**24).view(images.shape)


def relative_errors(
    path: Path, method: str, seed: int, generators: int, our_loss: float
) -> tuple[float, float]:
    """Of the loss and of the gradient, for a file that `speed gradient` wrote."""
    tensors, _ = read_safetensors(path)
    net = load_network(path)
    kind = Methods if hasattr(Methods, method) else FurtherMethods
    methods = kind(net, noise=partial(setbench_noise, seed), generators=generators)
    loss = getattr(methods, method)(tensors["images"], tensors["labels"].long())
    gradient = torch.cat([g.flatten() for g in torch.autograd.grad(loss, list(net.parameters()))])
    error = (gradient - tensors["gradient"]).norm() / gradient.norm()
    return abs(loss.item() - our_loss) / our_loss, error.item()
