"""The CUDA back end: arrays stay on the device, and kernels read them in place."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from gpu_rcpsp.kernels.backend import Backend, Launcher, Routine, UnavailableError
from gpu_rcpsp.kernels.cuda.device import Device, argument_type
from gpu_rcpsp.kernels.cuda.kernels import is_compact
from gpu_rcpsp.kernels.routines.dialect import Array

LAUNCH_SECONDS = 0.1
"""A display GPU's watchdog allows about 2."""
SCRATCH_SHARE = 8
"""One routine's scratch takes at most an eighth of the free memory."""


class CudaBackend(Backend):
    def __init__(self, device: Device) -> None:
        self.device = device
        self.name, self.description, self.xp = device.name, device.description, device.xp
        self.free_width = device.threads_to_fill
        self._uploaded: list[tuple[Any, Any]] = []

    def upload(self, array: Array) -> Array:
        return self.xp.asarray(array)

    def download(self, array: Array) -> Array:
        return self.device.download(array)

    def matrix(self, rows: int, columns: int, dtype: Any) -> Array:
        """Column by column, so that a warp reads gene k of its 32 individuals in one transaction."""
        return self.xp.empty((columns, rows), dtype=dtype).T

    def load(self, routine: Routine, tables: Any, state: Any, *, light_use: bool = False) -> Launcher:
        on_device = next((copy for original, copy in self._uploaded if original is tables), None)
        if on_device is None:
            on_device = _map_arrays(tables, lambda array: self.upload(np.ascontiguousarray(array)))
            self._uploaded.append((tables, on_device))
        return _KernelLauncher(self, routine, on_device, state, is_compact(tables))

    @contextmanager
    def active(self) -> Iterator[None]:
        try:
            with self.device.active():
                yield
        except MemoryError as error:
            raise UnavailableError(
                f"{self.description} is out of memory; use a smaller population, or the CPU ({error})"
            ) from error


class _KernelLauncher(Launcher):
    def __init__(self, backend: CudaBackend, routine: Routine, tables: Any, state: Any, compact: bool) -> None:
        super().__init__(backend, LAUNCH_SECONDS)
        self._device, self._routine, self._compact = backend.device, routine, compact
        self._tables, self._model_state = tables, state
        self._table_arguments = _map_arrays(tables, self._device.argument)
        self._kernel: Any = None
        self._scratch: Any = ()
        self._scratch_blocks = 0
        self._memory_is_short = False

    def _prepare(self, job: Any) -> None:
        # A job's matrices are slices with any strides. One signature for them all means one compilation.
        scratch = 0 if self._compact else _map_arrays(self._model_state, lambda array: array[:, None])
        signature = (
            argument_type(self._tables, "C"),
            argument_type(scratch, "C"),
            argument_type(job, "A"),
            *(argument_type(0, "C"),) * 2,
        )
        self._kernel = self._device.compile(self._routine, type(self._tables), self._compact, signature)

    def _launch(self, job: Any, first: int, last: int) -> int:
        block_threads = self._device.block_threads
        blocks = -(-(last - first) // block_threads)
        if not self._compact:
            blocks = self._reserve_scratch(blocks)
            last = min(last, first + blocks * block_threads)
        scratch = 0 if self._compact else self._scratch
        job_arguments = _map_arrays(job, self._job_argument)
        self._device.launch(self._kernel, blocks, (self._table_arguments, scratch, job_arguments, first, last))
        return last - first

    def _job_argument(self, array: Array) -> Any:
        # A device would read the wrong memory and say nothing.
        if array.size == 0 or (array.ndim == 1 and array.size > 1 and array.strides[0] != array.itemsize):
            raise AssertionError(f"a kernel was given an empty or strided vector of shape {array.shape}")
        return self._device.argument(array)

    def _reserve_scratch(self, blocks: int) -> int:
        """Returns how many of the `blocks` have scratch memory."""
        if blocks > self._scratch_blocks and not self._memory_is_short:
            self._scratch, self._scratch_blocks = (), 0
            block_bytes = self._device.block_threads * sum(array.nbytes for array in self._model_state)
            granted = min(blocks, max(1, self._device.free_bytes() // SCRATCH_SHARE // block_bytes))
            while not self._scratch_blocks:
                try:
                    self._scratch, self._scratch_blocks = self._new_scratch(granted), granted
                except MemoryError:
                    if granted == 1:
                        raise
                    granted //= 2
            self._memory_is_short = granted < blocks
        return min(blocks, self._scratch_blocks)

    def _new_scratch(self, blocks: int) -> Any:
        device, threads = self._device, blocks * self._device.block_threads
        return _map_arrays(
            self._model_state,
            lambda array: device.argument(device.xp.empty((len(array), threads), dtype=array.dtype)),
        )


def _map_arrays(named_tuple: Any, function: Callable[[Array], Any]) -> Any:
    return type(named_tuple)(*(item if isinstance(item, int) else function(item) for item in named_tuple))
