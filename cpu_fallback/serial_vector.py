"""The serial decoder for short durations, on a resource profile with an entry per resource and tick.

One compare per resource tests 64 ticks at once, shifts and ANDs find the first free run that is long enough,
and one addition per resource books it.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from gpu_rcpsp.cpu_fallback import simd
from gpu_rcpsp.cpu_fallback.records import aligned_records, record_type
from gpu_rcpsp.kernels import serial, serial_tables
from gpu_rcpsp.kernels.dialect import NO_BITS, Array, lowest_bit, shared, wide

WINDOW = 64
DURATION_CLASSES = (16, 32)
"""In ticks. At most half a window, so that a search advances by at least that much."""
NEAR_ARCS = 3
"""Read without a loop, since that many is the most that PSPLIB's tasks have."""
RESOURCE_CLASSES = (4, 8, 16)
unsigned = np.uint64


class Tables(NamedTuple):
    duration: Array
    tasks: Array
    """(2, N) By direction, records of `_task_type`."""
    arcs: Array


class State(NamedTuple):
    order: Array
    spare: Array
    finish: Array
    """(N + 1,) The last entry stays 0, for the unused `near` arcs."""
    tally: Array
    used: Array
    """(resources, ticks) All zero between passes."""


@cache
def _task_type(resources: int, amount: Any, longest: int) -> Any:
    return record_type(
        booking=(amount, (resources, longest)),  # the demand, for as many ticks as the task lasts
        room=(amount, (resources,)),  # the most that others may use beside this task
        near=(np.uint16, (NEAR_ARCS,)),
        first_far=(np.uint32, ()),
        far_count=(np.uint32, ()),
        duration=(np.uint8, ()),
        shifts=(np.uint8, (longest.bit_length() - 1,)),
    )


def pack(tables: serial_tables.Tables) -> tuple[Tables, State] | None:
    """The tables and a model state for the vector path, or None if the project does not suit it."""
    demand, capacity = serial_tables.unpack(tables)
    count, kinds = demand.shape
    resources = next((size for size in RESOURCE_CLASSES if kinds <= size), None)
    longest = next((size for size in DURATION_CLASSES if tables.duration.max() <= size), None)
    if not resources or not longest or capacity.max() >= 2**16:
        return None
    amount = np.uint8 if capacity.max() < 2**8 else np.uint16

    tasks = aligned_records(2 * count, _task_type(resources, amount, longest)).reshape(2, count)
    lasting = np.arange(longest) < tables.duration[:, None, None]
    tasks["booking"][:, :, :kinds] = demand.astype(amount)[:, :, None] * lasting
    tasks["room"][..., :kinds] = capacity - demand
    tasks["duration"] = tables.duration
    # After shift k, a set bit stands for a free run of min(2^(k + 1), duration) ticks.
    runs = 1 << np.arange(tasks["shifts"].shape[-1])
    tasks["shifts"] = np.clip(tables.duration[:, None] - runs, 0, runs)
    first, end = tables.arc_offset[:, :-1].astype(np.int64), tables.arc_offset[:, 1:]
    for index in range(NEAR_ARCS):
        arc = np.take_along_axis(tables.arcs, np.minimum(first + index, end), axis=1)
        tasks["near"][..., index] = np.where(first + index < end, arc, count)
    tasks["first_far"], tasks["far_count"] = first + NEAR_ARCS, np.maximum(end - first - NEAR_ARCS, 0)

    ticks = (tables.horizon // WINDOW + 3 | 1) * WINDOW
    lists, tally = np.zeros(count, np.uint16), np.zeros(ticks, np.uint16)
    state = State(lists, lists, np.zeros(count + 1, np.uint32), tally, np.zeros((resources, ticks), amount))
    return Tables(tables.duration, tasks, tables.arcs), state


@shared
def schedule(tables: Tables, state: State, job: serial.Scheduling, item: int) -> None:
    """As `serial.schedule`."""
    serial.begin(state, job, item)
    while True:
        makespan = _place_all(tables, state, serial.direction_of(job, item))
        if _end_pass(tables, state, job, item, makespan, makespan + 1):
            return


@shared
def _place_all(tables: Tables, state: State, direction: int) -> int:
    tasks, arcs, finishes, used = tables.tasks[direction], tables.arcs[direction], state.finish, state.used
    makespan = 0
    for number in state.order:
        task = tasks[number]
        earliest = _latest_near(task, finishes)
        for arc in range(task.far_count):
            earliest = max(earliest, wide(finishes[arcs[task.first_far + arc]]))
        finish = _place(task, used, earliest) + wide(task.duration)
        finishes[number] = finish
        makespan = max(makespan, finish)

    nothing = simd.filled_like(simd.load(used, 0, WINDOW), 0)
    for tick in range(0, makespan, WINDOW):
        for resource in range(len(used)):
            simd.store(used, resource * used.shape[1] + tick, nothing)
    return makespan


@shared
def _latest_near(task: Any, finishes: Array) -> int:
    latest = finishes[task.near[0]]
    for index in range(1, NEAR_ARCS):
        latest = max(latest, finishes[task.near[index]])
    return wide(latest)


@shared
def _place(task: Any, used: Array, start: int) -> int:
    """Book the first free run from `start` on, and return where it begins.

    A task of duration 0 has all the room there is, so its first tick is always free.
    """
    stride = used.shape[1]
    while True:
        free = ~NO_BITS
        for resource in range(len(task.room)):
            free &= simd.bit_set(simd.load(used, resource * stride + start, WINDOW) <= task.room[resource])
        for step in range(len(task.shifts)):
            free &= free >> unsigned(task.shifts[step])
        if free:
            break
        start += WINDOW + 1 - wide(task.duration)
    start += lowest_bit(free)
    for resource in range(len(task.room)):
        simd.add_into(used, resource * stride + start, simd.row(task.booking, resource))
    return start


@shared
def _sort_key(tables: Tables, state: State, task: int, by_finish: bool) -> Any:
    return unsigned(state.finish[task] - (not by_finish) * tables.duration[task])


_end_pass = serial.pass_ender(_sort_key)
