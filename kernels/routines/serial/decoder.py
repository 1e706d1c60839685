"""The serial decoder: an activity list to a schedule, forward or backward."""

from collections.abc import Callable
from typing import Any, NamedTuple

from gpu_rcpsp.kernels.routines.dialect import Array, shared, wide
from gpu_rcpsp.kernels.routines.dialect.loops import span
from gpu_rcpsp.kernels.routines.serial import steps as serial_steps
from gpu_rcpsp.kernels.routines.serial.breeding import Breeding, breed, cost_of, enrol, row_of
from gpu_rcpsp.kernels.routines.serial.tables import BACKWARD, State, Tables

# What is recorded beside the makespan. The *traits* are what a search needs: the turned list and a sketch.
NOTHING, START_TIMES, TRAITS = range(3)
SKETCH_BITS = 6
SKETCH_TASKS = 2**SKETCH_BITS
SKETCH_SHIFT = 52


class Scheduling(NamedTuple):
    """A batch for `schedule`. Arrays that `keep` does not need are placeholders. Children have rows of their own."""

    lists: Array
    """(items, N) Each task after those that must come before it in the direction. Output, if they are bred."""
    breeding: Breeding
    direction: int
    keep: int
    makespans: Array
    """(items,) Output."""
    start_times: Array
    """(items, N) Output."""
    turned: Array
    """(items, N) Output: the tasks from the last finish to the first, in the direction's time.

    Decoding that in the other direction *justifies* the schedule, which never lengthens it. Ties reverse the
    order of the list, which keeps tasks of duration 0 in precedence order."""
    sketches: Array
    """(items, SKETCH_TASKS) Output: the finishes of evenly spaced tasks, in 255ths of the makespan."""


@shared
def fetch_list(tables: Any, state: Any, job: Scheduling, item: int) -> None:
    """Into `state.order`."""
    if job.breeding.size:
        breed(tables, state, job.breeding, item)
        row = row_of(job.breeding, item)
        for position in span(0, len(tables.duration)):
            job.lists[row, position] = state.order[position]
    else:
        for position in span(0, len(tables.duration)):
            state.order[position] = job.lists[item, position]


@shared
def start_time(tables: Any, job: Scheduling, task: int, finish: int, makespan: int) -> int:
    """From a finish in the direction's time."""
    return makespan - finish if job.direction == BACKWARD else finish - wide(tables.duration[task])


@shared
def sketch_scale(makespan: int) -> int:
    return (255 << SKETCH_SHIFT) // max(1, makespan)


@shared
def sketched_task(tasks: int, column: int) -> int:
    """Past the last task if there are too few."""
    return column * max(tasks, SKETCH_TASKS) >> SKETCH_BITS


def recorder(
    finish_time: Callable[..., int], prepare_keys: Callable[..., int], sort_key: Callable[..., int]
) -> Callable[..., None]:
    """What follows a pass, for a resource profile that is read by these three; see `serial_steps`."""

    @shared
    def record(tables: Any, state: Any, job: Scheduling, item: int, makespan: int) -> None:
        tasks, row = len(tables.duration), row_of(job.breeding, item)
        job.makespans[row] = makespan
        enrol(job.breeding, item, cost_of(job.breeding, makespan))
        if job.keep == START_TIMES:
            for task in span(0, tasks):
                job.start_times[row, task] = start_time(tables, job, task, finish_time(state, task), makespan)
        elif job.keep == TRAITS:
            keys, after = prepare_keys(state, makespan), tasks
            for key in span(0, keys):
                state.tally[key] = 0
            for task in span(0, tasks):
                state.tally[sort_key(state, task)] += 1
            for key in span(0, keys):
                after, state.tally[key] = after - wide(state.tally[key]), after
            for position in span(0, tasks):
                listed = wide(state.order[position])
                own_key = sort_key(state, listed)
                place = wide(state.tally[own_key]) - 1
                state.tally[own_key], job.turned[row, place] = place, listed

            scale = sketch_scale(makespan)
            for column in range(SKETCH_TASKS):
                sketched = sketched_task(tasks, column)
                finish = finish_time(state, sketched) if sketched < tasks else 0
                job.sketches[row, column] = finish * scale >> SKETCH_SHIFT

    return record


_record = recorder(serial_steps.finish_time, serial_steps.prepare_keys, serial_steps.sort_key)


@shared
def schedule(tables: Tables, state: State, job: Scheduling, item: int) -> None:
    fetch_list(tables, state, job, item)
    _record(tables, state, job, item, serial_steps.place_all(tables, state, job.direction))
