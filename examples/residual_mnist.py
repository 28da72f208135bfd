"""Trains a residual network on MNIST with the set-based loss, and verifies it at eps 0.1.

    setbench-download mnist
    python examples/residual_mnist.py

A module with branches runs in PyTorch, so an epoch takes about a minute of one core.
"""

import argparse

import torch
from torch import Tensor, nn

import setbench
import setbench.torch

EPS = 0.1
BATCH = 128

# These were chosen on 2,000 training images that were held out.
TRAINING_EPS = 1.25 * EPS
RAMP_SHARE = 0.25  # of the steps, over which the radius grows from 0
LEARNING_RATE = 0.01
METHOD = {"tau": 0.1, "generators": 2, "l1": 5e-5}


def convolution(inputs: int, outputs: int, size: int, stride: int, padding: int) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, size, stride, padding, bias=False), nn.BatchNorm2d(outputs)
    )


class ResidualBlock(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.first = convolution(channels, channels, 3, stride=1, padding=1)
        self.second = convolution(channels, channels, 3, stride=1, padding=1)
        # Sets grow in every layer, so the block starts close to the identity.
        nn.init.constant_(self.second.get_parameter("1.weight"), 0.1)

    def forward(self, x: Tensor) -> Tensor:
        return torch.relu(x + self.second(torch.relu(self.first(x))))


def residual_network() -> nn.Module:
    return nn.Sequential(
        convolution(1, 8, 4, stride=2, padding=0),
        nn.ReLU(),
        convolution(8, 16, 4, stride=2, padding=0),
        nn.ReLU(),
        ResidualBlock(16),
        nn.Flatten(),
        nn.Linear(16 * 5 * 5, 100),
        nn.BatchNorm1d(100),
        nn.ReLU(),
        nn.Linear(100, 10),
    )


def train(model: nn.Module, x: Tensor, y: Tensor, epochs: int) -> None:
    steps = epochs * len(range(0, len(x), BATCH))
    optimiser = torch.optim.Adam(model.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, LEARNING_RATE, total_steps=steps, pct_start=0.1, cycle_momentum=False
    )
    step = 0
    for epoch in range(1, epochs + 1):
        total = 0.0
        for batch in torch.randperm(len(x)).split(BATCH):
            step += 1
            eps = TRAINING_EPS * min(1, step / (RAMP_SHARE * steps))
            loss = setbench.torch.loss(model, x[batch], y[batch], eps, method="set", **METHOD)
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
            total += loss.item() * len(batch)
        print(f"epoch {epoch}  eps {eps:.3f}  loss {total / len(x):.4f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", help="the folder that holds mnist/")
    parser.add_argument("--epochs", type=int, default=5)
    given = parser.parse_args()

    torch.manual_seed(0)
    torch.set_flush_denormal(True)  # the l1 penalty leaves tiny weights, which are slow otherwise
    x, y = map(torch.from_numpy, setbench.load_data("mnist", "train", data=given.data))
    model = residual_network()
    train(model, x, y, given.epochs)

    network = setbench.from_torch(model.eval(), x[:1])
    result = setbench.evaluate(network, dataset="mnist", data=given.data, eps=EPS)
    print(
        f"clean {result.clean:.2f}%  under PGD {result.pgd:.2f}%  verified {result.verified:.2f}%"
    )


if __name__ == "__main__":
    main()
