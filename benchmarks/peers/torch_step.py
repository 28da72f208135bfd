"""Times PyTorch's training step in a process of its own, and prints JSON as `speed step` does."""

import argparse
import json
import re
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import torch
from torch import Tensor, nn

from methods import EPS, TAU, Methods
from network import load_network, read_safetensors


def least_seconds(call: Callable[[], object], seconds: float) -> float:
    """Of two or more calls, after one that is not timed."""
    call()
    times: list[float] = []
    while len(times) < 2 or sum(times) < seconds:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def memory(field: str) -> int:
    found = re.search(field + r":\s+(\d+) kB", Path("/proc/self/status").read_text())
    return 1024 * int(found[1]) if found else 0


def use_float32_throughout() -> None:
    """As setbench does without --tf32. By default, PyTorch convolves in TF32 on a GPU."""
    torch.backends.cudnn.allow_tf32 = False
    torch.backends.cuda.matmul.allow_tf32 = False


def loss_function(
    net: nn.Sequential, method: str, mode: str, generators: int
) -> Callable[[Tensor, Tensor], Tensor]:
    if mode == "setbench":
        import setbench.torch  # the other modes run without the package

        loss = partial(setbench.torch.loss, net.train())
        return partial(loss, eps=EPS, method=method, tau=TAU, generators=generators)
    return getattr(Methods(net, compiled=mode == "compiled", generators=generators), method)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path, help="a file that `speed gradient` wrote")
    parser.add_argument("method")
    parser.add_argument("--mode", choices=("eager", "compiled", "setbench"), required=True)
    parser.add_argument("--device", type=torch.device, required=True)
    parser.add_argument("--threads", type=int, required=True)
    parser.add_argument("--generators", type=int, required=True)
    parser.add_argument("--burst", type=int, required=True, help="steps that are timed as one")
    parser.add_argument("--seconds", type=float, required=True)
    return parser.parse_args()


def main() -> None:
    given = parse_arguments()
    on_gpu = given.device.type == "cuda"
    torch.set_num_threads(given.threads)
    torch.set_flush_denormal(True)
    torch.backends.cudnn.benchmark = True  # the peer gets cuDNN's fastest algorithms
    use_float32_throughout()

    tensors, _ = read_safetensors(given.model)
    images, labels = tensors["images"].to(given.device), tensors["labels"].long().to(given.device)
    net = load_network(given.model).to(given.device)
    loss_of = loss_function(net, given.method, given.mode, given.generators)
    optimiser = torch.optim.Adam(net.parameters(), lr=5e-4, fused=on_gpu or None)
    before = memory("VmRSS")  # the interpreter and the libraries do not count against PyTorch

    def burst() -> None:
        for _ in range(given.burst):
            optimiser.zero_grad()
            loss_of(images, labels).backward()
            torch.nn.utils.clip_grad_norm_(net.parameters(), 10)
            optimiser.step()
        if on_gpu:
            torch.cuda.synchronize()

    least = least_seconds(burst, given.seconds) / given.burst
    print(json.dumps({"seconds": least, "bytes": memory("VmHWM") - before}))


if __name__ == "__main__":
    main()
