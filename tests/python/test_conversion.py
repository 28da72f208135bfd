"""from_torch and to_torch."""

import pickle

import numpy as np
import pytest
import torch
from torch import nn

import setbench
from setbench._layers import Layer
from setbench._network import from_layers


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


def small_cnn():
    module = nn.Sequential(
        *(nn.Conv2d(1, 3, (4, 3), 2, (1, 0), bias=False), nn.BatchNorm2d(3), nn.ReLU()),
        *(nn.Flatten(), nn.Dropout(), nn.Linear(3 * 14 * 13, 10)),
    )
    module(torch.rand(8, 1, 28, 28))  # moves the statistics
    return module.eval()


def assert_same(network, module, x):
    assert network(x) == pytest.approx(module(x).detach().numpy(), abs=1e-4)


def test_a_trained_network_in_pytorch_and_back(network, test_set):
    x = torch.from_numpy(test_set[0])[:, None] / 255
    random_state = torch.get_rng_state()
    module = network.to_torch()
    assert torch.equal(torch.get_rng_state(), random_state)
    assert_same(network, module, x)
    assert all(parameter.requires_grad for parameter in module.parameters())
    again = setbench.from_torch(module, x[:1])
    assert np.array_equal(again(x), network(x))
    margins = [setbench.evaluate(each, eps=0.1).samples["margin"] for each in (again, network)]
    assert np.array_equal(*margins)


@pytest.mark.parametrize(
    "layers",
    [
        # Padded at the end alone; and leaving out the end.
        [Layer("conv", (2, 5, 6), (3, 3, 3), "batch", "tanh", (2, 3), (2, 2), (0, 0))],
        [Layer("conv", (2, 5, 6), (3, 5, 6), "fixed", "relu", (2, 2), (1, 1), (1, 1))],
        [
            Layer("none", (4, 1, 1), (4, 1, 1), "fixed"),
            Layer("dense", (4, 1, 1), (3, 1, 1), "batch", "sigmoid"),
            Layer("conv", (3, 1, 1), (2, 1, 1), "batch"),
        ],
    ],
)
def test_to_torch_of_unusual_layers(layers):
    tensors = from_layers(layers)._description["tensors"]
    parameters, constants = (
        torch.rand(sum(np.prod(tensor["shape"]) for tensor in tensors if tensor["array"] == name))
        for name in ("parameters", "constants")
    )
    network = from_layers(layers, parameters - 0.5, constants + 0.5)
    assert_same(network, network.to_torch(), torch.rand(4, *network.input_shape))


def test_a_sequential_module_is_copied_and_can_be_trained(train_set, recipe):
    module, x = small_cnn(), torch.rand(5, 1, 28, 28)
    network = setbench.from_torch(module, x)
    assert_same(network, module, x)
    before = network(x)
    nn.init.zeros_(module[0].weight)
    assert np.array_equal(network(x), before)
    options = {name: value for name, value in recipe.items() if name != "arch"}
    assert setbench.evaluate(setbench.train(train_set, init=network, **options), train_set).pgd > 90


def test_the_modules_own_shape_is_kept():
    module = nn.Sequential(nn.Unflatten(1, (2, 3, 3)), nn.Conv2d(2, 1, 2), nn.Flatten())
    x = torch.rand(3, 18)
    network = pickle.loads(pickle.dumps(setbench.from_torch(module, x)))
    assert_same(network, module, x)
    assert_same(network, network.to_torch(), x)


@pytest.mark.filterwarnings("ignore:the clean accuracy is near chance")
@pytest.mark.parametrize(
    ("shape", "first_layers"),
    [
        ((5, 8), lambda: [nn.Flatten(), nn.Linear(40, 36)]),
        ((5, 8, 1), lambda: [nn.Flatten(), nn.Linear(40, 36)]),
        ((2, 20), lambda: [nn.Conv1d(2, 2, 3), nn.Flatten()]),
        ((5, 6, 3), lambda: [nn.Flatten(), nn.Linear(90, 36)]),
    ],
)
def test_evaluate_feeds_it_as_the_module_is_fed(shape, first_layers):
    module = nn.Sequential(*first_layers(), nn.ReLU(), nn.Linear(36, 2))
    x = torch.rand(10, *shape)
    logits = module(x).detach().numpy()
    network = setbench.from_torch(module, x)
    result = setbench.evaluate(network, (x, np.arange(10) % 2), eps=0, mean=0, std=1)
    margins = (logits[:, 1] - logits[:, 0]) * np.resize([1, -1], 10)
    assert result.samples["margin"] == pytest.approx(margins, abs=1e-4)


