"""Fits a curve with a network whose output is bounded for an input that is known only roughly.

    python examples/bounded_regression.py

The input is a pendulum's angle and speed, and the output is its acceleration. Each sensor errs by
up to TOLERANCE. Of two networks, the second also pays for the width of its bounds.
"""

import torch
from torch import Tensor, nn

import setbench.torch

TOLERANCE = torch.tensor([0.05, 0.2])  # radians, and radians a second
RANGE = torch.tensor([3.0, 4.0])
STEPS, BATCH = 1500, 128


def measurements(count: int) -> tuple[Tensor, Tensor]:
    x = RANGE * (2 * torch.rand(count, 2) - 1)
    angle, speed = x.unbind(1)
    return x, (-2 * angle.sin() - 0.1 * speed * speed.abs()).unsqueeze(1)


def output_sets(model: nn.Module, x: Tensor) -> tuple[Tensor, Tensor]:
    """The middle and the half width of the bounds. Each sensor's error is a generator."""
    errors = torch.diag(TOLERANCE).expand(len(x), 2, 2)  # (batch, generator, feature)
    centre, generators, radius = setbench.torch.enclose(model, x, errors, None)
    return centre, generators.abs().sum(1) + radius


def train(width_weight: float) -> nn.Module:
    torch.manual_seed(0)
    model = nn.Sequential(
        nn.Linear(2, 32), nn.ReLU(), nn.Linear(32, 32), nn.ReLU(), nn.Linear(32, 1)
    )
    optimiser = torch.optim.Adam(model.parameters(), lr=0.01)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, STEPS)
    for _ in range(STEPS):
        x, y = measurements(BATCH)
        middle, half_width = output_sets(model, x)
        loss = (middle - y).square().mean() + width_weight * half_width.mean()
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    return model.eval()


@torch.no_grad()
def report(name: str, model: nn.Module) -> None:
    torch.manual_seed(1)
    x, y = measurements(2000)
    middle, half_width = output_sets(model, x)
    lower, upper = middle - half_width, middle + half_width
    corners = TOLERANCE * torch.tensor([[-1, -1], [-1, 1], [1, -1], [1, 1]])
    outputs = model(x + corners.unsqueeze(1))  # (corner, sample, 1)
    rounding = 1e-5  # enclose does not account for it; setbench.bounds does
    outside = ((outputs < lower - rounding) | (outputs > upper + rounding)).sum()
    print(f"{name}:")
    print(f"  root mean square error              {(model(x) - y).square().mean().sqrt():.3f}")
    print(f"  mean width of the bounds            {(upper - lower).mean():.3f}")
    print(f"  mean spread at the inputs' corners  {(outputs.amax(0) - outputs.amin(0)).mean():.3f}")
    print(f"  outputs outside their bounds        {outside} of {outputs.numel()}")


if __name__ == "__main__":
    report("trained for the fit alone", train(width_weight=0))
    report("trained for narrow bounds too", train(width_weight=0.3))
