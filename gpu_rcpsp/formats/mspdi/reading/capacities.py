"""Resources as demands and capacities over the project's working time."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gpu_rcpsp.errors import ReadingWarning, located
from gpu_rcpsp.formats.mspdi.document import values
from gpu_rcpsp.formats.mspdi.document.clock import Clock
from gpu_rcpsp.formats.mspdi.reading.omissions import refusal
from gpu_rcpsp.formats.mspdi.reading.resources import FOREVER, Resource
from gpu_rcpsp.formats.mspdi.reading.timing import Timing
from gpu_rcpsp.model import limits

Stretch = tuple[int, int, int]
"""From which of the project's working minutes to which, and an amount."""
_MOST_WEEKS = 5_000
_PAUSES = "that a task could pause for its resources' time off"


@dataclass(frozen=True)
class Supply:
    name: str
    demands: Mapping[int, int]
    capacity: int
    changes: list[Stretch]
    end: int | None
    """When it leaves the project for good, and its tasks are due."""


def supplies(resources: Sequence[Resource], timing: Timing) -> list[Supply]:
    clocks = [_clock(resource, timing) for resource in resources]
    dates = [edge for resource in resources for period in resource.periods for edge in period[:2] if edge < FOREVER]
    for clock in set(filter(None, clocks)):
        dates += [end for _, end in timing.clock.gaps(clock, clock.odd_days)]
    last_date = max([timing.origin, *dates])

    found, changes = [], 0
    for resource, own in zip(resources, clocks, strict=True):
        with located(f"resource {resource.name[:40]}"):
            found.append(_supply(resource, own, timing, last_date))
            if (changes := changes + len(found[-1].changes)) > limits.CHANGES and any(clocks):
                raise refusal("resource-calendars", f"capacities change more than {limits.CHANGES:,} times")
    for scale, word in ((100, "percent"), (10_000, "hundredths of a percent")):
        if names := [resource.name for resource in resources if resource.scale == scale]:
            _note(f"These resources are shared in parts, and so counted in {word}: {_listed(names)}")
    if names := [supply.name for supply in found if supply.end is not None]:
        _note(f"These resources are available only until a date, which is a deadline for their tasks: {_listed(names)}")
    return found


def _clock(resource: Resource, timing: Timing) -> Clock | None:
    """None if it is there whenever the project works."""
    workplan, main = timing.workplan, timing.clock

    def heeds_it(task: int) -> bool:
        record = workplan.tasks[task].row.record
        has_own = values.integer(record, "CalendarUID", -1) in workplan.calendars.records
        return not (has_own and values.flag(record, "IgnoreResourceCalendar"))

    with located(f"resource {resource.name[:40]}"):
        uid = values.integer(resource.record, "CalendarUID", -1)
        is_heeded = uid in workplan.calendars.records and any(map(heeds_it, resource.demands))
        clock = workplan.calendars.clock(uid) if is_heeded else main
        is_same = clock.covers(main, timing.origin) and main.covers(clock, timing.origin)
        is_steady = is_same and [period[:2] for period in resource.periods] == [(0, FOREVER)]
    return None if is_steady or workplan.omissions.drops("resource-calendars") else clock


