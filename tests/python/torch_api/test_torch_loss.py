"""loss gives the same by the kernels and by PyTorch, and behaves as a loss of PyTorch's does."""

import copy
import gc
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import torch
from torch import nn
from torch.nn import functional
from torch_models import (
    CLASSES,
    Function,
    assert_near,
    batch,
    beyond_kernels,
    gradient_of,
    residual,
    sequential,
    unsettled,
)

from setbench.torch import _kernels, _methods, enclose, loss

EPS = 0.05
MASK = 2**64 - 1


def split_mix(state):
    z = (state + 0x9E3779B97F4A7C15) & MASK
    z = ((z ^ (z >> 30)) * 0xBF58476D1CE4E5B9) & MASK
    z = ((z ^ (z >> 27)) * 0x94D049BB133111EB) & MASK
    return z ^ (z >> 31)


def mix_bits(x):
    x = (x ^ (x >> 16)) * np.uint32(0x85EBCA6B)
    x = (x ^ (x >> 13)) * np.uint32(0xC2B2AE35)
    return x ^ (x >> 16)


def kernel_noise(key, images, attack):
    """The random starts of kernels/math/ball.h."""
    key = split_mix(split_mix(key) ^ attack) if attack else key
    samples = np.arange(len(images), dtype=np.uint32)[:, None] + np.uint32(key & 0xFFFFFFFF)
    pixels = np.arange(images[0].numel(), dtype=np.uint32) * np.uint32(0x9E3779B9)
    bits = mix_bits(mix_bits(mix_bits(samples) ^ np.uint32(key >> 32)) + pixels)
    return torch.from_numpy((bits >> 8).astype(np.float32) / 2**24).view(images.shape)


def ran_in_kernels(model):
    return bool(_kernels.steps.get(model))


@pytest.fixture
def agree(monkeypatch):
    """Checks the loss, the gradient and the running statistics of the two ways."""
    monkeypatch.setattr(_kernels, "attack_key", lambda: 7)
    monkeypatch.setattr(_methods, "attack_noise", lambda *args: kernel_noise(7, *args))

    def check(model, size=6, eps=EPS, **options):
        twin = beyond_kernels(copy.deepcopy(model))
        ours, theirs = (loss(m, *batch(size), eps, **options) for m in (model, twin))
        assert ran_in_kernels(model) and not ran_in_kernels(twin)
        assert_near(ours, theirs)
        assert_near(gradient_of(ours, model), gradient_of(theirs, twin), 1e-3)
        torch.testing.assert_close(list(model.buffers()), list(twin.buffers()))

    return check


@pytest.mark.parametrize("method", _methods.METHODS)
@pytest.mark.parametrize("training", [True, False])
def test_each_method_agrees_with_the_kernels(agree, method, training):
    agree(sequential().train(training), method=method)


@pytest.mark.parametrize("activation", [nn.ReLU, nn.Tanh, nn.Sigmoid])
@pytest.mark.parametrize("enclosure", ["ours", "singh", "ibp", "min-slope"])
def test_each_enclosure_agrees_with_the_kernels(agree, activation, enclosure):
    for eps in (0.001, 0.3):
        agree(sequential(activation), eps=eps, enclosure=enclosure, tau=0.5)


@pytest.mark.parametrize(
    "options",
    [
        {"input_set": "fgsm-box", "generators": 2},
        {"input_set": "linf"},
        {"input_set": "linf-dense", "errors": "generators"},
        {"interval_weight": 0.3, "tau": "1/4"},
        {"clean_weight": 0.3},
        {"eps": 0},
        {"size": 1},
        {"method": "ibp", "kappa": 0.2, "ramp": 0.5, "secant_boxes": True},
        {"method": "sabr", "sabr_lambda": 0.7, "relu_shrinking": 0.2},
        {"method": "trades", "trades_beta": 2, "clean_weight": 0.5},
        {"method": "mtl-ibp", "mtl_alpha": 0.2, "train_attack_steps": 3, "train_attack_factor": 2},
        {"method": "cc-ibp", "cc_alpha": 0.2},
        {"method": "exp-ibp", "exp_alpha": 0.2},
    ],
    ids=str,
)
def test_each_option_agrees_with_the_kernels(agree, options):
    agree(sequential(), **options)


def functional_forms(x, convolution, dense):
    x = (x - torch.tensor([0.4, 0.6]).view(2, 1, 1)) / 0.3
    x = functional.relu(convolution(x), inplace=True)
    return dense(torch.tanh(x.view(x.size(0), -1) * 2))


def with_hook():
    model = sequential()
    model[4].register_forward_hook(lambda layer, inputs, output: 1 - output)
    return model


