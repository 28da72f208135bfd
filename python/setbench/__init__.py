"""Train neural networks to be provably robust, and prove that they are.

    net = setbench.train(dataset="mnist", arch="cnn3", method="set", epochs=10)
    setbench.evaluate(net, eps=0.1).verified

Keywords are the options of the `setbench` command, with underscores for hyphens.
For a training loop of your own, import `setbench.torch`.
"""

from setbench._data import load_data
from setbench._errors import SetbenchError, SetbenchWarning
from setbench._evaluation import Evaluation, bounds, evaluate
from setbench._from_torch import from_torch
from setbench._network import Network, load
from setbench._results import results
from setbench._training import train

__all__ = [
    "Evaluation",
    "Network",
    "SetbenchError",
    "SetbenchWarning",
    "bounds",
    "evaluate",
    "from_torch",
    "load",
    "load_data",
    "results",
    "train",
]