def _supply(resource: Resource, clock: Clock | None, timing: Timing, last_date: int) -> Supply:
    """Without a `clock` it is always there."""
    demands = {task: resource.whole(units) for task, units in resource.demands.items()}
    given = resource.given
    usual = resource.whole(resource.usual if given is None else given)
    if given is None and not usual:
        usual = max(resource.scale, *demands.values())
        timing.workplan.omissions.tighten("Max Units of 0")
    stretches, end = [], None
    if clock is not None:
        stretches.append((0, timing.minute(resource.periods[-1][0]), 0))
        for begin, until, amount in resource.periods[:-1]:
            own = usual if amount == resource.usual else resource.whole(amount)
            stretches.append((timing.minute(begin), timing.minute(until), own))
        end = timing.minute(resource.periods[-1][1]) if resource.periods[-1][1] < FOREVER else None
        stretches += (time_off := list(_time_off(clock, list(demands), timing, last_date)))
        last_off = max((begin for begin, until, _ in time_off if until > begin), default=0)
        for task in demands:
            if timing.starts[task] < last_off and not timing.workplan.tasks[task].has_started:
                timing.workplan.omissions.tighten(_PAUSES, timing.workplan.tasks[task].row.id)

    # What no task can have alone, MS Project does not level either.
    peak = max([usual, *(amount for _, until, amount in stretches if until > 0)])
    for task in (task for task, amount in demands.items() if amount > peak and given is None):
        demands[task] = peak
        timing.workplan.omissions.add("units above a resource's Max Units", timing.workplan.tasks[task].row.id)
    return Supply(resource.name, demands, usual, _changes(usual, stretches, demands, timing), end)


def _time_off(clock: Clock, tasks: Sequence[int], timing: Timing, last_date: int) -> Iterator[Stretch]:
    main, first_day = timing.clock, timing.origin // values.DAY
    if not main.covers(clock, timing.origin):
        timing.workplan.omissions.tighten("resources' working time outside the project's")
    days = {day for day in (*clock.odd_days, *main.odd_days) if day >= first_day}
    week = Clock(main.week)
    if weekly := [tuple(map(week.worked, gap)) for gap in week.gaps(Clock(clock.week), range(14))]:
        longest = max(later[0] - earlier[1] for earlier, later in pairwise([*weekly, weekly[-1]]))
        for task in (task for task in tasks if timing.durations[task] > longest):
            if not timing.workplan.tasks[task].has_started:
                pause = f"{timing.workplan.tasks[task].row.title} would have to pause"
                raise refusal("resource-calendars", f"its working week is not the project's, and {pause}")
        # At worst the tasks run one after another from the last date on, and each waits a week.
        last_day = timing.all_done(last_date) // values.DAY + 7 * len(timing.durations)
        if (last_day - first_day) // 7 > _MOST_WEEKS:
            raise refusal("resource-calendars", "its working week is not the project's, in a very long plan")
        days.update(range(first_day, last_day + 1))
    return ((timing.minute(begin), timing.minute(end), 0) for begin, end in main.gaps(clock, days))


def _changes(usual: int, stretches: Sequence[Stretch], demands: Mapping[int, int], timing: Timing) -> list[Stretch]:
    """A later stretch overrules an earlier one. Work that has started gets what it uses, since that is history."""
    started = [task for task in demands if timing.workplan.tasks[task].has_started]
    history = [(timing.starts[task], timing.starts[task] + timing.durations[task], demands[task]) for task in started]
    present = min((timing.starts[task] for task in demands.keys() - started), default=FOREVER)
    times = np.unique(np.maximum([0, *(edge for stretch in (*stretches, *history) for edge in stretch[:2])], 0))
    there, used = np.full(len(times), usual), np.zeros(len(times), np.int64)
    for begin, end, amount in stretches:
        there[slice(*np.searchsorted(times, (begin, end)))] = amount
    for begin, end, amount in history:
        used[slice(*np.searchsorted(times, (begin, end)))] += amount
    if (is_over := used > there).any():
        timing.workplan.omissions.add("overloads by work that has started")
        past = np.flatnonzero(is_over[:-1] & (times[1:] <= present))
        if len(past):  # one change serves for all the time in which no other task can run
            there[past[0] : past[-1] + 1] = max(usual, used[past].max())
        there = np.maximum(there, used)
    turns = np.flatnonzero(np.diff(there, prepend=-1))
    return [(int(times[a]), int(times[b]), int(there[a])) for a, b in pairwise(turns) if there[a] != usual]


def _note(message: str) -> None:
    warnings.warn(message, ReadingWarning, stacklevel=2)


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + f" and {len(names) - 8:,} more" * (len(names) > 8)
