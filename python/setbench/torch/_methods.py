"""The training methods on any graph, in PyTorch. Each follows its file in methods/."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import torch
from torch import Tensor
from torch.nn.functional import cross_entropy

from setbench.torch._graph import Affine, Graph, Node
from setbench.torch._pass import Pass
from setbench.torch._sets import Sets, diagonal

ATTACK_STEPS = (0.5, 0.5, 0.5, 0.5, 0.05, 0.05, 0.05, 0.005)  # times the attack's radius


def attack_noise(images: Tensor, attack: int) -> Tensor:
    """In [0, 1). Attack 0 is the method's, and attack i is that for generator i."""
    return torch.rand(images.shape, dtype=images.dtype, device=images.device)


def divergence(reference: Tensor, output: Tensor) -> Tensor:
    log_p, log_q = reference.log_softmax(1), output.log_softmax(1)
    return (log_p.exp() * (log_p - log_q)).sum(1).mean()


def f_radius(sets: Sets) -> Tensor:
    planes = torch.cat([sets.first_generators(sets.count), sets.box().unsqueeze(0)])
    norms: Tensor = torch.linalg.vector_norm(planes, dim=(0, 2))
    return norms.mean() / sets.centre.shape[1]


@dataclass
class Step:
    """One batch, and the tools to work on it."""

    graph: Graph
    images: Tensor
    labels: Tensor
    eps: float
    ramp: float
    options: dict[str, Any]
    # The first pass sets batch norm's statistics for the others, so that all train one network.
    norms: dict[Node, Affine] = field(default_factory=dict)

    def ball(self, eps: float) -> tuple[Tensor, Tensor]:
        return (self.images - eps).clamp(min=0), (self.images + eps).clamp(max=1)

    def box(self, anchors: Tensor, share: float = 1) -> Sets:
        """`share` of the cut ball's radius round the anchors, moved to lie inside it."""
        lower, upper = self.ball(self.eps)
        radius = share * (upper - lower) / 2
        return Sets(anchors.clamp(lower + radius, upper - radius), radius=radius)

    def logits(self, points: Tensor) -> Tensor:
        return Pass(self.graph, norms=self.norms).run(Sets(points)).centre

    def frozen_logits(self, points: Tensor) -> Tensor:
        return Pass(self.graph, frozen=True).run(Sets(points)).centre

    def set_pass(self, enclosure: str, errors_as_generators: bool = False) -> Pass:
        if enclosure == "ibp" and self.options["secant_boxes"]:
            enclosure = "ours"
        shrinking = self.options["relu_shrinking"]
        return Pass(self.graph, enclosure, errors_as_generators, shrinking, norms=self.norms)

    def worst_case(self, boxes: Sets | None = None) -> Tensor:
        return self.set_pass("ibp").worst_case(boxes or self.box(self.images), self.labels)

    def loss_of(self, logits: Tensor) -> Tensor:
        return cross_entropy(logits, self.labels)

    def odds_against_label(self, logits: Tensor) -> Tensor:
        """It rises as the cross-entropy does, but its gradient does not round to 0."""
        label = self.labels.unsqueeze(1)
        rivals = logits.scatter(1, label, -torch.inf).logsumexp(1, keepdim=True)
        return (rivals - logits.gather(1, label)).sum()

    def climb(
        self, aim: Callable[[Tensor], Tensor], eps: float, steps: tuple[float, ...], number: int
    ) -> Tensor:
        """Signed steps up `aim` of the logits, from a random point of the ball."""
        lower, upper = (end.detach() for end in self.ball(eps))
        points = torch.lerp(lower, upper, attack_noise(self.images, number))
        for step in steps:
            with torch.enable_grad():
                height = aim(self.frozen_logits(points.requires_grad_()))
                (gradient,) = torch.autograd.grad(height, points)
            points = (points.detach() + step * eps * gradient.sign()).clamp(lower, upper)
        return points + (self.images - self.images.detach())  # it moves with the images

    def attack(self, aim: Callable[[Tensor], Tensor] | None = None) -> Tensor:
        eps = self.eps * (self.options["train_attack_factor"] or 1)
        count = self.options["train_attack_steps"]
        steps = (max(0.25, 2 / count),) * count if count else ATTACK_STEPS
        return self.climb(aim or self.odds_against_label, eps, steps, 0)


