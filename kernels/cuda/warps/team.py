"""A warp as a team; see `evolution.solo`."""

from gpu_rcpsp.kernels.cuda import primitives
from gpu_rcpsp.kernels.routines.dialect import shared, wide

LANES, lane, total, sync = primitives.LANES, primitives.lane, primitives.total, primitives.sync
across = across_many = primitives.by_lanes


@shared
def total_before(holds: bool) -> int:
    return wide(primitives.bit_count(primitives.ballot(holds) & primitives.lanes_before()))


@shared
def value_in(value: int, other_lane: int) -> int:
    return wide(primitives.value_in(value, other_lane))
