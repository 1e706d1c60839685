"""Named tuples laid out in memory as compiled routines read them, so that a call passes three addresses."""

from array import array
from itertools import pairwise
from typing import Any

import numba
import numpy as np
from numba import types
from numba._dispatcher import compute_fingerprint
from numba.core import cgutils
from numba.extending import NativeValue, unbox
from numba.mviewbuf import memoryview_get_buffer

from gpu_rcpsp.kernels.routines.dialect import compiled_as
from gpu_rcpsp.kernels.routines.dialect.references import Reference

_TYPES: dict[tuple[type, bytes], Reference] = {}
"""By numba's own fingerprint of a value, since `numba.typeof` takes a hundred times as long."""


class Pinned:
    """A named tuple of arrays, integers and such tuples. Its `address` is valid for as long as this object lives."""

    __slots__ = ("_value", "_words", "address", "kind")

    def __init__(self, value: Any) -> None:
        key = type(value), compute_fingerprint(value)
        self.kind = _TYPES.get(key) or _TYPES.setdefault(key, Reference(_checked(numba.typeof(value))))
        self._value, self._words = value, array("q", _words(value))
        self.address = self._words.buffer_info()[0]


def _words(value: Any) -> list[int]:
    """An array is two unused words, its size, item size, address, shape and strides."""
    words: list[int] = []
    for field in value:
        if type(field) is int:
            words.append(field)
        elif isinstance(field, np.ndarray):
            words += (0, 0, field.size, field.itemsize, memoryview_get_buffer(field, True))
            words += field.shape
            words += field.strides
        else:
            words += _words(field) if isinstance(field, tuple) else (int(field),)
    return words


def _checked(kind: Any) -> Any:
    """A boolean takes a byte, which alignment makes a word as long as no two are neighbours."""
    assert (types.boolean, types.boolean) not in pairwise(kind), "two booleans would share a word"
    for field in kind:
        if isinstance(field, types.BaseTuple):
            _checked(field)
        else:
            assert isinstance(field, types.Array) or field in (types.int64, types.boolean), f"no routine takes {field}"
    return kind


def _copy(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return cgutils.alloca_once_value(builder, builder.load(values[0]))


@compiled_as(lambda reference: (reference, _copy))
def own_copy(reference: Any) -> Any:
    """On the stack. LLVM then knows that no store changes its fields, and need not load them again and again."""
    return reference


@unbox(Reference)  # type: ignore[untyped-decorator]
def _from_address(reference: Reference, address: Any, boxing: Any) -> Any:
    """Python passes the `address` of a `Pinned`."""
    pointer = boxing.pyapi.long_as_voidptr(address)
    return NativeValue(boxing.builder.bitcast(pointer, boxing.context.get_value_type(reference)))