def input_set(step: Step) -> Sets:
    kind, count = step.options["input_set"], step.options["generators"]
    if kind in ("linf", "linf-dense"):
        ball = step.box(step.images)
        return Sets(ball.centre, diagonal(ball.box()))
    aim = step.odds_against_label
    attacks = torch.stack([step.climb(aim, step.eps, (1,), 1 + i) for i in range(count)])
    mean = attacks.mean(0)
    if kind == "fgsm":
        return Sets(mean, (attacks - step.images) / count)
    hull = Sets(mean, (attacks - mean) / count)
    lower, upper = step.ball(step.eps)
    hull.radius = (torch.minimum(upper - mean, mean - lower) - hull.reach()).relu()
    return hull


def set_based(step: Step) -> Tensor:
    tau, enclosure = step.options["tau"], step.options["enclosure"]
    if enclosure == "ibp":
        output = step.set_pass(enclosure).run(step.box(step.images))
    else:
        way = step.set_pass(enclosure, step.options["errors"] == "generators")
        output = way.run(input_set(step))
    loss: Tensor = (1 - tau) * step.loss_of(output.centre) + tau / step.eps * f_radius(output)
    if share := step.options["interval_weight"]:
        loss = (1 - share) * loss + share * step.loss_of(step.worst_case())
    return loss


def point(step: Step) -> Tensor:
    return step.loss_of(step.logits(step.images))


def pgd(step: Step) -> Tensor:
    return step.loss_of(step.logits(step.attack()))


def trades(step: Step) -> Tensor:
    reference = step.frozen_logits(step.images).detach()
    attacks = step.attack(lambda logits: divergence(reference, logits))
    clean = step.logits(step.images)
    step.norms = {}  # the attacks have statistics of their own
    beta: float = step.options["trades_beta"]
    return step.loss_of(clean) + beta * divergence(clean, step.logits(attacks))


def points_and_ball(step: Step, points: Tensor, share: float) -> Tensor:
    worst = step.loss_of(step.worst_case())
    return (1 - share) * step.loss_of(step.logits(points)) + share * worst


def ibp(step: Step) -> Tensor:
    kappa = 1 + step.ramp * (step.options["kappa"] - 1)
    return points_and_ball(step, step.images, 1 - kappa)


def sabr(step: Step) -> Tensor:
    return step.loss_of(step.worst_case(step.box(step.attack(), step.options["sabr_lambda"])))


def mtl_ibp(step: Step) -> Tensor:
    return points_and_ball(step, step.attack(), step.options["mtl_alpha"])


def cc_ibp(step: Step) -> Tensor:
    attacks, alpha = step.attack(), step.options["cc_alpha"]
    worst = step.worst_case()
    return step.loss_of((1 - alpha) * step.logits(attacks) + alpha * worst)


def exp_ibp(step: Step) -> Tensor:
    attacks, alpha = step.attack(), float(step.options["exp_alpha"])
    worst = step.loss_of(step.worst_case())
    attacked = step.loss_of(step.logits(attacks))
    least = torch.finfo(worst.dtype).tiny  # a power has no finite slope at 0
    return attacked.clamp(min=least).pow(1 - alpha) * worst.clamp(min=least).pow(alpha)


METHODS = {
    "point": point,
    "pgd": pgd,
    "trades": trades,
    "ibp": ibp,
    "sabr": sabr,
    "set": set_based,
    "mtl-ibp": mtl_ibp,
    "cc-ibp": cc_ibp,
    "exp-ibp": exp_ibp,
}

# Those that are read here, and those that mean nothing to these methods or outside the kernels.
OPTIONS = """
    tau enclosure input_set generators errors interval_weight kappa trades_beta sabr_lambda
    mtl_alpha cc_alpha exp_alpha train_attack_factor train_attack_steps relu_shrinking secant_boxes
    clean_weight crown_beta taps_split taps_steps taps_weight dataset backend threads tf32
""".split()


def method_loss(method: str, step: Step) -> Tensor:
    if step.eps == 0:
        return point(step)
    loss = METHODS[method](step)
    if share := step.options["clean_weight"]:
        loss = (1 - share) * loss + share * point(step)
    return loss
