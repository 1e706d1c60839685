"""The serial decoder for long durations, on a resource profile with an entry per resource and moment.

The moments lie in order of time, so one compare per resource tests 32 of them at once. A new moment moves the
later ones up, which costs little since most tasks end near the end of the schedule so far.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from gpu_rcpsp.cpu_fallback.serial.team import LANES, Tables, arc_fields, latest_before, new_tasks, size_class
from gpu_rcpsp.cpu_fallback.vectors import simd
from gpu_rcpsp.cpu_fallback.vectors.records import record_type
from gpu_rcpsp.kernels.routines.dialect import ONE_BIT, Array, lowest_bit, shared, wide
from gpu_rcpsp.kernels.routines.dialect.loops import span
from gpu_rcpsp.kernels.routines.dialect.references import by_reference
from gpu_rcpsp.kernels.routines.serial import decoder as serial, tables as serial_tables

VIEW, STEP = 32, 16
"""Moments that are tested at once, and that are moved or booked at once."""
FIRST, END, COUNT = range(3)
_HINT_BITS = 32
_HINT_MASK = 2**_HINT_BITS - 1
_ALL_AND_NEXT = np.uint64(2 ** (VIEW + 1) - 1)


class Team(NamedTuple):
    """Each has an entry per lane, which is a `Member`'s."""

    order: Array
    finish: Array
    tally: Array
    time: Array
    used: Array
    marks: Array


class Member(NamedTuple):
    order: Array
    finish: Array
    """(N + 1,) Above _HINT_BITS the time, and below them a moment that is no later."""
    tally: Array
    time: Array
    """By moment; the highest number past the last."""
    used: Array
    """(resources × moments)"""
    marks: Array
    """The FIRST moment that the task being placed covers, the one at its END, and the COUNT of all."""


@cache
def _task_type(resources: int, amount: Any) -> Any:
    return record_type(
        room=(amount, (resources,)), demand=(amount, (resources,)), duration=(np.int32, ()), **arc_fields()
    )


