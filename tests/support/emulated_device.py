"""A device whose kernels are the compiled ones, run by warpsim, and whose arrays are strict stand-ins."""

from dataclasses import dataclass
from typing import Any

import warpsim

from gpu_rcpsp.kernels.cuda.device import Grid
from gpu_rcpsp.kernels.cuda.kernels import Kernel
from support.offline_cuda import compiled
from support.stand_in_device import StrictDevice


@dataclass(frozen=True)
class Launch:
    kernel: Kernel
    grid: Grid
    items: int
    counters: Any


class EmulatedDevice(StrictDevice):
    description = "warpsim"
    block_threads = 256
    has_warps = True

    def __init__(self, multiprocessors=128, profile=None):
        super().__init__()
        self.multiprocessors, self.profile, self.launches = multiprocessors, profile, []

    def run(self, kernel, signature, grid, arguments):
        options = {"shared_bytes": grid.shared_bytes, "profile": self.profile}
        counters = warpsim.launch(compiled(kernel, signature), grid.blocks, grid.threads, *arguments, **options)
        self.launches.append(Launch(kernel, grid, arguments[-1] - arguments[-2], counters))
