"""The few primitives that must mean the same on the CPU, on a device, and as plain Python in the simulator.

Compiled integers widen to 64 bits and simulated ones do not, so every narrow table entry goes through `wide`
before arithmetic. Bit sets are uint64 and only ever meet other uint64: mixed with a signed integer, even a
literal 0, they would turn into float64.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import types
from numba.extending import intrinsic, overload, register_jitable

Array = Any
"""A NumPy or CuPy array; inside a CUDA kernel also a local or shared one."""

Function = TypeVar("Function", bound=Callable[..., Any])

wide = cast(Callable[[Any], int], np.int64)
narrow = cast(Callable[[Any], int], np.int32)
"""For the bounds of a `range`, whose counter then takes a GPU one register instead of two."""
NO_BITS = np.uint64(0)
ONE_BIT = np.uint64(1)

TASK_BITS = 17
"""A *stamp* is a time and a task in one integer, `time << TASK_BITS | task`, so stamps sort by time."""
TASK_MASK = (1 << TASK_BITS) - 1
NEVER = 1 << 62
"""Later than any time."""


def shared(function: Function) -> Function:
    """Mark a function as part of a routine: it compiles for whichever back end calls it."""
    register_jitable(function)
    return function


def lowest_bit(word: Any) -> int:
    """The position of the lowest set bit of a non-zero uint64."""
    return (int(word) & -int(word)).bit_length() - 1


def _count_trailing_zeros(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.uint64), generate


_trailing_zeros = intrinsic(_count_trailing_zeros)
overload(lowest_bit)(lambda word: lambda word: _trailing_zeros(word))


@shared
def bit(position: int) -> Any:
    """The word in which only bit `position` modulo 64 is set."""
    return ONE_BIT << np.uint64(position & 63)


@shared
def small(value: int) -> int:
    """The same value, which must fit 31 bits. Told so, a GPU keeps it in one register instead of two."""
    return wide(narrow(value))
