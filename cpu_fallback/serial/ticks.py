"""The serial decoder for short durations, on a resource profile with an entry per resource and tick.

One compare per resource tests 64 ticks at once, shifts and ANDs find the first free run that is long enough,
and one addition per resource books it.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from gpu_rcpsp.cpu_fallback.serial.team import LANES, Tables, arc_fields, latest_before, new_tasks, size_class
from gpu_rcpsp.cpu_fallback.vectors import simd
from gpu_rcpsp.cpu_fallback.vectors.records import record_type
from gpu_rcpsp.kernels.routines.dialect import NO_BITS, Array, lowest_bit, shared, wide
from gpu_rcpsp.kernels.routines.dialect.references import by_reference
from gpu_rcpsp.kernels.routines.serial import decoder as serial, tables as serial_tables

VIEW = 64
DURATION_CLASSES = (16, 32)
"""In ticks. At most half a view, so that a search advances by at least that much."""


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
        room=(amount, (resources,)),
        duration=(np.uint8, ()),
        shifts=(np.uint8, (longest.bit_length() - 1,)),
        **arc_fields(),
    )


def pack(tables: serial_tables.Tables) -> tuple[Tables, Team] | None:
    """The tables and a model state for the vector path, or None if the project does not suit it."""
    demand, capacity = serial_tables.unpack(tables)
    longest = next((size for size in DURATION_CLASSES if tables.duration.max() <= size), None)
    if not longest or not (found := size_class(demand, capacity)):
        return None
    (resources, amount), (count, kinds) = found, demand.shape

    packed = new_tasks(tables, demand, capacity, _task_type(resources, amount, longest))
    tasks = packed.tasks
    lasting = np.arange(longest) < tables.duration[:, None, None]
    tasks["booking"][:, :, :kinds] = demand.astype(amount)[:, :, None] * lasting
    # After shift k, a set bit stands for a free run of min(2^(k + 1), duration) ticks.
    runs = 1 << np.arange(tasks["shifts"].shape[-1])
    tasks["shifts"] = np.clip(tables.duration[:, None] - runs, 0, runs)

    ticks = (tables.horizon // VIEW + 3 | 1) * VIEW
    team = Team(
        order=np.zeros((LANES, count), np.uint16),
        finish=np.zeros((LANES, count + 1), np.uint32),
        tally=np.zeros(max(ticks, count), np.uint16),
        start=np.zeros(LANES, np.uint32),
        used=np.zeros((LANES, resources, ticks), amount),
    )
    return packed, team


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
            earliest = latest_before(tables, task, direction, team.finish[lane])
            team.start[lane] = first_free_run(task, team.used[lane], team.used.shape[2], earliest)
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
    nothing = simd.filled_like(simd.load(used, 0, VIEW), 0)
    for tick in range(0, ticks, VIEW):
        for resource in range(len(used)):
            simd.store(used, resource * used.shape[1] + tick, nothing)


@shared
def first_free_run(task: Any, used: Array, stride: int, start: int) -> int:
    """From `start` on. A task of duration 0 has all the room there is, so its first tick is always free."""
    while True:
        free = ~NO_BITS
        for resource in range(len(task.room)):
            free &= simd.bit_set(simd.load(used, resource * stride + start, VIEW) <= task.room[resource])
        for step in range(len(task.shifts)):
            free &= free >> np.uint64(task.shifts[step])
        if free:
            return start + lowest_bit(free)
        start += VIEW + 1 - wide(task.duration)


@shared
def _finish_time(state: Member, task: int) -> int:
    return wide(state.finish[task])


@shared
def _key_count(state: Member, makespan: int) -> int:
    return makespan + 1


_record = serial.recorder(_finish_time, _key_count, _finish_time)
