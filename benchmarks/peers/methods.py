"""The five methods in straightforward PyTorch: the peer of `make bench`, and an outside check."""

from collections.abc import Callable
from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from network import ChannelScale

EPS, TAU, KAPPA, TRADES_BETA, SABR_LAMBDA, GENERATORS = 0.1, 0.1, 0.5, 6.0, 0.4, 10
PGD_STEPS = (0.5, 0.5, 0.5, 0.5, 0.05, 0.05, 0.05, 0.005)
BATCH_NORMS = (nn.BatchNorm1d, nn.BatchNorm2d)

# Uniform numbers in [0, 1) in the shape of the images, for attack number i (0: the PGD attack).
Noise = Callable[[Tensor, int], Tensor]


def without_bias(layer: nn.Conv2d | nn.Linear, x: Tensor, weight: Tensor) -> Tensor:
    if isinstance(layer, nn.Conv2d):
        return functional.conv2d(x, weight, None, layer.stride, layer.padding)
    return functional.linear(x, weight)


def scale_of(layer: nn.Module, centre: Tensor) -> Tensor:
    """What a norm multiplies by. Batch norm takes its statistics from the centres."""
    if isinstance(layer, ChannelScale):
        return layer.scale
    assert isinstance(layer, BATCH_NORMS)
    variance = centre.var([0, *range(2, centre.dim())], correction=0)
    return (layer.weight / (variance + layer.eps).sqrt()).view(-1, *[1] * (centre.dim() - 2))


def interval_loss(
    net: nn.Sequential, centre: Tensor, box: Tensor, labels: Tensor, points: Tensor | None = None
) -> Tensor:
    """CE(worst-case margins), mixed with CE(points) under the same statistics if any are given."""
    *hidden, last = net
    for layer in hidden:
        if points is not None and not isinstance(layer, BATCH_NORMS):
            points = layer(points)
        if isinstance(layer, nn.ReLU):
            lower, upper = (centre - box).relu(), (centre + box).relu()
            centre, box = (upper + lower) / 2, (upper - lower) / 2
            continue
        if isinstance(layer, nn.Conv2d | nn.Linear):
            box = without_bias(layer, box, layer.weight.abs())
        elif isinstance(layer, nn.Flatten):
            box = layer(box)
        else:
            scale = scale_of(layer, centre)
            box = box * scale.abs()
            if points is not None and isinstance(layer, BATCH_NORMS):
                mean = centre.mean([0, *range(2, centre.dim())], keepdim=True)
                points = torch.addcmul(layer.bias.view_as(mean) - scale * mean, scale, points)
        centre = layer(centre)
    assert isinstance(last, nn.Linear)
    margins = (last.weight - last.weight[labels].unsqueeze(1)).abs()
    worst = functional.cross_entropy(last(centre) + (margins @ box.unsqueeze(2)).squeeze(2), labels)
    if points is None:
        return worst
    return KAPPA * functional.cross_entropy(last(points), labels) + (1 - KAPPA) * worst


def set_loss(net: nn.Sequential, centre: Tensor, generators: Tensor, labels: Tensor) -> Tensor:
    """generators: [q][batch]..."""
    box: Tensor | None = None
    for layer in net:
        if isinstance(layer, nn.ReLU):
            radius = generators.abs().sum(0) + (0 if box is None else box)
            lower, upper = centre - radius, centre + radius
            crosses = (lower < 0) & (upper > 0)
            secant = upper / torch.where(crosses, upper - lower, 1)
            slope = torch.where(crosses, secant, (upper > 0).float())
            error = torch.where(crosses, -lower * slope / 2, 0)
            centre, generators = slope * centre + error, slope * generators
            box = error if box is None else slope * box + error
            continue
        if isinstance(layer, nn.Conv2d | nn.Linear):
            mapped = without_bias(layer, generators.flatten(0, 1), layer.weight)
            generators = mapped.view(len(generators), -1, *mapped.shape[1:])
            box = None if box is None else without_bias(layer, box, layer.weight.abs())
        elif isinstance(layer, nn.Flatten):
            generators, box = generators.flatten(2), None if box is None else layer(box)
        else:
            scale = scale_of(layer, centre)
            generators, box = generators * scale, None if box is None else box * scale.abs()
        centre = layer(centre)
    assert box is not None
    everything = torch.cat([generators, box.unsqueeze(0)])
    f_radius = torch.linalg.vector_norm(everything, dim=(0, 2)).mean() / centre.shape[1]
    return (1 - TAU) * functional.cross_entropy(centre, labels) + TAU / EPS * f_radius


