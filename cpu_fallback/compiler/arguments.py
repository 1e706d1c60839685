"""Named tuples laid out in memory as compiled routines read them, so that a call passes three addresses."""

from array import array
from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import NativeValue, unbox

from gpu_rcpsp.kernels.routines.dialect import compiled_as
from gpu_rcpsp.kernels.routines.dialect.references import Reference

_TYPES: dict[tuple[Any, ...], Reference] = {}
"""By all that `numba.typeof` would look at, since it takes ten times as long as the laying out."""


class Pinned:
    """A named tuple of arrays, integers and such tuples. Its `address` is valid for as long as this object lives."""

    __slots__ = ("_value", "_words", "address", "kind")

    def __init__(self, value: Any) -> None:
        words: list[int] = []
        traits: list[Any] = []
        _lay_out(value, words, traits)
        self._value, self._words = value, array("q", words)
        self.address = self._words.buffer_info()[0]
        key = tuple(traits)
        self.kind = _TYPES.get(key) or _TYPES.setdefault(key, Reference(numba.typeof(value)))


def _lay_out(value: Any, words: list[int], traits: list[Any]) -> None:
    """An array is two unused words, its size, item size, address, shape and strides.

    A boolean takes a byte, and alignment makes that a word as long as no two are neighbours.
    """
    traits.append(type(value))
    for field in value:
        if isinstance(field, np.ndarray):
            words += (0, 0, field.size, field.itemsize, field.ctypes.data, *field.shape, *field.strides)
            traits += (field.dtype, field.ndim, field.flags.num)
        elif isinstance(field, tuple):
            _lay_out(field, words, traits)
        else:
            assert isinstance(field, int | np.int64), f"a routine cannot take {field!r}"
            assert not (isinstance(field, bool) and traits[-1] is bool), "two booleans would share a word"
            words.append(int(field))
            traits.append(type(field))


def _copy(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return cgutils.alloca_once_value(builder, builder.load(values[0]))


@compiled_as(lambda reference: (reference, _copy))
def own_copy(reference: Any) -> Any:
    """On the stack. LLVM then knows that no store changes its fields, and need not load them again and again."""
    return reference


@unbox(Reference)  # type: ignore[untyped-decorator]
def _from_address(reference: Reference, address: Any, boxing: Any) -> Any:
    """numba wraps every cached function for Python, although only compiled code calls these."""
    pointer = boxing.pyapi.long_as_voidptr(address)
    return NativeValue(boxing.builder.bitcast(pointer, boxing.context.get_value_type(reference)))
