"""The serial decoder for short durations, on a resource profile with an entry per resource and tick.

One compare per resource tests 64 ticks at once, shifts and ANDs find the first free run that is long enough,
and one addition per resource books it. Each placement waits for the one before, so several individuals take turns.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from gpu_rcpsp.cpu_fallback import simd
from gpu_rcpsp.cpu_fallback.compiler import has_avx2
from gpu_rcpsp.cpu_fallback.records import aligned_records, record_type
from gpu_rcpsp.kernels.routines import serial, serial_tables
from gpu_rcpsp.kernels.routines.dialect import NO_BITS, Array, lowest_bit, shared, wide
from gpu_rcpsp.kernels.routines.references import by_reference

LANES = 4
WINDOW = 64
DURATION_CLASSES = (16, 32)
"""In ticks. At most half a window, so that a search advances by at least that much."""
NEAR_ARCS = 3
"""Read without a loop, since that many is the most that PSPLIB's tasks have."""
RESOURCE_CLASSES = (4, 8, 16)
FEWEST_TASKS_WITHOUT_AVX2 = 40
"""With 128-bit vectors and fewer tasks, the shared routine is as quick or quicker."""
unsigned = np.uint64


class Tables(NamedTuple):
    duration: Array
    tasks: Array
    """(2, N) By direction, records of `_task_type`."""
    arc_offset: Array
    arcs: Array


class Team(NamedTuple):
    """All but `tally` have an entry per lane."""

    order: Array
    finish: Array
    """(LANES, N + 1) The last entry stays 0, for the unused `near` arcs."""
    tally: Array
    start: Array
    """Of the task being placed."""
    used: Array
    """(LANES, resources, ticks) All zero between passes."""


class Member(NamedTuple):
    """One lane, as the shared steps see it."""

    order: Array
    finish: Array
    tally: Array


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


def pack(tables: serial_tables.Tables) -> tuple[Tables, Team] | None:
    """The tables and a model state for the vector path, or None if the project does not suit it."""
    demand, capacity = serial_tables.unpack(tables)
    count, kinds = demand.shape
    if count < FEWEST_TASKS_WITHOUT_AVX2 and not has_avx2():
        return None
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
    team = Team(
        order=np.zeros((LANES, count), np.uint16),
        finish=np.zeros((LANES, count + 1), np.uint32),
        tally=np.zeros(max(ticks, count), np.uint16),
        start=np.zeros(LANES, np.uint32),
        used=np.zeros((LANES, resources, ticks), amount),
    )
    return Tables(tables.duration, tasks, tables.arc_offset, tables.arcs), team


@shared
def schedule(tables: Tables, team: Team, job: serial.Scheduling, first: int, last: int) -> None:
    """As `serial.schedule`, for a range of items."""
    for leader in range(first, last, LANES):
        busy = min(LANES, last - leader)
        for lane in range(busy):
            serial.fetch_list(tables, by_reference(_member(team, lane)), job, leader + lane)
        _place_all(tables, team, job.direction, busy)
        for lane in range(busy):
            makespan = _makespan(team.finish[lane])
            _clear(team.used[lane], makespan)
            _record(tables, by_reference(_member(team, lane)), job, leader + lane, makespan)


@shared
def _member(team: Team, lane: int) -> Member:
    return Member(team.order[lane], team.finish[lane], team.tally)


@shared
def _place_all(tables: Tables, team: Team, direction: int, busy: int) -> None:
    """All lanes search before any books: a load waits for every earlier store whose address is still unknown."""
    tasks = tables.tasks[direction]
    for position in range(team.order.shape[1]):
        for lane in range(busy):
            task = tasks[team.order[lane, position]]
            earliest = _latest_near(task, team.finish[lane])
            for arc in range(task.far_count):
                earliest = max(earliest, wide(team.finish[lane, tables.arcs[direction, task.first_far + arc]]))
            team.start[lane] = _first_free_run(task, team.used[lane], earliest)
        for lane in range(busy):
            number, start, used = team.order[lane, position], team.start[lane], team.used[lane]
            task = tasks[number]
            team.finish[lane, number] = start + task.duration
            for resource in range(len(task.room)):
                simd.add_into(used, resource * used.shape[1] + start, simd.row(task.booking, resource))


@shared
def _makespan(finishes: Array) -> int:
    latest = finishes[0]
    for task in range(len(finishes)):
        latest = max(latest, finishes[task])
    return wide(latest)


@shared
def _clear(used: Array, ticks: int) -> None:
    nothing = simd.filled_like(simd.load(used, 0, WINDOW), 0)
    for tick in range(0, ticks, WINDOW):
        for resource in range(len(used)):
            simd.store(used, resource * used.shape[1] + tick, nothing)


@shared
def _latest_near(task: Any, finishes: Array) -> int:
    latest = finishes[task.near[0]]
    for index in range(1, NEAR_ARCS):
        latest = max(latest, finishes[task.near[index]])
    return wide(latest)


@shared
def _first_free_run(task: Any, used: Array, start: int) -> int:
    """From `start` on. A task of duration 0 has all the room there is, so its first tick is always free."""
    stride = used.shape[1]
    while True:
        free = ~NO_BITS
        for resource in range(len(task.room)):
            free &= simd.bit_set(simd.load(used, resource * stride + start, WINDOW) <= task.room[resource])
        for step in range(len(task.shifts)):
            free &= free >> unsigned(task.shifts[step])
        if free:
            return start + lowest_bit(free)
        start += WINDOW + 1 - wide(task.duration)


@shared
def _finish_time(state: Member, task: int) -> int:
    return wide(state.finish[task])


@shared
def _key_count(state: Member, makespan: int) -> int:
    return makespan + 1


_record = serial.recorder(_finish_time, _key_count, _finish_time)