def pack(tables: serial_tables.Tables) -> tuple[Tables, Team] | None:
    """The tables and a model state for this path, or None if the project does not suit it."""
    demand, capacity = serial_tables.unpack(tables)
    if not (found := size_class(demand, capacity)) or tables.horizon >= 2**31 - 1:
        return None
    (resources, amount), count = found, len(demand)
    packed = new_tasks(tables, demand, capacity, _task_type(resources, amount))
    packed.tasks["demand"][..., : len(capacity)] = demand
    moments = (count // 64 + 3 | 1) * 64
    return packed, Team(
        order=np.zeros((LANES, count), np.uint16),
        finish=np.zeros((LANES, count + 1), np.int64),
        tally=np.zeros((LANES, count + 2), np.uint16),
        time=np.zeros((LANES, moments), np.int16 if tables.horizon < 2**15 - 1 else np.int32),
        used=np.zeros((LANES, resources * moments), amount),
        marks=np.zeros((LANES, 3), np.int64),
    )


@shared
def schedule(tables: Tables, team: Team, job: serial.Scheduling, first: int, last: int) -> None:
    """As `serial.schedule`, for a range of items."""
    tasks = tables.tasks[job.direction]
    for leader in range(first, last, LANES):
        busy = min(LANES, last - leader)
        for lane in span(0, busy):
            serial.fetch_list(tables, by_reference(_member(team, lane)), job, leader + lane)
            _clear(by_reference(_member(team, lane)))
        for position in span(0, team.order.shape[1]):
            for lane in span(0, busy):
                number, member = team.order[lane, position], by_reference(_member(team, lane))
                earliest = latest_before(tables, tasks[number], job.direction, member.finish)
                member.finish[number] = _find_gap(tasks[number], member, earliest)
            for lane in span(0, busy):
                number, member = team.order[lane, position], by_reference(_member(team, lane))
                _add_moment(tasks[number], member, member.finish[number] >> _HINT_BITS)
            for lane in span(0, busy):
                _book(tasks[team.order[lane, position]], by_reference(_member(team, lane)))
        for lane in span(0, busy):
            makespan = wide(team.time[lane, team.marks[lane, COUNT] - 1])
            _record(tables, by_reference(_member(team, lane)), job, leader + lane, makespan)


@shared
def _member(team: Team, lane: int) -> Member:
    own = np.uint64(lane)
    return Member(team.order[own], team.finish[own], team.tally[own], team.time[own], team.used[own], team.marks[own])


@shared
def _clear(member: Member) -> None:
    for moment in range(0, len(member.time), VIEW):
        simd.store(member.time, moment, ~simd.filled_like(simd.load(member.time, 0, VIEW), 0) >> 1)
    for entry in range(0, len(member.used), VIEW):
        simd.store(member.used, entry, simd.filled_like(simd.load(member.used, 0, VIEW), 0))
    member.time[0], member.marks[COUNT] = 0, 1


@shared
def _first_from(times: Array, moment: int, time: int) -> int:
    """The first moment from a given one on that is not before a time."""
    while True:
        earlier = lowest_bit(~simd.bit_set(simd.load(times, moment, STEP) < time))
        moment += earlier
        if earlier < STEP:
            return moment


@shared
def _find_gap(task: Any, member: Member, earliest: int) -> int:
    """Returns the task's finish, with its hint."""
    view = first = earliest & _HINT_MASK
    while True:
        fits = simd.load(member.used, view, VIEW) <= task.room[0]
        for resource in range(1, len(task.room)):
            fits = fits & (simd.load(member.used, resource * len(member.time) + view, VIEW) <= task.room[resource])
        # A run of moments with room ends at each short one that follows none, and at the end of the view.
        short = simd.bit_set(fits) ^ _ALL_AND_NEXT
        ends, starts = short & ~(short << ONE_BIT), ~short & short << ONE_BIT
        while ends:
            end, start = view + lowest_bit(ends), max(wide(member.time[first]), earliest >> _HINT_BITS)
            finish = start + task.duration
            if finish <= member.time[end]:
                member.marks[FIRST] = _first_from(member.time, first, start)
                member.marks[END] = _first_from(member.time, first, finish)
                return wide(finish << _HINT_BITS | member.marks[END])
            first = view + min(lowest_bit(starts), VIEW) if end < view + VIEW else first
            ends, starts = ends & ends - ONE_BIT, starts & starts - ONE_BIT
        view += VIEW


@shared
def _add_moment(task: Any, member: Member, finish: int) -> None:
    """The moments from the last covered one on move up, the latest first."""
    end = member.marks[END]
    if member.time[end] != finish:
        moment = end - 1 + (member.marks[COUNT] - end & -STEP)
        while moment >= end - 1:
            simd.store(member.time, moment + 1, simd.load(member.time, moment, STEP))
            for resource in range(len(task.room)):
                entry = resource * len(member.time) + moment
                simd.store(member.used, entry + 1, simd.load(member.used, entry, STEP))
            moment -= STEP
        member.time[end] = finish
        member.marks[COUNT] += 1


@shared
def _book(task: Any, member: Member) -> None:
    first, end, moments = member.marks[FIRST], member.marks[END], len(member.time)
    while first < end:
        nothing = simd.filled_like(simd.load(member.used, 0, STEP), 0)
        covered = simd.places_like(nothing) < min(end - first, STEP)
        for resource in range(len(task.room)):
            demand = simd.where(covered, simd.filled_like(nothing, task.demand[resource]), 0)
            simd.add_into(member.used, resource * moments + first, demand)
        first += STEP


@shared
def _finish_time(state: Member, task: int) -> int:
    return wide(state.finish[task]) >> _HINT_BITS


@shared
def _prepare_keys(state: Member, makespan: int) -> int:
    """Each hint becomes the very moment."""
    for task in span(0, len(state.order)):
        finish = state.finish[task] >> _HINT_BITS
        state.finish[task] = finish << _HINT_BITS | _first_from(state.time, state.finish[task] & _HINT_MASK, finish)
    return len(state.order) + 1


@shared
def _sort_key(state: Member, task: int) -> int:
    return wide(state.finish[task] & _HINT_MASK)


_record = serial.recorder(_finish_time, _prepare_keys, _sort_key)
