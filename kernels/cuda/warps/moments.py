"""A warp's resource profile for any durations: the moments at which it changes, in order, a lane for each."""

from typing import NamedTuple

import numpy as np

from gpu_rcpsp.kernels.cuda.primitives import LANES, ballot, by_lanes, highest_bit, lane, lanes_before, sync, value_in
from gpu_rcpsp.kernels.routines.dialect import TASK_BITS, TASK_MASK, Array, lowest_bit, shared, small, wide
from gpu_rcpsp.kernels.routines.serial.tables import Tables

_NEVER = 2**30


class State(NamedTuple):
    time: Array
    """By moment, and then _NEVER for as far as a warp may look."""
    free: Array
    earliest: Array
    """A time, stamped with a moment that is no later."""
    finish: Array
    tally: Array


def new_state(tables: Tables) -> State | None:
    if tables.horizon >= _NEVER:
        return None
    tasks = len(tables.duration)
    moments = tasks + 2 + LANES
    return State(
        time=np.zeros(moments, np.int32),
        free=np.zeros(moments, np.int64),
        earliest=np.zeros(tasks, np.int64),
        finish=np.zeros(tasks, np.int32),
        tally=np.zeros(moments, np.int32),
    )


@shared
def clear(tables: Tables, state: State) -> None:
    for moment in by_lanes(lane(), len(state.time)):
        state.time[moment], state.free[moment] = _NEVER if moment else 0, tables.capacity[0]


@shared
def place(state: State, task: int, demand: int, guard: int, duration: int, moments: int) -> tuple[int, int]:
    """Returns the task's finish, stamped like `State.earliest`, and the number of moments."""
    start, first = small(state.earliest[task] >> TASK_BITS), small(state.earliest[task] & TASK_MASK)
    while True:
        # Each lane asks whether the task fits between the last short moment before its own, and its own.
        own = small(first + lane())
        time, free = state.time[own], state.free[own]
        short = ballot(guard & ~(free - demand))
        after_short = value_in(time if lane() else small(0), highest_bit(short & lanes_before()) + 1)
        finish = small(max(start, after_short) + duration)
        fitting = ballot(finish <= time)
        if fitting:
            break
        start, first = small(value_in(finish, LANES - 1) - duration), small(first + LANES - 1)
    end = small(lowest_bit(fitting))
    finish = value_in(finish, end)
    start, is_new = small(finish - duration), ballot(time == finish) == 0
    sync()

    if is_new:
        # The moments from the last covered one on move up, those beyond this warp's view first.
        top = moments
        while top > small(first + LANES):
            moment = max(small(top - 1 - lane()), small(first + LANES))
            moved_time, moved_free = state.time[moment], state.free[moment]
            sync()
            state.time[moment + 1], state.free[moment + 1] = moved_time, moved_free
            sync()
            top = small(top - LANES)
        if lane() >= end - 1:
            state.time[own + 1], state.free[own + 1] = max(time, finish), free
        moments = small(moments + 1)
    if start <= time < finish:
        state.free[own] = free - demand
    if ballot(time <= start) == 0:  # it began before this view
        moment = small(first - 1 - lane())
        while moment >= 0 and state.time[moment] >= start:
            state.free[moment] -= demand
            moment = small(moment - LANES)
    state.finish[task] = finish
    return wide(finish) << TASK_BITS | small(first + end), moments


@shared
def makespan(state: State, moments: int) -> int:
    return wide(state.time[moments - 1])


@shared
def sort_key(state: State, task: int, moments: int) -> int:
    """The moment of the task's finish."""
    key, step = small(0), small(1 << highest_bit(moments))
    while step:
        if key + step < moments and state.time[key + step] <= state.finish[task]:
            key = small(key + step)
        step = small(step >> 1)
    return key
