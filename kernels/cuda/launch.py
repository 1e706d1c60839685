"""One kernel with its tables and scratch memory."""

from collections.abc import Callable
from typing import Any

import numba

from gpu_rcpsp.kernels.cuda import geometry
from gpu_rcpsp.kernels.cuda.device import Device, Grid
from gpu_rcpsp.kernels.cuda.kernels import SHARED_BYTES, WARP_SHARED_BYTES, Kernel
from gpu_rcpsp.kernels.cuda.primitives import LANES, shared_bytes
from gpu_rcpsp.kernels.routines.dialect import Array

SCRATCH_SHARE = 8
"""One kernel's scratch takes at most an eighth of the free memory."""


class BoundKernel:
    def __init__(self, device: Device, kernel: Kernel, state: Any, tables: Any) -> None:
        """`state` is a model on the host, and `tables` are kernel arguments already."""
        self._device, self._kernel, self._model_state, self._tables = device, kernel, state, tables
        self._items_per_warp = 1 if kernel.by_warp else LANES
        self._compiled: Any = None
        self._scratch: Any = 0
        self._scratch_warps = 0
        self._memory_is_short = False

    @property
    def is_compiled(self) -> bool:
        return self._compiled is not None

    def compile(self, job: Any) -> None:
        # A job's matrices are slices with any strides. One signature for them all means one compilation.
        scratch = map_arrays(self._model_state, lambda array: array[None, :, None])
        arguments = (self._tables, 0 if self._kernel.layout == "compact" else scratch, job, 0, 0)
        self._compiled = self._device.compile(self._kernel, tuple(map(argument_type, arguments, "CCACC")))

    def launch(self, job: Any, first: int, last: int) -> int:
        """Queue as many of the items as there is scratch memory for. Returns how many."""
        layout, count = self._kernel.layout, last - first
        if self._kernel.in_shared_memory:
            self._reserve_scratch(1)  # only its shape is read
        elif layout != "compact":
            count = min(count, self._reserve_scratch(-(-count // self._items_per_warp)) * self._items_per_warp)
        threads = count * LANES // self._items_per_warp
        most = SHARED_BYTES // WARP_SHARED_BYTES * LANES if self._kernel.by_warp else self._device.block_threads
        size = geometry.block_threads(self._device, threads, most)
        grid = Grid(
            -(-threads // size), size, size // LANES * shared_bytes(self._model_state) * self._kernel.in_shared_memory
        )
        arguments = (self._tables, self._scratch, map_arrays(job, self._job_argument), first, first + count)
        self._device.launch(self._compiled, grid, arguments)
        return count

    def _job_argument(self, array: Array) -> Any:
        # A device would read the wrong memory and say nothing.
        if array.size == 0 or (array.ndim == 1 and array.size > 1 and array.strides[0] != array.itemsize):
            raise AssertionError(f"a kernel was given an empty or strided vector of shape {array.shape}")
        if not 0 <= min(array.strides) <= max(array.strides) < 2**32:
            raise AssertionError(f"a kernel was given the strides {array.strides}")
        return self._device.argument(array)

    def _reserve_scratch(self, warps: int) -> int:
        """Returns how many of the `warps` have scratch memory."""
        if warps > self._scratch_warps and not self._memory_is_short:
            self._scratch, self._scratch_warps = 0, 0
            warp_bytes = self._items_per_warp * shared_bytes(self._model_state)
            granted = min(warps, max(1, self._device.free_bytes() // SCRATCH_SHARE // warp_bytes))
            while not self._scratch_warps:
                try:
                    self._scratch, self._scratch_warps = self._new_scratch(granted), granted
                except MemoryError:
                    if granted == 1:
                        raise
                    granted //= 2
            self._memory_is_short = granted < warps
        return min(warps, self._scratch_warps)

    def _new_scratch(self, warps: int) -> Any:
        device, width = self._device, self._items_per_warp
        return map_arrays(
            self._model_state,
            lambda array: device.argument(device.xp.empty((warps, len(array), width), dtype=array.dtype)),
        )


def map_arrays(named_tuple: Any, function: Callable[[Array], Any]) -> Any:
    def mapped(item: Any) -> Any:
        return (
            map_arrays(item, function) if isinstance(item, tuple) else item if isinstance(item, int) else function(item)
        )

    return type(named_tuple)(*map(mapped, named_tuple))


def argument_type(value: Any, layout: str) -> Any:
    """The numba type of a kernel argument. `layout` is that of its arrays of several dimensions."""
    if isinstance(value, tuple):
        return numba.types.BaseTuple.from_types([argument_type(item, layout) for item in value], type(value))
    if isinstance(value, int):
        return numba.types.boolean if isinstance(value, bool) else numba.types.int64
    return numba.types.Array(numba.from_dtype(value.dtype), value.ndim, "C" if value.ndim == 1 else layout)