def logits(net: nn.Sequential, images: Tensor) -> Tensor:
    output: Tensor = net(images)
    return output


def divergence(reference: Tensor, output: Tensor) -> Tensor:
    log_p, log_q = reference.log_softmax(1), output.log_softmax(1)
    return (log_p.exp() * (log_p - log_q)).sum(1).mean()


def cut_ball(images: Tensor) -> tuple[Tensor, Tensor]:
    return (images - EPS).clamp(min=0), (images + EPS).clamp(max=1)


@dataclass
class Methods:
    """Each method takes images and labels, and returns the loss."""

    net: nn.Sequential
    compiled: bool = False
    noise: Noise = lambda images, _: torch.rand_like(images)
    generators: int = GENERATORS

    def __post_init__(self) -> None:
        self.net.train()
        self.logits = torch.compile(logits) if self.compiled else logits
        self.interval_loss = torch.compile(interval_loss) if self.compiled else interval_loss
        self.set_loss = torch.compile(set_loss) if self.compiled else set_loss

    def attack(
        self, images: Tensor, labels: Tensor | None, steps: tuple[float, ...], number: int = 0
    ) -> Tensor:
        """Maximises the cross-entropy, or without labels the divergence."""
        self.net.eval().requires_grad_(False)
        lower, upper = cut_ball(images)
        clean = self.logits(self.net, images) if labels is None else images
        points = lower + self.noise(images, number) * (upper - lower)
        for step in steps:
            output = self.logits(self.net, points.requires_grad_())
            if labels is None:
                loss = divergence(clean, output)
            else:
                loss = functional.cross_entropy(output, labels)
            (gradient,) = torch.autograd.grad(loss, points)
            points = (points.detach() + step * EPS * gradient.sign()).clamp(lower, upper)
        self.net.train().requires_grad_(True)
        return points

    def point(self, images: Tensor, labels: Tensor) -> Tensor:
        return functional.cross_entropy(self.logits(self.net, images), labels)

    def trades(self, images: Tensor, labels: Tensor) -> Tensor:
        attacks = self.attack(images, None, PGD_STEPS)
        clean, attacked = self.logits(self.net, images), self.logits(self.net, attacks)
        return functional.cross_entropy(clean, labels) + TRADES_BETA * divergence(clean, attacked)

    def ibp(self, images: Tensor, labels: Tensor) -> Tensor:
        lower, upper = cut_ball(images)
        centre, box = (upper + lower) / 2, (upper - lower) / 2
        return self.interval_loss(self.net, centre, box, labels, images)

    def sabr(self, images: Tensor, labels: Tensor) -> Tensor:
        lower, upper = cut_ball(images)
        box = SABR_LAMBDA * (upper - lower) / 2
        centre = self.attack(images, labels, PGD_STEPS).clamp(lower + box, upper - box)
        return self.interval_loss(self.net, centre, box, labels)

    def set(self, images: Tensor, labels: Tensor) -> Tensor:
        attacks = [self.attack(images, labels, (1.0,), 1 + i) for i in range(self.generators)]
        deltas = torch.stack(attacks) - images
        return self.set_loss(self.net, images + deltas.mean(0), deltas / self.generators, labels)
