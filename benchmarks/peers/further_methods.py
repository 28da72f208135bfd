"""The methods and terms beyond the paper, as their authors state them, for autograd to check."""

from collections.abc import Callable
from dataclasses import dataclass, field

import torch
from torch import Tensor, nn
from torch.nn import functional

from methods import BATCH_NORMS, PGD_STEPS, SABR_LAMBDA, Methods, cut_ball, scale_of, without_bias
from network import ChannelScale

ALPHA, BETA, RAMP, SHRINKING, REGULARISERS, TAPS_STEPS, TAPS_WEIGHT = 0.3, 0.7, 0.5, 0.2, 40, 2, 4

# For each function of FurtherMethods, the options that make setbench do the same.
TAPS = {"taps_steps": TAPS_STEPS, "taps_weight": TAPS_WEIGHT}
CASES: dict[str, dict[str, object]] = {
    "cc_ibp": {"method": "cc-ibp", "cc_alpha": ALPHA},
    "exp_ibp": {"method": "exp-ibp", "exp_alpha": ALPHA},
    "crown_ibp": {"method": "crown-ibp", "crown_beta": 1, "kappa": 0},
    "blended_crown_ibp": {"method": "crown-ibp", "crown_beta": BETA, "kappa": 0},
    "taps": {"method": "taps", **TAPS},
    "staps": {"method": "staps", **TAPS},
    "secant_ibp": {"method": "ibp", "kappa": 0, "secant_boxes": "yes"},
    "regularised_sabr": {
        "method": "sabr",
        "ramp": RAMP,
        "regularisers": REGULARISERS,
        "relu_shrinking": SHRINKING,
    },
}


BoxRule = Callable[[Tensor, Tensor], tuple[Tensor, Tensor]]  # from lower and upper ends to the next


def interval_relu(lower: Tensor, upper: Tensor) -> tuple[Tensor, Tensor]:
    return lower.relu(), upper.relu()


def shrunk_relu(lower: Tensor, upper: Tensor) -> tuple[Tensor, Tensor]:
    return lower.relu(), upper.relu() * (1 - SHRINKING * (lower < 0))


def secant_relu(lower: Tensor, upper: Tensor) -> tuple[Tensor, Tensor]:
    crosses = (lower < 0) & (upper > 0)
    slope = upper / torch.where(crosses, upper - lower, 1)
    return torch.where(crosses, slope * lower, lower.relu()), upper.relu()


