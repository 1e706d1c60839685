"""A *team* of one: the steps by which `selection` shares an item among lanes, for a thread that has it alone."""

from gpu_rcpsp.kernels.routines.dialect import shared, wide
from gpu_rcpsp.kernels.routines.dialect.loops import span, unrolled

LANES = 1
across, across_many = span, unrolled
"""A `range` whose step is LANES."""


@shared
def lane() -> int:
    return wide(0)


@shared
def total(value: int) -> int:
    """Over all lanes."""
    return wide(value)


@shared
def total_before(holds: bool) -> int:
    """In how many lanes before this one something holds."""
    return wide(0)


@shared
def value_in(value: int, other_lane: int) -> int:
    return wide(value)


@shared
def sync() -> None:
    pass
