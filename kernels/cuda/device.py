"""What the CUDA back end needs of a device, and numba's simulator as one."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

import numpy as np

from gpu_rcpsp.kernels.cuda.kernels import Kernel
from gpu_rcpsp.kernels.cuda.primitives import cuda
from gpu_rcpsp.kernels.routines.a1 import decoder as a1
from gpu_rcpsp.kernels.routines.dialect import Array

A1_REGISTERS = 80
"""Three blocks then fit a multiprocessor's 65,536 registers, as many as its shared memory holds."""


class Grid(NamedTuple):
    blocks: int
    threads: int
    shared_bytes: int = 0


class Device(ABC):
    name: str
    description: str
    details = "no hardware"
    """For a bug report."""
    xp: Any
    multiprocessors: int
    block_threads = 256
    """At most."""
    has_warps = True

    @property
    def compile_seconds(self) -> float:
        """That the array module has spent compiling."""
        return 0.0

    @abstractmethod
    def active(self) -> AbstractContextManager[None]:
        """Inside, a failure of the device is an `UnavailableError` or a `MemoryError`."""

    def own_stream(self) -> AbstractContextManager[None]:
        """Inside, this thread has a stream to itself."""
        return nullcontext()

    @abstractmethod
    def download(self, array: Array) -> Array: ...

    @abstractmethod
    def free_bytes(self) -> int: ...

    @abstractmethod
    def flatten(self, value: Any) -> Any:
        """An integer, an array or a tuple of such, as `launch` takes it. That need not keep the arrays alive."""

    @abstractmethod
    def compile(self, kernel: Kernel, signature: Any) -> Any: ...

    @abstractmethod
    def launch(self, compiled: Any, grid: Grid, arguments: tuple[Any, ...]) -> None:
        """Queue a kernel behind the array operations so far. The arguments are flattened, and taken on trust."""

    @abstractmethod
    def wait(self) -> None: ...


class Simulator(Device):
    """Each CUDA thread is a Python thread here, so blocks are small."""

    name = "cuda-simulated"
    description = "CUDA simulator, no GPU"
    xp: Any = np
    multiprocessors = 2
    block_threads = 4
    has_warps = False

    def active(self) -> AbstractContextManager[None]:
        return nullcontext()

    def download(self, array: Array) -> Array:
        return array

    def free_bytes(self) -> int:
        return 2**30

    def flatten(self, value: Any) -> Any:
        return value

    def compile(self, kernel: Kernel, signature: Any) -> Any:
        return cuda.jit(signature)(kernel.source())

    def launch(self, compiled: Any, grid: Grid, arguments: tuple[Any, ...]) -> None:
        compiled[grid.blocks, grid.threads](*arguments)

    def wait(self) -> None:
        pass


def compile_options(kernel: Kernel) -> dict[str, Any]:
    # Link-time optimisation has nothing to link here, and without it CI compiles the very code that runs.
    return {"lto": False, "max_registers": A1_REGISTERS if kernel == Kernel(a1.decode, "compact") else None}