@dataclass
class Intervals:
    """A box's way through a network, whose batch norms take the statistics of its centres."""

    net: nn.Sequential
    labels: Tensor
    layers: list[nn.Module] = field(default_factory=list)  # with those statistics held
    boxes: list[tuple[Tensor, Tensor]] = field(default_factory=list)  # that enter each layer

    def run(self, centre: Tensor, radius: Tensor, relu: BoxRule = interval_relu) -> "Intervals":
        for layer in self.net:
            if isinstance(layer, BATCH_NORMS):
                layer = held_norm(layer, centre)
            self.layers.append(layer)
            self.boxes.append((centre, radius))
            if isinstance(layer, nn.ReLU):
                lower, upper = relu(centre - radius, centre + radius)
                centre, radius = (upper + lower) / 2, (upper - lower) / 2
                continue
            if isinstance(layer, nn.Conv2d | nn.Linear):
                radius = without_bias(layer, radius, layer.weight.abs())
            else:
                is_norm = isinstance(layer, ChannelScale)
                radius = radius * scale_of(layer, centre).abs() if is_norm else layer(radius)
            centre = layer(centre)
        return self

    def margins(self, logits: Tensor) -> Tensor:
        return logits - logits.gather(1, self.labels[:, None])

    def margin_bounds(self) -> tuple[Tensor, Tensor]:
        last, (centre, radius) = self.layers[-1], self.boxes[-1]
        assert isinstance(last, nn.Linear)
        rows = (last.weight - last.weight[self.labels].unsqueeze(1)).abs()
        middle, reach = self.margins(last(centre)), (rows @ radius.unsqueeze(2)).squeeze(2)
        return middle - reach, middle + reach

    def worst_case(self) -> Tensor:
        return functional.cross_entropy(self.margin_bounds()[1], self.labels)

    def chords(self) -> tuple[Tensor, Tensor, Tensor]:
        """The row on the logits, the constant and the largest value of 1 + sum exp(margins).

        All are over exp(largest margin).
        """
        lower, upper = self.margin_bounds()
        is_label = functional.one_hot(self.labels, lower.shape[1]).bool()
        peak, low = (upper - self.largest()).exp(), (lower - self.largest()).exp()
        slopes = torch.where(is_label, 0, (peak - low) / torch.where(is_label, 1, upper - lower))
        row = slopes - is_label * slopes.sum(1, keepdim=True)
        return row, (peak - slopes * upper).sum(1), peak.sum(1)

    def largest(self) -> Tensor:
        return self.margin_bounds()[1].amax(1, keepdim=True).detach()

    def backward_bound(self, row: Tensor) -> Tensor:
        constant = torch.zeros(len(row))
        for layer, (centre, radius) in zip(self.layers[::-1], self.boxes[::-1], strict=True):
            if isinstance(layer, nn.ReLU):
                lower, upper = centre - radius, centre + radius
                crosses = (lower < 0) & (upper > 0)
                secant = upper / torch.where(crosses, upper - lower, 1)
                takes_secant = crosses & (row >= 0)
                constant = constant - dot(row, takes_secant * secant * lower)
                row = row * torch.where(takes_secant, secant, (upper > -lower).float())
                continue
            zero = torch.zeros_like(centre, requires_grad=True)
            offset = layer(zero)
            constant = constant + dot(row, offset)
            (row,) = torch.autograd.grad(offset, zero, row, create_graph=True)
        centre, radius = self.boxes[0]
        return constant + dot(row, centre) + dot(row.abs(), radius)

    def regularisers(self) -> Tensor:
        def shortfall(ratio: Tensor) -> Tensor:
            return (1 - ratio / 0.5).relu()

        terms = []
        for layer, (centre, radius) in zip(self.layers, self.boxes, strict=True):
            if not isinstance(layer, nn.ReLU):
                continue
            term = shortfall(self.boxes[1][1].mean() / radius.mean())
            active, inactive = centre > radius, centre < -radius
            for values in (centre.abs(), (centre - centre.mean()) ** 2):
                if active.any() and inactive.any():
                    ratio = values[active].sum() / values[inactive].sum()
                    term = term + shortfall(torch.minimum(ratio, 1 / ratio))
            terms.append(term)
        return torch.stack(terms).mean()


def dot(a: Tensor, b: Tensor) -> Tensor:
    return (a * b).flatten(1).sum(1)


def held_norm(layer: nn.BatchNorm1d | nn.BatchNorm2d, centre: Tensor) -> ChannelScale:
    scale = scale_of(layer, centre)
    mean = centre.mean([0, *range(2, centre.dim())]).view_as(scale)
    held = ChannelScale(scale, scale)
    held.scale, held.shift = scale, layer.bias.view_as(scale) - scale * mean
    return held


def whole_ball(
    net: nn.Sequential, images: Tensor, labels: Tensor, relu: BoxRule = interval_relu
) -> Intervals:
    lower, upper = cut_ball(images)
    return Intervals(net, labels).run((upper + lower) / 2, (upper - lower) / 2, relu)


def connected(point: Tensor, lower: Tensor, upper: Tensor) -> Tensor:
    """The point, with the derivatives that TAPS declares."""
    half = (upper - lower).detach() / 2
    by_upper = torch.where(half > 0, (1 - (upper.detach() - point) / half).relu(), 0.5)
    by_lower = torch.where(half > 0, (1 - (point - lower.detach()) / half).relu(), 0.5)
    return point + by_upper * (upper - upper.detach()) + by_lower * (lower - lower.detach())


