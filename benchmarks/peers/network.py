"""A setbench model file as a torch.nn.Sequential."""

import json
import struct
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

ACTIVATIONS = {"relu": nn.ReLU, "tanh": nn.Tanh, "sigmoid": nn.Sigmoid}


class ChannelScale(nn.Module):
    """The fixed normalisation: scale * x + shift for each channel."""

    scale: Tensor
    shift: Tensor

    def __init__(self, scale: Tensor, shift: Tensor) -> None:
        super().__init__()
        self.register_buffer("scale", scale.view(-1, 1, 1))
        self.register_buffer("shift", shift.view(-1, 1, 1))

    def forward(self, x: Tensor) -> Tensor:
        return x * self.scale + self.shift


def read_safetensors(path: Path) -> tuple[dict[str, Tensor], dict[str, str]]:
    """The F32 tensors, and the metadata."""
    raw = path.read_bytes()
    (length,) = struct.unpack("<Q", raw[:8])
    header = json.loads(raw[8 : 8 + length])
    metadata = header.pop("__metadata__")
    tensors = {}
    for name, entry in header.items():
        first, end = (8 + length + offset for offset in entry["data_offsets"])
        values = np.frombuffer(raw[first:end], dtype="<f4").reshape(entry["shape"])
        tensors[name] = torch.from_numpy(values.copy())
    return tensors, metadata


def layer_modules(layer: dict[str, Any], values: dict[str, Tensor]) -> list[nn.Module]:
    channels = layer["out"][0]
    modules: list[nn.Module] = []
    if layer["linear"] == "conv":
        kernel, stride, padding = layer["kernel"], layer["stride"], layer["padding"]
        modules.append(nn.Conv2d(layer["in"][0], channels, kernel, stride, padding))
    elif layer["linear"] == "dense":
        modules += [nn.Flatten(), nn.Linear(values["weight"].shape[1], channels)]
    if modules:
        modules[-1].load_state_dict({key: values[key] for key in ("weight", "bias")})

    norm = {key[5:]: value for key, value in values.items() if key.startswith("norm.")}
    if layer["norm"] == "fixed":
        modules.append(ChannelScale(norm["scale"], norm["shift"]))
    elif layer["norm"] == "batch":
        modules.append((nn.BatchNorm1d if layer["linear"] == "dense" else nn.BatchNorm2d)(channels))
        modules[-1].load_state_dict({**norm, "num_batches_tracked": torch.tensor(0)})
    if layer["activation"] != "none":
        modules.append(ACTIVATIONS[layer["activation"]]())
    return modules


def load_network(path: Path) -> nn.Sequential:
    """In evaluation mode. `path` is a run folder or a .safetensors file."""
    tensors, metadata = read_safetensors(path / "model.safetensors" if path.is_dir() else path)
    modules: list[nn.Module] = []
    for index, layer in enumerate(json.loads(metadata["layers"])):
        prefix = f"layers.{index}."
        values = {k.removeprefix(prefix): v for k, v in tensors.items() if k.startswith(prefix)}
        modules += layer_modules(layer, values)
    return nn.Sequential(*modules).eval()
