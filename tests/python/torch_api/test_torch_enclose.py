"""enclose holds every output, whatever the module's form, or refuses the module."""

import copy

import pytest
import torch
from torch import nn
from torch.nn import functional
from torch_models import SHAPE, Function, assert_near, batch, residual, sequential, unsettled

from setbench.torch import enclose

ENCLOSURES = ("ours", "singh", "ibp", "min-slope")


def conv(**options):
    return nn.Conv2d(2, 2, 3, padding=1, **options)


def in_place(x, first, second):
    hidden = first(x)
    kept = hidden  # another name of the same tensor, which sees the changes
    functional.relu(hidden, inplace=True)
    hidden += second(x).tanh_()
    hidden.mul_(-2).sub_(0.3).div_(4)
    return kept


def constant_that_changes(x):
    scale = torch.arange(36, dtype=x.dtype).view(6, 6) / 10 - 1
    result = functional.linear(x * scale, scale)
    scale.zero_()
    return result


def hooked():
    model = nn.Sequential(conv(), nn.ReLU(), conv())
    model[0].register_forward_hook(lambda layer, inputs, output: 3 * output - 1)
    model[2].register_forward_pre_hook(lambda layer, inputs: -inputs[0])
    model.register_forward_hook(lambda layer, inputs, output: output.tanh())
    return model


def rearranged(x):
    left, right = x.relu().chunk(2, dim=1)
    joined = torch.cat([right, -left, x[:, :1]], 1).permute(0, 2, 3, 1).transpose(1, 2)
    first, rest = joined[..., ::2, :].contiguous().view(x.size(0), -1, 3).split([1, 2], -1)
    return torch.stack([first.squeeze(-1), rest.mean(2), rest.sum(dim=(2,))], dim=1)


MODELS = {
    "relu": sequential,
    "tanh": lambda: sequential(nn.Tanh),
    "sigmoid": lambda: sequential(nn.Sigmoid),
    "leaky": lambda: sequential(lambda: nn.LeakyReLU(0.2, inplace=True)),
    "residual": residual,
    "fx": lambda: torch.fx.symbolic_trace(residual()),
    "in place": lambda: Function(in_place, conv(), conv()),
    "constant that changes": lambda: Function(constant_that_changes),
    "shared": lambda: Function(lambda x, f: f(f(x).relu()).relu() - f(x).relu(), conv()),
    "hooks": hooked,
    "parametrised": lambda: nn.utils.parametrizations.weight_norm(conv()),
    "arithmetic": lambda: Function(lambda x: torch.sub(1 - x / -3, 2 * x.relu(), alpha=0.5)),
    "broadcast": lambda: Function(
        lambda x: (x.relu().mean((2, 3), True) + torch.arange(6).to(x)).tanh() + x[:, :1]
    ),
    "matmul": lambda: Function(lambda x, f: x.relu() @ f.weight.t(), nn.Linear(6, 3)),
    "rearranged": lambda: Function(rearranged),
    "max pool": lambda: nn.Sequential(conv(), nn.MaxPool2d(2), nn.ReLU()),
    "padded max pool": lambda: nn.MaxPool2d((3, 2), (2, 3), 1, ceil_mode=True),
    "mean pools": lambda: nn.Sequential(nn.Tanh(), nn.AvgPool2d(2), nn.AdaptiveAvgPool2d(2)),
    "convolutions": lambda: nn.Sequential(
        conv(padding_mode="reflect", groups=2, dilation=2),
        nn.ReLU(),
        nn.ConvTranspose2d(2, 2, 2, stride=2),
        nn.Upsample(scale_factor=0.5, mode="bilinear"),
        nn.Dropout(),
        nn.Flatten(2),
        unsettled(nn.BatchNorm1d(2, affine=False)),
        nn.Conv1d(2, 1, 2),
        nn.MaxPool1d(3),
    ),
}


def input_sets(dtype=torch.float64, size=0.1):
    torch.manual_seed(0)
    centre = 2 * batch(3)[0] - 1
    parts = centre, size * torch.randn(3, 2, *SHAPE), size / 4 * torch.rand_like(centre)
    return [part.to(dtype) for part in parts]


def combine(generators, factors):
    return torch.einsum("bq...,dbq->db...", generators, factors)


