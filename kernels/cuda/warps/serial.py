"""The serial decoder for a warp per individual, around either of two profiles."""

from collections.abc import Callable
from types import ModuleType
from typing import Any

from gpu_rcpsp.kernels.cuda.primitives import (
    LANES,
    add_into,
    bit_count,
    by_lanes,
    lane,
    lanes_alike,
    lanes_before,
    long_value_in,
    sync,
    total_so_far,
    value_in,
)
from gpu_rcpsp.kernels.cuda.warps.breeding import breed
from gpu_rcpsp.kernels.routines.dialect import named_after, shared, small, wide
from gpu_rcpsp.kernels.routines.dialect.loops import span
from gpu_rcpsp.kernels.routines.serial import decoder as serial
from gpu_rcpsp.kernels.routines.serial.breeding import cost_of, enrol, row_of
from gpu_rcpsp.kernels.routines.serial.tables import Tables


def scheduler(profile: ModuleType) -> Callable[..., None]:
    """The routine for `moments_warp` or `ticks_warp`.

    In their states, `earliest` has by task the latest of what `place` returned for those before it.
    """

    @shared
    def schedule(tables: Tables, state: Any, job: serial.Scheduling, item: int) -> None:
        tasks, row = len(tables.duration), row_of(job.breeding, item)
        if job.breeding.size:
            breed(tables, state, job.breeding, job.lists, item)
        profile.clear(tables, state)
        for task in by_lanes(lane(), tasks):
            state.earliest[task] = 0
        sync()
        extent, onward, guard = small(1), small(1 - job.direction), tables.guard[0]
        for first in by_lanes(0, tasks):
            # Each lane fetches one of the next tasks, since a shuffle is far quicker than a chain of loads.
            own = small(job.lists[row, min(first + lane(), tasks - 1)])
            own_demand, own_duration = tables.demand[own, 0], small(tables.duration[own])
            own_arc, own_end = tables.arc_offset[onward, own], tables.arc_offset[onward, own + 1]
            for turn in span(0, min(LANES, tasks - first)):
                placed, demand = value_in(own, turn), long_value_in(own_demand, turn)
                finish, extent = profile.place(state, placed, demand, guard, value_in(own_duration, turn), extent)
                for arc in by_lanes(value_in(own_arc, turn) + lane(), value_in(own_end, turn)):
                    later = tables.arcs[onward, arc]
                    state.earliest[later] = max(state.earliest[later], finish)
                sync()

        makespan = profile.makespan(state, extent)
        job.makespans[row] = makespan
        enrol(job.breeding, item, cost_of(job.breeding, makespan))
        if job.keep == serial.START_TIMES:
            for task in by_lanes(lane(), tasks):
                job.start_times[row, task] = serial.start_time(tables, job, task, wide(state.finish[task]), makespan)
        elif job.keep == serial.TRAITS:
            scale = serial.sketch_scale(makespan)
            for column in by_lanes(lane(), serial.SKETCH_TASKS):
                task = serial.sketched_task(tasks, column)
                job.sketches[row, column] = (state.finish[task] if task < tasks else 0) * scale >> serial.SKETCH_SHIFT
            for task in by_lanes(lane(), tasks):
                state.earliest[task] = profile.sort_key(state, task, extent)
            _turn(state, job, row, extent)

    return named_after(profile, schedule)


@shared
def _turn(state: Any, job: serial.Scheduling, row: int, keys: int) -> None:
    """A counting sort by the keys that have taken the place of `earliest`."""
    tasks = len(state.finish)
    for key in by_lanes(lane(), keys + LANES):
        state.tally[key] = 0
    sync()
    for task in by_lanes(lane(), tasks):
        add_into(state.tally, state.earliest[task], 1)
    sync()
    after = tasks
    for first in by_lanes(0, keys):
        own = wide(state.tally[first + lane()])
        so_far = total_so_far(own)
        state.tally[first + lane()], after = after - so_far + own, small(after - value_in(so_far, LANES - 1))
    sync()
    for first in by_lanes(0, tasks):
        inside = first + lane() < tasks
        listed = small(job.lists[row, first + lane()]) if inside else 0
        key = small(state.earliest[listed]) if inside else keys
        alike, place = lanes_alike(key), wide(state.tally[key])
        sync()
        state.tally[key] = place - bit_count(alike)
        if inside:
            job.turned[row, place - 1 - bit_count(alike & lanes_before())] = listed
        sync()
