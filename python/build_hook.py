"""Has make build the library and the command before hatchling packs the wheel.

make's variables, such as CUDA=0 and HEAVY_READERS=0, come from the environment.
"""

import os
import subprocess
import sysconfig
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class MakeHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        jobs = len(os.sched_getaffinity(0))
        subprocess.run(["make", "--silent", f"--jobs={jobs}", "python"], cwd=self.root, check=True)

        # ctypes needs no particular Python, but the library needs this platform.
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["tag"] = f"py3-none-{platform}"
        build_data["pure_python"] = False

        # `make wheel` has gathered the licences of the libraries that auditwheel will add.
        if licences := os.environ.get("SETBENCH_LICENCES"):
            build_data["extra_metadata"][licences] = "licences"