def shared_layer():
    dense = nn.Linear(CLASSES, CLASSES)
    return nn.Sequential(nn.Flatten(), nn.Linear(72, CLASSES), nn.Tanh(), dense, nn.ReLU(), dense)


CHAINS = {
    "functional": lambda: Function(
        functional_forms, nn.Conv2d(2, 2, (2, 3), padding=(1, 0)), nn.Linear(56, CLASSES)
    ),
    "hook": with_hook,
    "shared layer": shared_layer,
    "norm after activation": lambda: nn.Sequential(
        nn.Conv2d(2, 2, 3, padding="same", bias=False),
        nn.ReLU(),
        nn.BatchNorm2d(2, momentum=0.5, affine=False),
        nn.Flatten(),
        nn.utils.parametrizations.weight_norm(nn.Linear(72, CLASSES)),
    ),
    "norm first": lambda: nn.Sequential(
        nn.BatchNorm2d(2, momentum=None), nn.Flatten(), nn.Linear(72, CLASSES)
    ),
    "lines, and no dense end": lambda: nn.Sequential(
        nn.Flatten(2), nn.Conv1d(2, 3, 4, 4), nn.ReLU(), nn.Conv1d(3, CLASSES, 9), nn.Flatten()
    ),
}


@pytest.mark.parametrize("name", CHAINS)
@pytest.mark.parametrize("method", ["set", "ibp"])
def test_each_form_of_chain_runs_in_the_kernels(agree, name, method):
    torch.manual_seed(0)
    agree(unsettled(CHAINS[name]()), method=method)


def test_enclose_gives_the_kernels_set_loss():
    model, (x, y), tau = sequential(), batch(), 0.3
    lower, upper = (x - EPS).clamp(min=0), (x + EPS).clamp(max=1)
    pixels = torch.diag_embed((upper - lower).flatten(1) / 2).view(len(x), -1, *x.shape[1:])
    centre, generators, radius = enclose(model, (lower + upper) / 2, pixels, None)
    size = (generators.square().sum((1, 2)) + radius.square().sum(1)).sqrt().mean() / CLASSES
    expected = (1 - tau) * functional.cross_entropy(centre, y) + tau / EPS * size
    actual = loss(model, x, y, EPS, tau=tau, input_set="linf")
    assert_near(actual, expected)
    assert_near(gradient_of(actual, model), gradient_of(expected, model), 1e-3)


@pytest.mark.parametrize("method", ["crown-ibp", "taps", "staps"])
def test_methods_that_only_the_kernels_have(method):
    model = sequential()
    assert gradient_of(loss(model, *batch(), EPS, method), model).norm() > 0
    with pytest.raises(ValueError, match=f"method {method} needs .* with branches; use point"):
        loss(residual(), *batch(), EPS, method)


@pytest.fixture(params=[sequential, residual])
def model(request):
    return request.param()


def seeded(model, *args, seed=0, **options):
    torch.manual_seed(seed)
    return loss(model, *(args or (*batch(), EPS)), **options)


def test_radius_0_is_the_cross_entropy(model):
    x, y = batch()
    for training in (True, False):
        actual, expected = (
            loss(model.train(training), x, y, 0),
            functional.cross_entropy(model(x), y),
        )
        assert_near(actual, expected)
        assert_near(gradient_of(actual, model), gradient_of(expected, model), 1e-3)


def test_losses_scale_add_and_accumulate(model):
    def first():
        return loss(model, *batch(), EPS, "ibp")

    def second():
        return loss(model, *batch(3), 2 * EPS, "ibp")

    expected = 3 * gradient_of(first(), model) - gradient_of(second(), model)
    assert_near(gradient_of(3 * first() - second(), model), expected)
    (3 * first()).backward()
    (-second()).backward()
    assert_near(torch.cat([p.grad.flatten() for p in model.parameters()]), expected)


def test_l1_adds_the_weights(model):
    weights = sum(p.abs().sum() for p in model.parameters() if p.ndim > 1)
    assert_near(seeded(model.eval(), l1=0.01), seeded(model) + 0.01 * weights)


def test_frozen_parameters_get_no_gradient(model):
    frozen, *_, last = model.eval().parameters()
    (expected,) = torch.autograd.grad(seeded(model), last)
    frozen.requires_grad_(False)
    seeded(model).backward()
    assert frozen.grad is None
    torch.testing.assert_close(last.grad, expected)
    assert not seeded(model.requires_grad_(False)).requires_grad


