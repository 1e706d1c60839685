"""A device for the real CUDA back end, with strict arrays, that runs the routines as plain Python."""

from contextlib import nullcontext

import numpy as np

from gpu_rcpsp.kernels.cuda.device import Device, argument_type
from gpu_rcpsp.kernels.routines import a1_tables, serial_tables
from support import strict_arrays


class StandInDevice(Device):
    name = "cuda-simulated"
    description = "stand-in device"
    block_threads = 4
    threads_to_fill = 8

    def __init__(self, free_bytes=2**30):
        self.xp = strict_arrays.Namespace()
        self.variants = {}
        """The arguments of each `compile`, as keys in order of first use."""
        self.launch_sizes = []
        self._free_bytes = free_bytes

    def active(self):
        return nullcontext()

    def download(self, array):
        strict_arrays.transfer("down", array.nbytes)
        return array.memory.copy()

    def free_bytes(self):
        return self._free_bytes

    def argument(self, array):
        return array.memory  # fails for a host array, which a real launch would copy both ways

    def compile(self, routine, family, compact, signature):
        self.variants[routine, family, compact, signature] = None
        return routine, family, compact, signature

    def launch(self, kernel, blocks, arguments):
        routine, family, compact, signature = kernel
        tables, scratch, job, first, last = arguments
        # A compiled kernel takes its arguments on trust.
        assert signature == tuple(map(argument_type, arguments, "CCACC"))
        assert all(array.flags.c_contiguous for array in tables if isinstance(array, np.ndarray))
        assert 0 < last - first <= blocks * self.block_threads
        self.launch_sizes.append(last - first)
        model = (a1_tables if family is a1_tables.Tables else serial_tables).new_state(tables)
        for thread in reversed(range(last - first)):  # threads run in no particular order
            fields = (np.full_like(f, 213) for f in model) if compact else (f[:, thread] for f in scratch)
            routine(tables, type(model)(*fields), job, first + thread)
