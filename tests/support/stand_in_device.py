"""A device for the real CUDA back end, with strict arrays, that runs the routines as plain Python."""

import numpy as np

from gpu_rcpsp.cpu_fallback.crew import Crew
from gpu_rcpsp.cpu_fallback.paths import CompiledPath
from gpu_rcpsp.kernels.cuda import compact
from gpu_rcpsp.kernels.cuda.device import Simulator
from gpu_rcpsp.kernels.cuda.launch import argument_type
from gpu_rcpsp.kernels.routines.a1 import decoder as a1, tables as a1_tables
from gpu_rcpsp.kernels.routines.serial import tables as serial_tables
from support import strict_arrays


class StrictDevice(Simulator):
    def __init__(self):
        self.xp, self.waits = strict_arrays.Namespace(), 0

    def download(self, array):
        strict_arrays.transfer("down", array.nbytes)
        return array.memory.copy()

    def argument(self, array):
        return array.memory  # fails for a host array, which a real launch would copy both ways

    def compile(self, kernel, signature):
        return kernel, signature

    def launch(self, compiled, grid, arguments):
        # A compiled kernel takes its arguments on trust.
        assert compiled[1] == tuple(map(argument_type, arguments, "CCACC"))
        self.run(*compiled, grid, arguments)

    def wait(self):
        self.waits += 1


class StandInDevice(StrictDevice):
    description = "stand-in device"

    def __init__(self, free_bytes=2**30):
        super().__init__()
        self.launch_sizes, self._free_bytes = [], free_bytes

    def free_bytes(self):
        return self._free_bytes

    def run(self, kernel, signature, grid, arguments):
        self.launch_sizes.append(arguments[-1] - arguments[-2])
        run_as_python(kernel, grid, arguments)


class CountingDevice(StrictDevice):
    """As large as a workstation's GPU. The CPU's compiled routines do its work."""

    multiprocessors, block_threads, has_warps = 128, 256, True

    def __init__(self):
        super().__init__()
        self.grids = []

    def free_bytes(self):
        return 2**34

    def run(self, kernel, signature, grid, arguments):
        tables, _, job, first, last = arguments
        self.grids.append(grid)
        state = (a1_tables if isinstance(tables, a1_tables.Tables) else serial_tables).new_state(tables)
        CompiledPath(kernel.routine, tables, state).run(job, first, last, 1, Crew(1))


def run_as_python(kernel, grid, arguments):
    """A warp kernel is stood in for by its routine."""
    tables, scratch, job, first, last = arguments
    assert all(array.flags.c_contiguous for array in tables if isinstance(array, np.ndarray))
    assert 0 < (last - first) * (32 if kernel.by_warp else 1) <= grid.blocks * grid.threads
    assert kernel.layout != "compact" or compact.suits(tables)
    for thread in reversed(range(last - first)):  # threads run in no particular order
        if kernel.layout == "general":
            state = type(scratch)(*(field[thread // 32, :, thread % 32] for field in scratch))
        else:
            model = (a1_tables if kernel.routine is a1.decode else serial_tables).new_state(tables)
            state = type(model)(*(np.full_like(field, 213) for field in model))
        kernel.routine(tables, state, job, first + thread)