@pytest.mark.parametrize("mode", [torch.no_grad, torch.inference_mode])
def test_without_gradients(model, mode):
    expected, before = seeded(model.eval()), copy.deepcopy(model.state_dict())
    with mode():
        value = seeded(model)
    assert value == expected and not value.requires_grad
    assert all(p.grad is None for p in model.parameters())
    torch.testing.assert_close(model.state_dict(), before)


def test_earlier_calls_leave_no_trace(model):
    for size, eps in ((40, 0.1), (3, 0.02), (70, 0), (1, 0.3)):
        fresh = copy.deepcopy(model)
        used, new = (seeded(m, *batch(size), eps) for m in (model, fresh))
        assert_near(used, new, 1e-6)
        assert_near(gradient_of(used, model), gradient_of(new, fresh), 1e-5)
        with torch.no_grad():
            next(model.parameters()).mul_(1.5)


def test_attacks_follow_the_seed(model):
    first = seeded(model.eval())
    assert first != loss(model, *batch(), EPS)
    assert first == seeded(model) and first != seeded(model, seed=1)


def test_any_layout_of_the_batch_and_the_weights(model):
    x, y = batch()
    expected = loss(model, x, y, EPS, "ibp")
    gradient = gradient_of(expected, model)
    model.to(memory_format=torch.channels_last)
    x, y = x.contiguous(memory_format=torch.channels_last), y.byte().repeat_interleave(2)[::2]
    actual = loss(model, x, y, torch.tensor(EPS), "ibp")
    assert_near(actual, expected)
    assert_near(gradient_of(actual, model), gradient)


def test_doubles_the_meta_device_and_an_input_with_a_gradient():
    x, y = batch()
    expected = loss(sequential(), x, y, EPS, "ibp")
    in_double = loss(sequential().double(), x.double(), y, EPS, "ibp")
    assert in_double.dtype == torch.float64
    assert_near(in_double, expected)
    assert loss(residual().to("meta"), x.to("meta"), y, EPS, generators=1).is_meta
    loss(sequential(), x.requires_grad_(), y, EPS).backward()
    assert x.grad.any()


def test_an_optimiser_lowers_the_loss(model):
    before = seeded(model)
    for _ in range(20):
        model.zero_grad()
        loss(model, *batch(), EPS, generators=1).backward()
        with torch.no_grad():
            for parameter in model.parameters():
                parameter -= 0.1 * parameter.grad
    assert seeded(model) < 0.7 * before


def test_threads_may_share_a_module():
    model, sizes = sequential().eval(), list(range(2, 18))

    def value(size):
        return loss(model, *batch(size), EPS, "ibp").item()

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(value, sizes)) == pytest.approx([value(size) for size in sizes])


def test_the_kernels_memory_is_bounded_and_ends_with_the_module():
    model = sequential()
    for step in range(10):
        loss(model, *batch(), EPS, tau=step / 10)
    assert len(_kernels.steps[model]) == _kernels.STEPS_KEPT
    gone = weakref.ref(next(iter(_kernels.steps[model].values())))
    del model
    gc.collect()
    assert gone() is None


def test_second_derivatives_of_the_kernels_are_refused():
    model = sequential()
    with pytest.raises(RuntimeError, match="second derivatives"):
        torch.autograd.grad(seeded(model), list(model.parameters()), create_graph=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": 2 * batch()[0] - 1}, r"x must lie in \[0, 1\].* from -1 to 1"),
        ({"x": torch.nan * batch()[0]}, "nan"),
        ({"x": batch()[0][:0]}, "batch of samples"),
        ({"y": batch()[1] + CLASSES}, "y must go from 0 to 3"),
        ({"y": batch()[1] - 100}, "y must go from 0 to 3"),
        ({"y": batch()[1][:2]}, r"y must have the shape \[6\]"),
        ({"y": batch()[1].float()}, "class numbers"),
        ({"eps": -0.1}, "eps must be"),
        ({"eps": torch.ones(3)}, "eps must be one number"),
        ({"ramp": 2}, "ramp must be from 0 to 1"),
        ({"method": "sets"}, "sets"),
        ({"tau": 2}, "tau"),
        ({"tua": 0.1}, "tua"),
        ({"lr": 0.1}, "lr"),
    ],
)
def test_a_wrong_argument_is_named(model, change, message):
    x, y = batch()
    with pytest.raises((ValueError, TypeError), match=message):
        loss(model, **{"x": x, "y": y, "eps": EPS} | change)


def test_an_option_that_only_the_kernels_have_is_not_ignored():
    with pytest.raises(ValueError, match="option regularisers needs setbench's kernels"):
        loss(residual(), *batch(), EPS, regularisers=0.5)
