"""NumPy in place of Thrust and CUB, of which CuPy has only machine code."""

import math
import re
from collections.abc import Callable, Sequence
from ctypes import CFUNCTYPE, c_int, c_size_t, c_void_p
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from mockgpu.library import Library, view
from mockgpu.redirect import redirect

# By CuPy's numbers for them.
_TYPES = ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8", "c8", "c16", "?")
_OPERATIONS: dict[int, np.ufunc] = {0: np.add, 1: np.minimum, 2: np.maximum, 5: np.add, 6: np.multiply, 7: np.multiply}
_SEARCHES: dict[int, Callable[..., Any]] = {3: np.argmin, 4: np.argmax}
_WORKSPACE_BYTES = 256


def replace_thrust(library: Library, thrust: Any) -> None:
    def count(sorts: int) -> None:
        for _ in range(sorts):
            library.c.mock_count_library_call(True)

    @library.off_the_clock()
    def sort(dtype: DTypeLike, data: int, keys: int, shape: Sequence[int]) -> None:
        count(1)
        view(data, math.prod(shape), dtype).reshape(shape).sort(kind="stable")

    @library.off_the_clock()
    def argsort(dtype: DTypeLike, order: int, data: int, keys: int, shape: Sequence[int]) -> None:
        count(1)
        values = view(data, math.prod(shape), dtype).reshape(shape)
        view(order, values.size, np.int64)[:] = values.argsort(kind="stable").ravel()

    @library.off_the_clock()
    def lexsort(dtype: DTypeLike, order: int, keys: int, rows: int, length: int) -> None:
        count(rows)  # Thrust sorts once for each key
        view(order, length, np.int64)[:] = np.lexsort(view(keys, rows * length, dtype).reshape(rows, length))

    thrust.sort, thrust.argsort, thrust.lexsort = sort, argsort, lexsort


def replace_cub(library: Library, cub: Any, races: bool) -> None:
    def in_c(function: Callable[..., None], sizes: int) -> Any:
        """CuPy passes a workspace and its size, input, output, `sizes` lengths, a stream, an operation and a type."""

        @library.off_the_clock()
        def call(_workspace: int, _size: int, source: int, target: int, *others: int) -> None:
            library.c.mock_count_library_call(False)
            *shape, _stream, operation, kind = others
            with np.errstate(all="ignore"):
                function(view(source, math.prod(shape), _TYPES[kind]).reshape(shape), target, operation)

        prototype = CFUNCTYPE(None, *[c_void_p] * 4, *[c_int] * sizes, c_void_p, c_int, c_int)
        return library.callback(prototype, call, has_status=False)

    def scan(values: Any, target: int, operation: int) -> None:
        if races and values.dtype.kind in "fc":
            raise ArithmeticError("a race: how a running sum of floats rounds depends on which block ends first")
        _scan(values, target, operation)

    functions = {"reduce": in_c(_reduce, 1), "segmented_reduce": in_c(_reduce, 2), "scan": in_c(scan, 1)}
    workspace_size = library.callback(CFUNCTYPE(c_size_t), lambda: _WORKSPACE_BYTES)

    def replacement(symbol: str) -> Any:
        found = re.match(rf"_Z\d+cub_device_({'|'.join(functions)})(_get_workspace_size)?P", symbol)
        return found and (workspace_size if found[2] else functions[found[1]])

    redirect(cub, replacement)
    cub.cub_histogram = _no_histogram


def _reduce(values: Any, target: int, operation: int) -> None:
    """Along the last axis."""
    if operation in _SEARCHES:
        view(target, 1, np.int32)[0] = _SEARCHES[operation](values)
    else:
        results = _OPERATIONS[operation].reduce(values, axis=-1, dtype=values.dtype)
        view(target, results.size, values.dtype)[:] = results


def _scan(values: Any, target: int, operation: int) -> None:
    view(target, values.size, values.dtype)[:] = _OPERATIONS[operation].accumulate(values, dtype=values.dtype)


def _no_histogram(*_: Any, **__: Any) -> None:
    raise NotImplementedError("mockgpu: cub_histogram is not implemented")
