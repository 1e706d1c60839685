"""The serial decoder, with forward-backward justification."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpu_rcpsp.kernels.routines import serial_steps
from gpu_rcpsp.kernels.routines.dialect import NEVER, Array, shared, wide
from gpu_rcpsp.kernels.routines.serial_tables import BACKWARD, State, Tables

# What is recorded beside the figures. The *traits* are what a search needs: own lists and a sketch.
NOTHING, START_TIMES, TRAITS = range(3)
# The columns of the figures.
MAKESPAN, PASSES = range(2)
SKETCH_TASKS = 128


class Scheduling(NamedTuple):
    """A batch for `schedule`. Arrays that `keep` does not need are placeholders."""

    lists: Array
    """(items, N) Each task after those that must come before it in the item's direction."""
    direction: Array
    """(items,) Of the first pass."""
    least_passes: int
    most_passes: int
    """Between the two, justification goes on for as long as it shortens the schedule."""
    keep: int
    figures: Array
    """(items, 2) Output."""
    start_times: Array
    """(items, N) Output."""
    own_lists: Array
    """(items, 2N) Output: the tasks by rising start, then by falling finish."""
    sketches: Array
    """(items, SKETCH_TASKS) Output: the starts of evenly spaced tasks, in 255ths of the makespan."""


@shared
def _start_time(tables: Any, state: Any, task: int, direction: int, makespan: int) -> int:
    finish = wide(state.finish[task])
    return makespan - finish if direction == BACKWARD else finish - wide(tables.duration[task])


@shared
def begin(state: Any, job: Scheduling, item: int) -> None:
    for position in range(job.lists.shape[1]):
        state.order[position] = job.lists[item, position]
    job.figures[item, MAKESPAN], job.figures[item, PASSES] = NEVER, 0


@shared
def direction_of(job: Scheduling, item: int) -> int:
    """Of the item's next pass."""
    return wide(job.direction[item] ^ job.figures[item, PASSES]) & 1


def pass_ender(sort_key: Callable[..., int]) -> Callable[..., bool]:
    """What follows a pass, for a resource profile with the given `sort_key`; see `serial_steps`."""

    @shared
    def sort(tables: Any, state: Any, keys: int, turning: bool) -> None:
        """Into `spare`, the tasks by rising start, or if `turning` by falling finish.

        Ties keep, or reverse, the order of the pass, which keeps tasks of duration 0 in precedence order.
        """
        tasks = len(tables.duration)
        for key in range(keys):
            state.tally[key] = 0
        for task in range(tasks):
            state.tally[sort_key(tables, state, task, turning)] += 1
        before = 0
        for key in range(keys):
            before, state.tally[key] = before + wide(state.tally[key]), before
        for position in range(tasks):
            task = wide(state.order[position])
            key = sort_key(tables, state, task, turning)
            place = wide(state.tally[key])
            state.tally[key] = place + 1
            state.spare[np.uint16(tasks - 1 - place if turning else place)] = task

    @shared
    def end_pass(tables: Any, state: Any, job: Scheduling, item: int, makespan: int, keys: int) -> bool:
        """Either set up the next pass, or record the schedule and return true."""
        tasks, direction = len(tables.duration), direction_of(job, item)
        passes, shortened = job.figures[item, PASSES] + 1, makespan < job.figures[item, MAKESPAN]
        job.figures[item, MAKESPAN], job.figures[item, PASSES] = makespan, passes
        if passes < job.least_passes or (shortened and passes < job.most_passes):
            sort(tables, state, keys, True)
            for position in range(tasks):
                state.order[position] = state.spare[position]
            return False

        if job.keep == START_TIMES:
            for task in range(tasks):
                job.start_times[item, task] = _start_time(tables, state, task, direction, makespan)
        elif job.keep == TRAITS:
            for side in range(2):
                sort(tables, state, keys, side != direction)
                for position in range(tasks):
                    job.own_lists[item, side * tasks + position] = state.spare[position]
            scale, spacing = (255 << 52) // max(1, makespan), max(tasks, SKETCH_TASKS)
            for column in range(SKETCH_TASKS):
                task = column * spacing // SKETCH_TASKS
                began = _start_time(tables, state, task, direction, makespan) if task < tasks else 0
                job.sketches[item, column] = began * scale >> 52
        return True

    return end_pass


_end_pass = pass_ender(serial_steps.sort_key)


@shared
def schedule(tables: Tables, state: State, job: Scheduling, item: int) -> None:
    begin(state, job, item)
    while True:
        makespan, keys = serial_steps.place_all(tables, state, direction_of(job, item))
        if _end_pass(tables, state, job, item, makespan, keys):
            return
