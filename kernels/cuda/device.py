"""The two things that the CUDA back end can run on: a GPU through CuPy, and numba's simulator over NumPy."""

import logging
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from typing import Any

import numba
import numpy as np

from gpu_rcpsp.kernels.backend import Routine, UnavailableError
from gpu_rcpsp.kernels.cuda.kernels import cuda, kernel_source
from gpu_rcpsp.kernels.routines import a1
from gpu_rcpsp.kernels.routines.dialect import Array

log = logging.getLogger(__name__)

BLOCK_THREADS = 256
A1_REGISTERS = 64
"""Four blocks then fit a multiprocessor's 65,536 registers."""


class Device(ABC):
    name: str
    description: str
    xp: Any
    block_threads: int
    threads_to_fill: int
    """A launch of fewer threads is no quicker."""
    has_watchdog = False

    @abstractmethod
    def active(self) -> AbstractContextManager[None]: ...

    @abstractmethod
    def download(self, array: Array) -> Array: ...

    @abstractmethod
    def free_bytes(self) -> int: ...

    @abstractmethod
    def argument(self, array: Array) -> Any:
        """The same memory, as a kernel takes it."""

    @abstractmethod
    def compile(self, routine: Routine, family: type, compact: bool, signature: Any) -> Any: ...

    @abstractmethod
    def launch(self, kernel: Any, blocks: int, arguments: tuple[Any, ...]) -> None:
        """Run a kernel and wait for it."""


class Gpu(Device):
    name = "cuda"
    block_threads = BLOCK_THREADS

    def __init__(self, number: int | None) -> None:
        import cupy

        self.xp = cupy
        count = cupy.cuda.runtime.getDeviceCount()
        self._number: int = cupy.cuda.runtime.getDevice() if number is None else number
        if self._number >= count:
            raise UnavailableError(f"there is no device {self._number}: CUDA sees {count}, numbered from 0")
        properties = cupy.cuda.runtime.getDeviceProperties(self._number)
        self.description = f"{properties['name'].decode()} (device {self._number})"
        self.threads_to_fill = properties["multiProcessorCount"] * BLOCK_THREADS
        with self.active():
            self.has_watchdog = bool(getattr(cuda.get_current_device(), "KERNEL_EXEC_TIMEOUT", True))

    @contextmanager
    def active(self) -> Iterator[None]:
        with self.xp.cuda.Device(self._number), cuda.gpus[self._number]:
            yield

    def download(self, array: Array) -> Array:
        return self.xp.asnumpy(array)

    def free_bytes(self) -> int:
        return int(self.xp.cuda.runtime.memGetInfo()[0] + self.xp.get_default_memory_pool().free_bytes())

    def argument(self, array: Array) -> Any:
        return cuda.as_cuda_array(array, sync=False)  # the launch is on the stream that made the array

    def compile(self, routine: Routine, family: type, compact: bool, signature: Any) -> Any:
        return self._with_retry(lambda: _compiled(routine, family, compact, signature, self._number))

    def launch(self, kernel: Any, blocks: int, arguments: tuple[Any, ...]) -> None:
        stream = self.xp.cuda.get_current_stream()
        same_stream = cuda.external_stream(stream.ptr) if stream.ptr else 0
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "(?s).*Grid size")  # a small batch is no fault of the user's
            configured = kernel[blocks, self.block_threads, same_stream]
        self._with_retry(lambda: configured(*arguments))
        self._with_retry(stream.synchronize)

    def check(self) -> None:
        """Have both libraries compile and run something, since either can be installed and yet broken."""
        with self.active():
            numbers = self.xp.arange(self.block_threads, dtype=np.int64)
            self.launch(_doubling_kernel(self._number), 1, (self.argument(numbers),))
            if int(numbers.sum()) != self.block_threads * (self.block_threads - 1):
                raise UnavailableError(f"{self.description} computed a wrong result")

    def _with_retry(self, step: Callable[[], Any], retrying: bool = False) -> Any:
        """The driver allocates code and local memory outside CuPy's pool, which may be sitting on all there is."""
        try:
            return step()
        except Exception as error:  # numba-cuda, cuda.core and CuPy each have their own classes
            if "OUT_OF_MEMORY" not in str(error):
                raise UnavailableError(f"{self.description} failed ({type(error).__name__}: {error})") from error
            if retrying:
                raise MemoryError(str(error)) from error
        self.xp.get_default_memory_pool().free_all_blocks()
        return self._with_retry(step, retrying=True)


class Simulator(Device):
    """Each CUDA thread is a Python thread here, so blocks are small."""

    name = "cuda-simulated"
    description = "CUDA simulator, no GPU"
    block_threads = 4
    threads_to_fill = 8

    def __init__(self) -> None:
        self.xp = np

    def active(self) -> AbstractContextManager[None]:
        return nullcontext()

    def download(self, array: Array) -> Array:
        return array

    def free_bytes(self) -> int:
        return 2**30

    def argument(self, array: Array) -> Any:
        return array

    def compile(self, routine: Routine, family: type, compact: bool, signature: Any) -> Any:
        return cuda.jit(signature)(kernel_source(routine, family, compact))

    def launch(self, kernel: Any, blocks: int, arguments: tuple[Any, ...]) -> None:
        kernel[blocks, self.block_threads](*arguments)


def compile_options(routine: Routine, compact: bool) -> dict[str, Any]:
    # Link-time optimisation has nothing to link here, and without it CI compiles the very code that runs.
    return {"lto": False, "max_registers": A1_REGISTERS if compact and routine is a1.decode else None}


def argument_type(value: Any, layout: str) -> Any:
    """The numba type of a kernel argument. `layout` is that of its arrays of several dimensions."""
    if isinstance(value, tuple):
        return numba.types.BaseTuple.from_types([argument_type(item, layout) for item in value], type(value))
    if isinstance(value, int):
        return numba.types.boolean if isinstance(value, bool) else numba.types.int64
    return numba.types.Array(numba.from_dtype(value.dtype), value.ndim, "C" if value.ndim == 1 else layout)


@cache
def _compiled(routine: Routine, family: type, compact: bool, signature: Any, device: int) -> Any:
    source = kernel_source(routine, family, compact)
    log.info("Compiling %s for this GPU, or loading it from the cache.", source.__name__)
    return _jit(source, signature, compile_options(routine, compact))


def _jit(source: Callable[..., None], signature: Any, options: dict[str, Any]) -> Any:
    try:
        return cuda.jit(signature, cache=True, **options)(source)
    except RuntimeError as error:
        if "cannot cache" not in str(error):  # no folder can be written to
            raise
        return cuda.jit(signature, **options)(source)


def _double(numbers: Array) -> None:
    numbers[cuda.grid(1)] *= 2


@cache
def _doubling_kernel(device: int) -> Any:
    return _jit(_double, (numba.types.int64[::1],), {})
