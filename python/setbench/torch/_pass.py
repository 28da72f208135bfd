"""The one way through a graph, for points, boxes and zonotopes, in differentiable operations."""

from dataclasses import dataclass, field

import torch
from torch import Tensor

from setbench.torch._bands import activate, band, between
from setbench.torch._graph import (
    Activation,
    Affine,
    BatchNorm,
    Graph,
    Maximum,
    Mixture,
    Node,
    Reshape,
    Weighted,
)
from setbench.torch._sets import Sets, as_rows, diagonal, mixed


def weighted(operation: Weighted, sets: Sets) -> Sets:
    """The centre gets W x + b, generators W x, and the box |W| x."""
    product, weight = operation.product, operation.weight
    image = Sets(product(sets.centre, weight, operation.bias))
    if sets.generators is not None:
        image.generators = as_rows(lambda rows: product(rows, weight, None), sets.generators)
    if sets.radius is not None:
        image.radius = product(sets.radius, weight.abs(), None)
    return image


def batch_statistics(norm: BatchNorm, centre: Tensor) -> tuple[Tensor, Tensor]:
    """The mean and the variance of each channel. The running statistics move towards them."""
    centre = centre.to(torch.promote_types(centre.dtype, norm.weight.dtype))
    axes = [0, *range(2, centre.ndim)]
    mean = centre.mean(axes, keepdim=True)
    mean, variance = mean.flatten(), (centre - mean).square().mean(axes)
    if norm.running_mean is not None and norm.running_var is not None:
        values = centre.numel() // len(mean)
        unbiased = variance.detach() * (values / (values - 1))
        norm.running_mean.lerp_(mean.detach().to(norm.running_mean), norm.momentum)
        norm.running_var.lerp_(unbiased.to(norm.running_var), norm.momentum)
    return mean, variance


@dataclass
class Pass:
    graph: Graph
    enclosure: str = "ours"
    errors_as_generators: bool = False
    shrinking: float = 0
    frozen: bool = False  # batch norm takes its running statistics, as for an attack
    # What each batch norm came to. Passes that share this normalise as the first of them did.
    norms: dict[Node, Affine] = field(default_factory=dict)
    generator_count: int = field(default=0, init=False)  # in all nodes so far

    def run(self, sets: Sets) -> Sets:
        return self.run_through(self.graph, sets)

    def worst_case(self, boxes: Sets, labels: Tensor) -> Tensor:
        """Logits whose margin to the label's is an upper bound on that margin over the boxes."""
        last = self.graph[-1].operation
        if isinstance(last, Weighted) and last.form == "dense":
            hidden = self.run_through(self.graph[:-1], boxes)
            margin_weights = last.weight - last.weight[labels].unsqueeze(1)  # (batch, class, input)
            reach = (margin_weights.abs() @ hidden.reach().unsqueeze(2)).squeeze(2)
            return last.product(hidden.centre, last.weight, last.bias) + reach
        output = self.run(boxes)
        reach, label = output.reach(), labels.unsqueeze(1)
        return output.centre + (reach + reach.gather(1, label)).scatter(1, label, 0)

    def run_through(self, nodes: Graph, sets: Sets) -> Sets:
        last_reader = {source: node for node in nodes for source in node.inputs}
        values = {nodes[0]: sets}
        self.generator_count = sets.count
        for node in nodes[1:]:
            values[node] = self.apply(node, [values[source] for source in node.inputs])
            for source in node.inputs:
                if last_reader[source] is node:
                    values.pop(source, None)
        return values[nodes[-1]]

    def apply(self, node: Node, inputs: list[Sets]) -> Sets:
        operation, sets = node.operation, inputs[0]
        assert operation is not None
        match operation:
            case Weighted():
                return weighted(operation, sets)
            case Affine(scale, shift):
                return sets.scaled(scale, shift, scale.abs())
            case BatchNorm():
                return self.normalised(node, operation, sets)
            case Activation():
                return self.activated(operation, sets)
            case Maximum():
                return self.larger(*inputs)
            case Reshape():
                return mixed(lambda x: x.reshape(len(x), *node.shape), inputs)
            case Mixture(apply):
                return mixed(apply, inputs)

    def normalised(self, node: Node, norm: BatchNorm, sets: Sets) -> Sets:
        if node not in self.norms:
            mean, variance = norm.running_mean, norm.running_var
            learns = norm.training and not self.frozen and len(sets.centre) > 1
            if learns or mean is None or variance is None:
                mean, variance = batch_statistics(norm, sets.centre)
            self.norms[node] = norm.affine(mean, variance, sets.centre.ndim)
        scale, shift = self.norms[node].scale.to(sets.centre), self.norms[node].shift
        return sets.scaled(scale, shift.to(sets.centre), scale.abs())

    def activated(self, f: Activation, sets: Sets) -> Sets:
        if sets.is_point:
            return Sets(activate(f, sets.centre))
        slope, offset, error = band(f, self.enclosure, sets.centre, sets.reach(), self.shrinking)
        if slope is None:
            return self.widened(Sets(offset), error)
        return self.widened(sets.scaled(slope, offset, slope.abs()), error)

    def larger(self, a: Sets, b: Sets) -> Sets:
        """b + relu(a - b), as m a + (1 - m) b, which counts each box once."""
        if a.is_point:
            return Sets(torch.maximum(a.centre, b.centre))
        if self.enclosure == "ibp":
            lower = torch.maximum(a.centre - a.reach(), b.centre - b.reach())
            upper = torch.maximum(a.centre + a.reach(), b.centre + b.reach())
            _, middle, error = between(None, lower, upper)
            return self.widened(Sets(middle), error)
        zero, one = a.centre.new_zeros(()), a.centre.new_ones(())
        gap = mixed(torch.add, [a, b.scaled(-one, zero, one)])
        m, offset, error = band(Activation("relu"), self.enclosure, gap.centre, gap.reach(), 0)
        assert m is not None
        shares = [a.scaled(m, offset, m), b.scaled(1 - m, zero, 1 - m)]
        return self.widened(mixed(torch.add, shares), error)

    def widened(self, sets: Sets, error: Tensor) -> Sets:
        if not self.errors_as_generators:
            radius = error if sets.radius is None else sets.radius + error
            return Sets(sets.centre, sets.generators, radius)
        # The new generators come after those of every branch, since they are independent of all.
        generators = torch.cat([sets.first_generators(self.generator_count), diagonal(error)])
        self.generator_count = len(generators)
        return Sets(sets.centre, generators, sets.radius)
