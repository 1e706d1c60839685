"""A warp's resource profile for short durations: a lane per tick."""

from typing import NamedTuple

import numpy as np

from gpu_rcpsp.kernels.cuda.primitives import LANES, ballot, by_lanes, highest_bit, lane, lanes_before, sync
from gpu_rcpsp.kernels.routines.dialect import Array, lowest_bit, shared, small, wide
from gpu_rcpsp.kernels.routines.serial.tables import Tables


class State(NamedTuple):
    free: Array
    earliest: Array
    finish: Array
    tally: Array


def new_state(tables: Tables) -> State | None:
    if tables.duration.max() >= LANES:
        return None
    tasks, ticks = len(tables.duration), tables.horizon + 1 + LANES
    return State(
        free=np.zeros(ticks, np.int64),
        earliest=np.zeros(tasks, np.int32),
        finish=np.zeros(tasks, np.int32),
        tally=np.zeros(max(ticks, tasks), np.int32),
    )


@shared
def clear(tables: Tables, state: State) -> None:
    for tick in by_lanes(lane(), len(state.free)):
        state.free[tick] = tables.capacity[0]


@shared
def place(state: State, task: int, demand: int, guard: int, duration: int, ticks: int) -> tuple[int, int]:
    """Returns the task's finish, and one more than the latest so far."""
    first = state.earliest[task]
    while True:
        # Each lane asks whether the task fits between the last short tick before its own, and its own.
        tick = small(first + lane())
        left = state.free[tick] - demand
        short = ballot(guard & ~left)
        fitting = ballot(small(lane() - highest_bit(short & lanes_before())) > duration)
        if fitting:
            break
        first = small(first + highest_bit(short) + 1)
    finish = small(first + lowest_bit(fitting))
    sync()  # a tick that one lane read in an earlier round may now be another's
    if np.uint32(finish - 1 - tick) < np.uint32(duration):
        state.free[tick] = left
    state.finish[task] = finish
    return finish, max(ticks, small(finish + 1))


@shared
def makespan(state: State, ticks: int) -> int:
    return ticks - 1


@shared
def sort_key(state: State, task: int, ticks: int) -> int:
    return wide(state.finish[task])
