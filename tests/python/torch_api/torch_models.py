"""Small seeded modules and batches for the tests of setbench.torch."""

import torch
from torch import nn

SHAPE = (2, 6, 6)
CLASSES = 4


class Function(nn.Module):
    """A module whose forward is `body(x, *layers)`."""

    def __init__(self, body, *layers):
        super().__init__()
        self.body, self.layers = body, nn.ModuleList(layers)

    def forward(self, x):
        return self.body(x, *self.layers)


def unsettled(model):
    """With norms that are far from the identity, and scales of both signs."""
    for layer in model.modules():
        if isinstance(layer, nn.BatchNorm1d | nn.BatchNorm2d) and layer.track_running_stats:
            layer.running_mean.normal_(0, 0.2)
            layer.running_var.uniform_(0.1, 0.5)
            if layer.affine:
                nn.init.normal_(layer.weight, 0.5, 0.7)
                nn.init.normal_(layer.bias, 0, 0.3)
    return model


def sequential(activation=nn.ReLU):
    torch.manual_seed(1)
    return unsettled(
        nn.Sequential(
            nn.Conv2d(2, 3, 3, stride=2, padding=1),
            nn.BatchNorm2d(3),
            activation(),
            nn.Flatten(),
            nn.Linear(27, 8),
            nn.BatchNorm1d(8),
            activation(),
            nn.Linear(8, CLASSES),
        )
    )


def residual():
    torch.manual_seed(2)

    def body(x, first, second, norm, head):
        x = first(x).relu()
        return head(torch.relu(x + norm(second(x))).flatten(1))

    convolutions = nn.Conv2d(2, 3, 3, stride=2, padding=1), nn.Conv2d(3, 3, 3, padding=1)
    return unsettled(Function(body, *convolutions, nn.BatchNorm2d(3), nn.Linear(27, CLASSES)))


def beyond_kernels(model):
    """The same function, behind a slice that takes everything but that the kernels do not have."""
    return Function(lambda x, inner: inner(x[:]), model)


def batch(size=6):
    """A fifth of the pixels are 0 or 1, where the ball is cut."""
    generator = torch.Generator().manual_seed(size)
    x = (1.25 * torch.rand(size, *SHAPE, generator=generator) - 0.125).clamp(0, 1)
    return x, torch.randint(CLASSES, (size,), generator=generator)


def gradient_of(loss, model):
    parameters = [p for p in model.parameters() if p.requires_grad]
    return torch.cat([g.flatten() for g in torch.autograd.grad(loss, parameters)])


def assert_near(actual, expected, tolerance=1e-4):
    assert (actual - expected).norm() <= tolerance * expected.norm()