@pytest.mark.parametrize("name", MODELS)
@torch.no_grad()
def test_sampled_outputs_lie_in_the_sets(name):
    torch.manual_seed(0)
    model = MODELS[name]().double().eval()
    draws = 100
    # Two thirds of the factors are at an end.
    factors = (6 * torch.rand(draws, 3, 2, dtype=torch.float64) - 3).clamp(-1, 1)
    corners = torch.randn(draws, 3, *SHAPE).sign()
    for size in (0.003, 0.1, 3):
        centre, generators, radius = sets = input_sets(size=size)
        points = centre + combine(generators, factors) + radius * corners
        outputs = model(points.flatten(0, 1)).unflatten(0, (draws, 3))
        for options in [*({"enclosure": e} for e in ENCLOSURES), {"errors": "generators"}]:
            c, g, r = enclose(model, *sets, **options)
            # Stronger than bounds: the input's generators keep their factors.
            rest = outputs - c - combine(g[:, :2], factors)
            assert (rest.abs() <= g[:, 2:].abs().sum(1) + r + 1e-9).all(), options


@pytest.mark.parametrize("name", MODELS)
def test_a_point_gives_the_output_and_a_small_set_stays_small(name):
    torch.manual_seed(0)
    model, centre = MODELS[name]().double().eval(), input_sets()[0]
    output, generators, radius = enclose(model, centre, None, None)
    torch.testing.assert_close(output, model(centre))
    assert generators.shape == (3, 0, *output.shape[1:]) and not radius.any()
    small, generators, radius = enclose(model, *input_sets(size=1e-8))
    torch.testing.assert_close(small, output, atol=1e-5, rtol=0)
    assert (generators.abs().sum(1) + radius).max() < 1e-5


def test_branches_cancel_in_the_generators_but_not_in_the_box():
    centre, generators, radius = input_sets()
    _, generators, doubled = enclose(Function(lambda x: x - x), centre, generators, radius)
    assert not generators.any() and torch.equal(doubled, 2 * radius)


def test_errors_of_two_branches_do_not_cancel():
    model = Function(lambda x: x.relu() - (-x).tanh())
    _, generators, _ = enclose(model, torch.zeros(1, 1), torch.ones(1, 1, 1), errors="generators")
    assert generators.shape == (1, 3, 1) and generators.all()


@pytest.mark.parametrize("name", ["residual", "tanh", "sigmoid", "max pool"])
def test_gradient_by_the_input_sets_matches_finite_differences(name):
    torch.manual_seed(0)
    model = MODELS[name]().double()
    sets = [part.requires_grad_() for part in input_sets()]
    assert torch.autograd.gradcheck(lambda *parts: enclose(model, *parts), sets, fast_mode=True)


def test_batch_norm_in_training_follows_the_centres():
    model = nn.BatchNorm2d(2, momentum=0.3).double()
    plain, sets = copy.deepcopy(model), input_sets()
    torch.testing.assert_close(enclose(model, *sets)[0], plain(sets[0]))
    torch.testing.assert_close(model.state_dict(), plain.state_dict())

    one = [part[:1] for part in sets]
    torch.testing.assert_close(enclose(model, *one), enclose(plain.eval(), *one))
    torch.testing.assert_close(model.running_mean, plain.running_mean)


def test_dropout_in_training_draws_the_mask_of_a_plain_call():
    centre, generators, _ = input_sets()
    torch.manual_seed(5)
    mask = nn.Dropout2d()(torch.ones_like(centre))
    torch.manual_seed(5)
    image = enclose(nn.Dropout2d(), centre, generators)
    torch.testing.assert_close(image[:2], (mask * centre, mask[:, None] * generators))


def test_a_change_of_the_module_counts_at_the_next_call():
    model, sets = nn.Sequential(nn.Identity()), input_sets()
    before = enclose(model, *sets)[2]
    model[0].register_forward_hook(lambda layer, inputs, output: -2 * output)
    assert torch.equal(enclose(model, *sets)[2], 2 * before)


def test_the_callers_tensors_stay_as_they_are():
    sets = input_sets()
    enclose(Function(lambda x: x.sub_(1).relu_()), *sets)
    torch.testing.assert_close(sets, input_sets())


@pytest.mark.parametrize("dtype", [torch.float32, torch.float16, torch.bfloat16])
@pytest.mark.parametrize("name", ["residual", "tanh"])
def test_other_types_of_float(name, dtype):
    exact = enclose(MODELS[name]().double().eval(), *input_sets())
    image = enclose(MODELS[name]().to(dtype).eval(), *input_sets(dtype))
    for part, expected in zip(image, exact, strict=True):
        assert part.dtype == dtype
        assert_near(part.double(), expected, 20 * torch.finfo(dtype).eps)


