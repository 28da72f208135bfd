"""Trains a residual network on MNIST with the set-based loss, and verifies it at eps 0.1.

    setbench-download mnist
    python examples/residual_mnist.py

A module with branches runs in PyTorch's own operations, so this takes some minutes.
"""

import argparse
import math

import torch
from numpy.typing import ArrayLike
from torch import Tensor, nn

import setbench
import setbench.torch

EPS = 0.1
BATCH = 128

HELD_OUT = 2000  # the last training images, on which to choose the settings below
TRAINING_EPS = 1.2 * EPS
RAMP_SHARE = 0.25  # the first steps, over which the radius grows from 0
DECAY_SHARE = 0.4  # the last steps, over which the learning rate falls to 0
LEARNING_RATE = 0.005
METHOD = {"tau": 0.1, "generators": 2, "l1": 3e-5}


def convolution(inputs: int, outputs: int, size: int, stride: int, padding: int) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, size, stride, padding, bias=False), nn.BatchNorm2d(outputs)
    )


class ResidualBlock(nn.Module):
    """The activations come before the convolutions, so the skip connection adds no error."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.first = convolution(channels, channels, 3, stride=1, padding=1)
        self.second = convolution(channels, channels, 3, stride=1, padding=1)
        nn.init.zeros_(self.second.get_parameter("1.weight"))  # it starts as the identity

    def forward(self, x: Tensor) -> Tensor:
        return x + self.second(self.first(x.relu()).relu())


def residual_network() -> nn.Module:
    model = nn.Sequential(
        convolution(1, 8, 4, stride=2, padding=0),
        nn.ReLU(),
        convolution(8, 16, 4, stride=2, padding=0),
        ResidualBlock(16),
        nn.ReLU(),
        nn.Flatten(),
        nn.Linear(16 * 5 * 5, 100),
        nn.BatchNorm1d(100),
        nn.ReLU(),
        nn.Linear(100, 10),
    )
    # The small weights of Shi et al. (2021), with which `setbench train` starts too.
    for layer in model.modules():
        if isinstance(layer, nn.Conv2d | nn.Linear):
            nn.init.normal_(layer.weight, std=math.sqrt(2 * math.pi) / layer.weight[0].numel())
    return model


def train(model: nn.Module, x: Tensor, y: Tensor, epochs: int) -> None:
    steps = epochs * math.ceil(len(x) / BATCH)
    optimiser = torch.optim.Adam(model.parameters(), LEARNING_RATE)
    step = 0
    for epoch in range(1, epochs + 1):
        total = 0.0
        for batch in torch.randperm(len(x)).split(BATCH):
            decay = min(1, (1 - step / steps) / DECAY_SHARE)
            optimiser.param_groups[0]["lr"] = LEARNING_RATE * decay
            step += 1
            eps = TRAINING_EPS * min(1, step / steps / RAMP_SHARE)

            loss = setbench.torch.loss(model, x[batch], y[batch], eps, method="set", **METHOD)
            optimiser.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(model.parameters(), 10)
            optimiser.step()
            total += loss.item() * len(batch)
        print(f"epoch {epoch}  eps {eps:.3f}  loss {total / len(x):.4f}", flush=True)


def report(name: str, network: setbench.Network, x: ArrayLike, y: ArrayLike) -> None:
    result = setbench.evaluate(network, (x, y), eps=EPS, verifiers="zonotope")
    print(f"{name}: clean {result.clean:.2f}  PGD {result.pgd:.2f}  verified {result.verified:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", help="the folder that holds mnist/")
    parser.add_argument("--epochs", type=int, default=4)
    given = parser.parse_args()

    torch.manual_seed(0)
    torch.set_flush_denormal(True)  # the l1 penalty leaves tiny weights, which are slow otherwise
    x, y = map(torch.from_numpy, setbench.load_data("mnist", "train", data=given.data))
    model = residual_network()
    train(model, x[:-HELD_OUT], y[:-HELD_OUT], given.epochs)

    network = setbench.from_torch(model.eval(), x[:1])
    report("held out", network, x[-HELD_OUT:], y[-HELD_OUT:])
    report("test", network, *setbench.load_data("mnist", "test", data=given.data))


if __name__ == "__main__":
    main()
