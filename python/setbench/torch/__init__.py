"""Set-based training of PyTorch modules, in your own loop and with your own optimiser."""

from setbench.torch._enclose import enclose
from setbench.torch._loss import loss

__all__ = ["enclose", "loss"]