def test_a_regression_keeps_its_one_output_and_its_sigmoid():
    module = nn.Sequential(nn.Linear(2, 4), nn.Tanh(), nn.Linear(4, 1), nn.Sigmoid())
    x = 5 * torch.randn(6, 2)
    network = setbench.from_torch(module, x.numpy())
    assert_same(network, module, x)
    for bound in setbench.bounds(network, x, x):
        assert bound == pytest.approx(network(x), abs=1e-4)


def test_training_mode_is_named_and_left_as_it_was():
    module, x = small_cnn(), torch.rand(5, 1, 28, 28)
    module[1].train()
    statistics = module[1].running_mean.clone()
    with pytest.warns(setbench.SetbenchWarning, match="BatchNorm2d is in training mode"):
        network = setbench.from_torch(module, x)
    assert [part.training for part in module] == [False, True, False, False, False, False]
    assert torch.equal(module[1].running_mean, statistics)
    assert_same(network, module.eval(), x)


def test_other_float_types():
    x = torch.rand(2, 3)
    module = nn.Linear(3, 2, dtype=torch.bfloat16)
    network = setbench.from_torch(module, x.bfloat16())
    assert module.weight.dtype == torch.bfloat16
    assert np.array_equal(network(x.bfloat16().requires_grad_()), network(x.bfloat16().float()))
    assert_same(network, module.float(), x)
    with pytest.warns(setbench.SetbenchWarning, match="rounded to float32"):
        setbench.from_torch(nn.Linear(3, 2, dtype=torch.float64), x)


class Residual(nn.Module):
    def __init__(self):
        super().__init__()
        self.first, self.second = nn.Conv2d(1, 2, 4, 4), nn.Conv2d(2, 2, 3, padding=1)
        self.last = nn.Linear(2 * 3 * 3, 10)

    def forward(self, x):
        x = self.first(x).relu()
        x = nn.functional.max_pool2d(x + self.second(x).relu(), 2)
        return self.last(x.flatten(1)).log_softmax(1)


def test_branches_go_through_onnx(test_set):
    module, x = Residual().eval(), torch.from_numpy(test_set[0])[:, None] / 255
    with pytest.warns(setbench.SetbenchWarning, match="final log_softmax is left out"):
        network = pickle.loads(pickle.dumps(setbench.from_torch(module, x)))
    assert torch.allclose(torch.from_numpy(network(x)).log_softmax(1), module(x), atol=1e-5)
    predicted = module(x).argmax(1)
    assert setbench.evaluate(network, (x, predicted), eps=1e-6).verified == 100
    with pytest.raises(ValueError, match="branches"):
        network.to_torch()


class Drifting(nn.Linear):
    calls = 0

    def forward(self, x):
        self.calls += 1
        return super().forward(x) * (1 + self.calls / 1000)


class BySize(nn.Linear):
    def forward(self, x):
        return super().forward(x) / x.shape[0]


@pytest.mark.parametrize("kind", [Drifting, BySize])
def test_a_network_that_differs_is_refused(kind):
    with pytest.raises(ValueError, match="differs from the module"):
        setbench.from_torch(kind(3, 2), torch.rand(1, 3))


def test_wrong_calls_are_named():
    with pytest.raises(ValueError, match="Gelu"):
        setbench.from_torch(nn.Sequential(nn.Linear(3, 2), nn.GELU(), nn.Linear(2, 2)), [[0, 0, 1]])
    with pytest.raises(ValueError, match=r"fails on an input of the shape \(1, 4\)"):
        setbench.from_torch(nn.Linear(3, 2), torch.rand(2, 4))
    with pytest.raises(ValueError, match="give a batch"):
        setbench.from_torch(nn.Linear(3, 2), torch.rand(3))
    with pytest.raises(TypeError, match="one tensor, not a tuple"):
        setbench.from_torch(nn.RNN(3, 2), torch.rand(1, 3))
