"""A PyTorch module as a Network. PyTorch is imported only when this is called."""

import copy
import logging
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from setbench._errors import SetbenchError, warn
from setbench._layers import Layer
from setbench._network import Network, from_layers, from_onnx

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from torch import Tensor, nn

_TOLERANCE = 2e-4  # of the largest output; two orders of summation in float differ by far less
_PROBES = 8  # inputs of each kind


def from_torch(module: "nn.Module", example_input: "Tensor | ArrayLike") -> Network:
    """Copies a module, as it computes in evaluation mode.

    A sequential module can then be trained too. Any other goes through ONNX, and can be evaluated
    and bounded. The result is compared with the module, and refused if it computes anything else.

    Args:
        example_input: A batch that the module takes. One sample will do.
    """
    import torch

    if not isinstance(module, torch.nn.Module):
        raise TypeError(f"from_torch takes a torch.nn.Module, not a {type(module).__name__}")
    example = torch.as_tensor(example_input).detach().to("cpu", torch.float32)
    if example.ndim < 2 or len(example) == 0:
        shape = tuple(example.shape)
        raise ValueError(f"example_input has the shape {shape}; give a batch, (samples, ...)")

    with torch.no_grad(), _evaluating(_in_float_on_cpu(module)) as plain:
        probes = [(inputs, _outputs(plain, inputs)) for inputs in _probe_inputs(example)]
        network = _convert(plain, example[:1].clone())
    _compare(network, probes)
    return network


def _in_float_on_cpu(module: "nn.Module") -> "nn.Module":
    import torch

    tensors = [t for t in (*module.parameters(), *module.buffers()) if t.is_floating_point()]
    if all(t.dtype == torch.float32 and t.device.type == "cpu" for t in tensors):
        return module
    if not all(torch.equal(t.float().to(t.dtype), t) for t in tensors):
        warn("the module's weights are rounded to float32, and proofs are for those")
    return copy.deepcopy(module).to("cpu", torch.float32)


@contextmanager
def _evaluating(module: "nn.Module") -> Iterator["nn.Module"]:
    """Puts the module in evaluation mode, and afterwards each part back as it was."""
    from torch.nn.modules import batchnorm, dropout

    modes = [(part, part.training) for part in module.modules()]
    for part, training in modes:
        if training and isinstance(part, batchnorm._BatchNorm | dropout._DropoutNd):
            warn(f"{type(part).__name__} is in training mode; the network is as after eval()")
            break
    try:
        yield module.eval()
    finally:
        for part, training in modes:
            part.training = training


def _probe_inputs(example: "Tensor") -> list["Tensor"]:
    """The example, pixels, and points on all sides of the example."""
    import torch

    generator = torch.Generator().manual_seed(0)
    shape = (_PROBES, *example.shape[1:])
    noise = torch.randn(shape, generator=generator) * (1 + example[0].abs())
    return [example[:_PROBES], torch.rand(shape, generator=generator), example[0] + 2 * noise]


def _outputs(module: "nn.Module", inputs: "Tensor") -> "Tensor":
    """A row for each sample. The module gets copies, since it may work in place."""
    import torch

    try:
        first = module(inputs[:1].clone())
    except Exception as cause:
        shape = (1, *inputs.shape[1:])
        raise ValueError(f"the module fails on an input of the shape {shape}: {cause}") from cause
    if not isinstance(first, torch.Tensor):
        raise TypeError(f"the module must return one tensor, not a {type(first).__name__}")
    try:
        # As one batch, which shows a module whose samples affect each other.
        outputs = module(inputs.clone())
        return outputs.reshape(len(inputs), first.numel())
    except Exception:  # it is written for batches of one
        return torch.stack([module(sample[None].clone()).flatten() for sample in inputs])


def _convert(module: "nn.Module", example: "Tensor") -> Network:
    from setbench.torch._sequential import describe

    chain = describe(module, example)
    shape = tuple(example.shape[1:])
    # Data sets have their channels first. Only an ONNX graph is fed in another order.
    has_channels_last = len(shape) == 3 and shape[2] == 3 and shape[0] not in (1, 3)
    if chain is not None and not (has_channels_last and chain.layers[0].linear != "conv"):
        layers = _taking_gray_images(chain.layers, shape)
        return from_layers(layers, chain.parameters(), chain.constants(), shape)
    try:
        return from_onnx(_as_onnx(module, example))
    except SetbenchError as cause:
        raise ValueError(f"the module has a part that setbench cannot bound: {cause}") from None


def _taking_gray_images(layers: Sequence[Layer], shape: tuple[int, ...]) -> Sequence[Layer]:
    """A dense layer that flattens (height, width) must fit a data set's (1, height, width)."""
    is_gray = len(shape) == 2 or shape[2:] == (1,)
    if not is_gray or layers[0].linear != "dense":
        return layers
    return [replace(layers[0], in_shape=(math.prod(shape), 1, 1)), *layers[1:]]


def _as_onnx(module: "nn.Module", example: "Tensor") -> bytes:
    import torch

    try:
        import onnxscript  # noqa: F401
    except ImportError as missing:
        raise ImportError(
            "a module that is not sequential goes through ONNX: pip install 'setbench[torch]'"
        ) from missing
    try:
        with _exporter_silenced():
            program = torch.onnx.export(module, (example,), dynamo=True, verbose=False)
    except torch.onnx.OnnxExporterError as failure:
        cause = str(failure.__cause__ or failure).strip().partition("\n")[0]
        raise ValueError(f"PyTorch cannot export the module to ONNX: {cause}") from failure
    return program.model_proto.SerializeToString()


@contextmanager
def _exporter_silenced() -> Iterator[None]:
    """It reports on its own internals, such as that torchvision is missing."""
    logger = logging.getLogger("torch.onnx")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)
            warnings.simplefilter("ignore", DeprecationWarning)
            yield
    finally:
        logger.setLevel(level)


def _compare(network: Network, probes: list[tuple["Tensor", "Tensor"]]) -> None:
    import torch

    pairs = [(torch.from_numpy(network(inputs)), wanted) for inputs, wanted in probes]
    if any(ours.shape != wanted.shape for ours, wanted in pairs):
        counts = f"{network.outputs} outputs, but the module has {pairs[0][1].shape[1]}"
        raise ValueError(f"the converted network has {counts}")
    # One output of one sample may be near 0 by chance, and is then no measure of rounding.
    least_size = float(pairs[1][1].abs().max())

    def agree(ours: "Tensor", wanted: "Tensor") -> bool:
        size = max(least_size, float(wanted.abs().max()))
        return bool(((ours - wanted).abs() <= _TOLERANCE * size).all())

    if all(agree(ours, wanted) for ours, wanted in pairs):
        return
    for final in (torch.softmax, torch.log_softmax):
        if all(agree(final(ours, 1), wanted) for ours, wanted in pairs):
            warn(f"the module's final {final.__name__} is left out; the network gives the logits")
            return
    largest = torch.cat([(ours - wanted).abs().flatten() for ours, wanted in pairs]).max()
    raise ValueError(
        f"the converted network differs from the module by up to {float(largest):.3g}; the module "
        "must treat each sample alone, and be neither random nor changed by its own calls"
    )
