"""The resource profile of a stretch for short durations, as in `ticks_vector`. See `stretch_profile` for the steps.

`state.moments` has what is used, by resource and tick. From a pass's extent on, it may hold anything.
"""

import numpy as np

from gpu_rcpsp.cpu_fallback.serial import ticks as ticks_vector
from gpu_rcpsp.cpu_fallback.serial.team import Tables
from gpu_rcpsp.cpu_fallback.serial.ticks import VIEW, first_free_run
from gpu_rcpsp.cpu_fallback.vectors import simd
from gpu_rcpsp.kernels.routines.dialect import TASK_BITS, shared, wide
from gpu_rcpsp.kernels.routines.dialect.loops import span
from gpu_rcpsp.kernels.routines.serial import tables as serial_tables
from gpu_rcpsp.kernels.routines.stretches.tables import SIZE, State

_AHEAD = 2 * VIEW
"""A search for a gap, and the booking after it, look at most so far past the last tick in use."""


def pack(tables: serial_tables.Tables, state: State) -> tuple[Tables, State] | None:
    if not (found := ticks_vector.pack(tables)):
        return None
    packed, team = found
    ticks = (tables.horizon + SIZE * int(tables.duration.max()) + 2 * _AHEAD) // VIEW * VIEW | VIEW
    used = np.zeros(team.used.shape[1] * ticks, team.used.dtype)
    return packed, state._replace(moments=used, fixed_moments=np.tile(used, 2))


@shared
def _resources(tables: Tables) -> int:
    return len(tables.tasks[0, 0].room)


@shared
def _extend(tables: Tables, state: State, extent: int, ticks: int) -> int:
    """Nothing is used from the extent up to so many ticks."""
    while extent < ticks:
        for resource in range(_resources(tables)):
            entry = resource * (len(state.moments) // _resources(tables)) + extent
            simd.store(state.moments, entry, simd.filled_like(simd.load(state.moments, 0, VIEW), 0))
        extent += VIEW
    return extent


@shared
def clear(tables: Tables, state: State, length: int) -> int:
    return _extend(tables, state, wide(0), length + _AHEAD)


@shared
def stamp(tables: Tables, state: State, time: int, extent: int) -> tuple[int, int]:
    return time << TASK_BITS, extent


@shared
def add_fixed(tables: Tables, state: State, task: int, begins: int, ends: int, extent: int) -> int:
    booking = tables.tasks[0, task].booking
    for resource in range(_resources(tables)):
        demand = simd.row(booking, resource)
        covered = simd.where(simd.places_like(demand) < ends - begins, demand, 0)
        simd.add_into(state.moments, resource * (len(state.moments) // _resources(tables)) + begins, covered)
    return extent


@shared
def save(tables: Tables, state: State, side: int, extent: int) -> None:
    state.fixed_extent[side] = extent
    for resource in range(_resources(tables)):
        for step in span(0, extent // VIEW):
            entry = resource * (len(state.moments) // _resources(tables)) + step * VIEW
            simd.store(state.fixed_moments, side * len(state.moments) + entry, simd.load(state.moments, entry, VIEW))


@shared
def restore(tables: Tables, state: State, side: int) -> int:
    extent = state.fixed_extent[side]
    for resource in range(_resources(tables)):
        for step in span(0, extent // VIEW):
            entry = resource * (len(state.moments) // _resources(tables)) + step * VIEW
            simd.store(state.moments, entry, simd.load(state.fixed_moments, side * len(state.moments) + entry, VIEW))
    return wide(extent)


@shared
def place(tables: Tables, state: State, number: int, start: int, extent: int) -> tuple[int, int]:
    task, stride = tables.tasks[0, number], len(state.moments) // _resources(tables)
    tick = first_free_run(task, state.moments, stride, start >> TASK_BITS)
    for resource in range(len(task.room)):
        simd.add_into(state.moments, resource * stride + tick, simd.row(task.booking, resource))
    return tick + task.duration << TASK_BITS, _extend(tables, state, extent, tick + task.duration + _AHEAD)
