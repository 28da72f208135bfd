"""A network in the library's memory."""

import json
import math
import os
import pickle
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from setbench._arrays import as_array, as_samples, packed, sized
from setbench._errors import SetbenchError
from setbench._job import Job
from setbench._layers import Layer, layer_from_entry, layers_to_json, natural_shape
from setbench._library import Handle, check, library
from setbench._options import c_text, encode

if TYPE_CHECKING:
    import torch

_SAMPLES_AT_ONCE = 1024  # Ctrl-C is seen between such groups
_FORMATS = {".safetensors": "safetensors", ".onnx": "onnx"}


@dataclass(frozen=True)
class _File:
    """A model file's content, and the options that it is read with."""

    name: str
    content: bytes
    options: dict[str, Any]


# What a pickle makes the network from. A model of our own can be written again without loss.
_Source = _File | Literal["own model", "layers"]


class Network:
    """A network that never changes. `train`, `load` and `from_torch` make one."""

    def __init__(
        self, handle: Handle, source: _Source = "own model", input_shape: Sequence[int] = ()
    ) -> None:
        if not isinstance(handle, Handle):
            raise TypeError("a Network comes from setbench.train, load or from_torch")
        self._handle = handle
        self._source = source
        self._description = json.loads(os.fsdecode(library().setbench_network_describe(handle)))
        own_shape = tuple(self._description["input"])
        self._input_shape = tuple(input_shape) or natural_shape(own_shape)

    @property
    def input_shape(self) -> tuple[int, ...]:
        """The shape of one sample."""
        return self._input_shape

    @property
    def outputs(self) -> int:
        """The number of its outputs."""
        return int(library().setbench_network_outputs(self._handle))

    def __call__(self, x: ArrayLike, **options: Any) -> NDArray[np.float32]:
        """Its outputs, a row for each sample. Those of a classifier are logits."""
        encoded = encode("outputs", options)
        batch = self._batch("x", x)
        outputs = np.empty((len(batch), self.outputs), np.float32)
        for first in range(0, len(batch), _SAMPLES_AT_ONCE):
            group = slice(first, first + _SAMPLES_AT_ONCE)
            arrays = (*sized(packed(batch[group], np.float32)), *sized(outputs[group]))
            check(library().setbench_outputs(self._handle, *arrays, encoded))
        return outputs

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a .safetensors or an .onnx file, which the command and `load` read."""
        file_format = _FORMATS.get(Path(path).suffix.lower())
        if file_format is None:
            raise ValueError(f"{path} must end in .safetensors or .onnx")
        arguments = (c_text("path", path), file_format.encode())
        Job().run(lambda: check(library().setbench_network_save(self._handle, *arguments)))

    def to_torch(self) -> "torch.nn.Sequential":
        """A module in evaluation mode that computes the same, with its own copy of the weights."""
        from setbench._to_torch import build_module

        if self._description["layers"] is None:
            raise ValueError(
                "to_torch takes a sequential network, but this one has branches, pooling or a "
                'rearrangement; save("model.onnx") gives it to other tools'
            )
        return build_module(self.input_shape, self._layers(), self._tensors())

    def __repr__(self) -> str:
        count = library().setbench_network_parameters(self._handle)
        return f"<setbench.Network {self.input_shape} -> {self.outputs}, {count:,} parameters>"

    def __copy__(self) -> "Network":
        return self

    def __deepcopy__(self, memo: object) -> "Network":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        if self._source == "layers":
            return from_layers, (self._layers(), *self._flat_arrays(), self.input_shape)
        if self._source == "own model":
            with tempfile.TemporaryDirectory() as folder:
                file = Path(folder, "model.safetensors")
                self.save(file)
                return _from_file, (_File(file.name, file.read_bytes(), {}),)
        try:
            _from_file(self._source)
        except (SetbenchError, ValueError) as cause:
            raise pickle.PicklingError(
                f"{self._source.name} does not hold the whole network; save(...) it as one file, "
                "and load that"
            ) from cause
        return _from_file, (self._source,)

    def _batch(self, name: str, values: ArrayLike) -> NDArray[Any]:
        """The samples in the network's own order and units."""
        batch = as_samples(name, as_array(name, values), self.input_shape)
        if batch.dtype != np.uint8:
            return batch
        notes = self._description["notes"]
        if "eps" not in notes or "units" in notes:
            raise TypeError(
                f"{name} is uint8, but it is not known whether this network takes 0 to 255 or 0 "
                f"to 1; give {name}.astype(float) or {name} / 255"
            )
        return batch / np.float32(255)  # as in its training

    def _layers(self) -> list[Layer]:
        return [layer_from_entry(entry) for entry in self._description["layers"]]

    def _flat_arrays(self) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        parameters = np.empty(library().setbench_network_parameters(self._handle), np.float32)
        constants = np.empty(library().setbench_network_constants(self._handle), np.float32)
        check(library().setbench_network_get(self._handle, *sized(parameters), *sized(constants)))
        return parameters, constants

    def _tensors(self) -> dict[str, NDArray[np.float32]]:
        """By their names in a model file."""
        parameters, constants = self._flat_arrays()
        tensors = {}
        for entry in self._description["tensors"]:
            array = parameters if entry["array"] == "parameters" else constants
            values = array[entry["offset"] :][: math.prod(entry["shape"])]
            tensors[entry["name"]] = values.reshape(entry["shape"])
        return tensors


def load(path: str | os.PathLike[str], **options: Any) -> Network:
    """Reads a run folder, or a .safetensors, ONNX or .nnet file.

    The options of `setbench eval` that describe another tool's model belong here, such as mean,
    std, layout and arch.
    """
    file = Path(path)
    if not file.exists():
        raise FileNotFoundError(f"there is no model at {path}")
    handle = Job().run(_loader(file, options))
    if file.is_dir() or (file.suffix == ".safetensors" and not options):
        return Network(handle)
    return Network(handle, _File(file.name, file.read_bytes(), options))


def from_onnx(content: bytes) -> Network:
    create, free = library().setbench_network_from_onnx, library().setbench_network_free
    handle = Job().run(lambda: Handle(create, free, content, len(content), None))
    return Network(handle, _File("model.onnx", content, {}))


def from_layers(
    layers: Sequence[Layer],
    parameters: ArrayLike | None = None,
    constants: ArrayLike | None = None,
    input_shape: Sequence[int] = (),
) -> Network:
    """A sequential network with these two flat arrays, or with weights of 0."""
    create, free = library().setbench_network_create, library().setbench_network_free
    handle = Handle(create, free, layers_to_json(layers).encode())
    if parameters is not None:
        flat_parameters = packed(as_array("parameters", parameters), np.float32)
        flat_constants = packed(as_array("constants", constants), np.float32)
        arrays = (*sized(flat_parameters), *sized(flat_constants))
        check(library().setbench_network_set(handle, *arrays))
    return Network(handle, "layers", input_shape)


def _loader(file: Path, options: dict[str, Any]) -> Callable[[], Handle]:
    create, free = library().setbench_network_load, library().setbench_network_free
    return partial(Handle, create, free, c_text("path", file), encode("load", options))


def _from_file(source: _File) -> Network:
    """Outside a Job, so that the warnings of its first reading do not come again."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, source.name)
        file.write_bytes(source.content)
        return Network(_loader(file, source.options)(), source)
