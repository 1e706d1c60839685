"""A *team* of one: the steps by which `selection` shares an item among lanes, for a thread that has it alone."""

from typing import Any

from numba import types

from gpu_rcpsp.kernels.routines.dialect import compiled_as, wide
from gpu_rcpsp.kernels.routines.dialect.loops import span, unrolled

LANES = 1
across, across_many = span, unrolled
"""A `range` whose step is LANES."""


def _zero(*kinds: Any) -> Any:
    return types.int64, lambda context, builder, signature, values: context.get_constant(types.int64, 0)


def _first(*kinds: Any) -> Any:
    return types.int64, lambda context, builder, signature, values: context.cast(
        builder, values[0], kinds[0], types.int64
    )


@compiled_as(_zero)
def lane() -> int:
    return wide(0)


@compiled_as(_first)
def total(value: int) -> int:
    """Over all lanes."""
    return wide(value)


@compiled_as(_zero)
def total_before(holds: bool) -> int:
    """In how many lanes before this one something holds."""
    return wide(0)


@compiled_as(_first)
def value_in(value: int, other_lane: int) -> int:
    return wide(value)


@compiled_as(_zero)
def sync() -> None:
    pass