@pytest.mark.parametrize("name", ["residual", "tanh", "padded max pool", "arithmetic"])
def test_another_device(name):
    sets = input_sets(torch.float32)
    shapes = [part.shape for part in enclose(MODELS[name](), *sets)]
    image = enclose(MODELS[name]().to("meta"), *(part.to("meta") for part in sets))
    assert [part.shape for part in image] == shapes and all(part.is_meta for part in image)


class Doubled(torch.autograd.Function):
    @staticmethod
    def forward(ctx, x):
        return 2 * x


def changed_through_a_view(x):
    x.flatten(1).relu_()
    return x


def changed_under_a_view(x):
    view = x[:, :1]
    x += 1
    return 2 * view


def changed_unseen(x):
    view = x.flatten(1)
    with torch._C.DisableTorchFunctionSubclass():  # as in an extension that is written in C++
        view.zero_()
    return x


def assigned(x):
    x[:, 0] = 0
    return x


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (lambda x: x * x, "mul of two tensors"),
        (lambda x: 1 / x, "div"),
        (lambda x: functional.linear(x, x[:, 0]), "linear of two tensors"),
        (lambda x: x.div(2, rounding_mode="floor"), "rounding_mode"),
        (lambda x: x if x.sum(1).max() > 0 else -x, "max"),
        (lambda x: x.data, "data"),
        (lambda x: x.long(), "long"),
        (lambda x: x.to(torch.int32), "another type"),
        (lambda x: x - x.mean(0), "mean along the first axis"),
        (lambda x: x.mean(), "mean along the first axis"),
        (lambda x: x.view(-1), "view along the first axis"),
        (lambda x: x.transpose(0, 1), "transpose along the first axis"),
        (lambda x: x[0], "along the first axis"),
        (lambda x: x[..., :2, :, :, :], "along the first axis"),
        (lambda x: torch.cat([x, x]), "cat along the first axis"),
        (lambda x: x[:, 0, 0, :3] + x[:, 0, 0, 0], "add along the first axis"),
        (lambda x: functional.pad(x, (1, 1), value=1), "another value"),
        (lambda x: functional.interpolate(x, 3, mode="bicubic"), "bicubic"),
        (lambda x: functional.avg_pool2d(x, 2, divisor_override=-1), "negative divisor"),
        (lambda x: torch.zeros(x.shape).add_(x), "add_ unless"),
        (Doubled.apply, "autograd.Function"),
        (changed_through_a_view, "changed in place"),
        (changed_under_a_view, "changed in place"),
        (changed_unseen, "changed in place"),
        (assigned, "__setitem__"),
        (lambda x: (x, x), "one tensor"),
        (lambda x: torch.zeros(x.shape), "one tensor"),
    ],
)
def test_what_cannot_be_enclosed_is_refused(body, message):
    with pytest.raises(ValueError, match=message):
        enclose(Function(body), *input_sets())


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        (nn.GELU(), 'GELU "1.0": sets cannot pass through gelu'),
        (nn.LayerNorm(6), 'LayerNorm "1.0": .* layer_norm'),
        (nn.Softmax(1), 'Softmax "1.0": .* softmax'),
    ],
)
def test_an_unknown_layer_is_refused_by_name(layer, message):
    with pytest.raises(ValueError, match=message):
        enclose(nn.Sequential(nn.ReLU(), nn.Sequential(layer)), *input_sets())


def test_a_tensor_from_an_earlier_call_is_refused():
    kept = []
    model = Function(lambda x: kept.append(x) or x + kept[0])
    enclose(model, *input_sets())
    with pytest.raises(ValueError, match="another call"):
        enclose(model, *input_sets())


def test_wrong_sets_are_refused():
    centre, generators, radius = input_sets()
    with pytest.raises(ValueError, match=r"shape \[3, q, 2, 6, 6\], not \[2, 3, 2, 6, 6\]"):
        enclose(nn.ReLU(), centre, generators.transpose(0, 1))
    with pytest.raises(ValueError, match="radius must be 0 or more"):
        enclose(nn.ReLU(), centre, None, -radius)
    with pytest.raises(ValueError, match="does not broadcast"):
        enclose(nn.ReLU(), centre, None, torch.ones(5))
    with pytest.raises(TypeError, match="centre must be a tensor of floats"):
        enclose(nn.ReLU(), centre.long())
    with pytest.raises(ValueError, match="enclosure must be one of"):
        enclose(nn.ReLU(), centre, enclosure="best")
