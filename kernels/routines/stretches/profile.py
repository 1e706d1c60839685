"""The resource profile of a stretch: that of the fixed tasks, kept for each side, and the members' on top of it."""

from gpu_rcpsp.kernels.routines.dialect import shared, small, wide
from gpu_rcpsp.kernels.routines.dialect.loops import span
from gpu_rcpsp.kernels.routines.serial import profile
from gpu_rcpsp.kernels.routines.serial.tables import Tables
from gpu_rcpsp.kernels.routines.stretches.tables import MOMENTS, State

place = profile.place


@shared
def clear(tables: Tables, state: State, length: int) -> int:
    """Returns the profile's extent, which the other steps pass on."""
    return profile.clear(tables, state)


@shared
def stamp(tables: Tables, state: State, time: int, count: int) -> tuple[int, int]:
    """A time as `place` takes it."""
    return profile.moment_at(tables, state, wide(profile.BEGINNING), time, count)


@shared
def add_fixed(tables: Tables, state: State, task: int, begins: int, ends: int, count: int) -> int:
    moment, count = stamp(tables, state, begins, count)
    last, count = profile.moment_at(tables, state, moment, ends, count)
    profile.book(tables, state, task, moment, last)
    return count


@shared
def save(tables: Tables, state: State, side: int, count: int) -> None:
    state.fixed_extent[side] = count
    for entry in span(0, 2 * count):
        state.fixed_moments[side * 2 * MOMENTS + entry] = state.moments[entry]
    for entry in span(0, count * (len(tables.capacity) - 1)):
        state.fixed_more_free[side * len(state.more_free) + entry] = state.more_free[entry]


@shared
def restore(tables: Tables, state: State, side: int) -> int:
    count = small(state.fixed_extent[side])
    for entry in span(0, 2 * count):
        state.moments[entry] = state.fixed_moments[side * 2 * MOMENTS + entry]
    for entry in span(0, count * (len(tables.capacity) - 1)):
        state.more_free[entry] = state.fixed_more_free[side * len(state.more_free) + entry]
    return count