class FurtherMethods(Methods):
    def attacked_logits(self, images: Tensor, labels: Tensor) -> tuple[Tensor, Intervals]:
        attacks = self.attack(images, labels, PGD_STEPS)
        ball = whole_ball(self.net, images, labels)
        return nn.Sequential(*ball.layers)(attacks), ball

    def small_box(self, images: Tensor, labels: Tensor, relu: BoxRule = interval_relu) -> Intervals:
        lower, upper = cut_ball(images)
        radius = SABR_LAMBDA * (upper - lower) / 2
        centre = self.attack(images, labels, PGD_STEPS).clamp(lower + radius, upper - radius)
        return Intervals(self.net, labels).run(centre, radius, relu)

    def cc_ibp(self, images: Tensor, labels: Tensor) -> Tensor:
        logits, ball = self.attacked_logits(images, labels)
        mixed = (1 - ALPHA) * ball.margins(logits) + ALPHA * ball.margin_bounds()[1]
        return functional.cross_entropy(mixed, labels)

    def exp_ibp(self, images: Tensor, labels: Tensor) -> Tensor:
        logits, ball = self.attacked_logits(images, labels)
        return functional.cross_entropy(logits, labels).pow(1 - ALPHA) * ball.worst_case().pow(
            ALPHA
        )

    def crown_ibp(self, images: Tensor, labels: Tensor, beta: float = 1) -> Tensor:
        ball = whole_ball(self.net, images, labels)
        row, constant, by_intervals = ball.chords()
        bound = beta * (constant + ball.backward_bound(row)) + (1 - beta) * by_intervals
        return bound.log().mean() + ball.largest().mean()

    def blended_crown_ibp(self, images: Tensor, labels: Tensor) -> Tensor:
        return self.crown_ibp(images, labels, BETA)

    def secant_ibp(self, images: Tensor, labels: Tensor) -> Tensor:
        return whole_ball(self.net, images, labels, secant_relu).worst_case()

    def regularised_sabr(self, images: Tensor, labels: Tensor) -> Tensor:
        box = self.small_box(images, labels, shrunk_relu)
        return box.worst_case() + REGULARISERS * (1 - RAMP) * box.regularisers()

    def taps(self, images: Tensor, labels: Tensor) -> Tensor:
        return self.taps_from(whole_ball(self.net, images, labels))

    def staps(self, images: Tensor, labels: Tensor) -> Tensor:
        return self.taps_from(self.small_box(images, labels))

    def taps_from(self, box: Intervals) -> Tensor:
        split = [isinstance(layer, nn.Flatten) for layer in box.layers].index(True)
        back = nn.Sequential(*box.layers[split:])
        before, reach = box.boxes[split - 1]
        lower, upper = (before - reach).relu(), (before + reach).relu()
        classes = box.margin_bounds()[0].shape[1]

        def margin(point: Tensor, offset: int) -> Tensor:
            rivals = (box.labels[:, None] + offset) % classes
            return box.margins(back(point)).gather(1, rivals).squeeze(1)

        def attack(low: Tensor, high: Tensor, offset: int) -> Tensor:
            points = [low + self.noise(low, offset) * (high - low)]
            for _ in range(TAPS_STEPS):
                point = points[-1].clone().requires_grad_()
                (slope,) = torch.autograd.grad(margin(point, offset).sum(), point)
                step = max(0.2, 2 / TAPS_STEPS) * (high - low) * slope.sign()
                points.append((points[-1] + step).clamp(low, high))
            best = torch.stack([margin(point, offset) for point in points]).argmax(0)
            return torch.stack(points)[best, torch.arange(len(best))]

        margins = [torch.zeros(len(lower))]
        for offset in range(1, classes):
            point = attack(lower.detach(), upper.detach(), offset)
            margins.append(margin(connected(point, lower, upper), offset))
        attacked = torch.stack(margins).logsumexp(0).mean()
        weighted = attacked.detach() + TAPS_WEIGHT * (attacked - attacked.detach())
        return weighted * box.worst_case()
