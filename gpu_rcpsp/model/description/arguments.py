"""Checks the arguments of `Project`, and puts each into the one form in which it is kept."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cached_property
from itertools import pairwise
from math import isclose
from typing import Any, TypeVar

import numpy as np

from gpu_rcpsp.errors import InputError, require_choice, suggestion
from gpu_rcpsp.model import limits
from gpu_rcpsp.model.description.calendar import Calendar, checked_date, spelt_time
from gpu_rcpsp.model.description.parts import LINK_TYPES, CapacityChange, Link, Mode, Summary
from gpu_rcpsp.model.quantities import Exact, Integers, exact, whole
from gpu_rcpsp.model.ticks.time_scale import checked_time

Part = TypeVar("Part")


class Labels:
    """The ids of the tasks, or the names of the resources."""

    def __init__(self, given: Iterable[str], count: int, what: str, kind: str) -> None:
        self.labels, self._kind = tuple(map(str, listed(given, f"{what}s", count))), kind
        for label, uses in Counter(self.labels).items():
            if not label.strip():
                raise InputError(f"a {what} is empty")
            if uses > 1:
                raise InputError(f"the {what} {label} is given {uses} times")

    def number(self, given: object, what: str) -> int:
        """Of a label, or of a number that is in range."""
        if not isinstance(given, str):
            return whole(given, what, high=len(self.labels) - 1)
        if given not in self._numbers:
            raise InputError(f"{what}: there is no {self._kind} {given}{suggestion(given, self.labels)}")
        return self._numbers[given]

    def entries(self, given: Any, what: str) -> dict[int, Any]:
        """Of a mapping, or of a sequence with an entry or None for each."""
        pairs = given.items() if isinstance(given, Mapping) else enumerate(listed(given, what, len(self.labels)))
        numbered = [(self.number(key, f"a key of {what}"), value) for key, value in pairs if value is not None]
        if len(dict(numbered)) < len(numbered):
            raise InputError(f"{what} gives a {self._kind} both by its number and by its label")
        return dict(sorted(numbered))

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {label: number for number, label in enumerate(self.labels)}


def listed(values: Any, what: str, count: int | None = None) -> list[Any]:
    if isinstance(values, str | bytes | Mapping) or not np.iterable(values):
        raise InputError(f"{what} must be a sequence, not {type(values).__name__}")
    items: list[Any] = values.tolist() if isinstance(values, np.ndarray) and values.dtype.kind in "iu" else list(values)
    if count is not None and len(items) != count:
        raise InputError(f"{what} must have {count} entries, but has {len(items)}")
    return items


def all_modes(
    durations: Sequence[Any], demands: Any, modes: Any, tasks: Labels, resources: Labels
) -> tuple[list[int], list[Exact], Integers]:
    """How many modes each task has, and the duration and demands of them all."""
    ids, width = tasks.labels, len(resources.labels)
    rows = demands if isinstance(demands, np.ndarray) else listed(demands, "demands")
    counts, owners = [1] * len(ids), [f"task {name}" for name in ids]
    if several := tasks.entries(modes, "modes"):
        rows = listed(rows, "demands", len(ids)) if width else [()] * len(ids)
        ways = [[Mode(duration, row)] for duration, row in zip(durations, rows, strict=True)]
        for task, given in several.items():
            own, ways[task] = ways[task][0], _parts(given, Mode, f"the modes of task {ids[task]}")
            if not 1 <= len(ways[task]) <= limits.MODES:
                raise InputError(f"task {ids[task]} has {len(ways[task])} modes, but must have 1 to {limits.MODES}")
            first = ways[task][0]
            what = f"the duration of task {ids[task]}"
            same_duration = own.duration is None or isclose(exact(own.duration, what), exact(first.duration, what))
            if not same_duration or not (own.demands is None or np.array_equal(own.demands, first.demands)):
                raise InputError(f"task {ids[task]} has modes, so its duration and demands must be None")
        counts = list(map(len, ways))
        limits.check("modes times resources", sum(counts) * width, limits.DEMANDS)
        owners = [
            owner + f" in mode {number + 1}" * (count > 1)
            for owner, count in zip(owners, counts, strict=True)
            for number in range(count)
        ]
        durations = [mode.duration for own_modes in ways for mode in own_modes]
        given_rows = zip(owners, (mode.demands for own_modes in ways for mode in own_modes), strict=True)
        rows = [listed(row, f"the demands of {owner}", width) for owner, row in given_rows]
    spans = [checked_time(value, f"the duration of {owner}") for owner, value in zip(owners, durations, strict=True)]
    return counts, spans, _demands(rows, owners, resources.labels)


def all_links(successors: Any, links: Any, tasks: Labels) -> tuple[tuple[tuple[int, ...], ...], tuple[Link, ...]]:
    """The finish-to-start links without a lag as successors, and the others."""
    ids, rows, others, arcs = tasks.labels, [], set(), 0
    for task, row in zip(ids, listed(successors, "successors", len(ids)), strict=True):
        what, after = f"a successor of task {task}", listed(row, f"the successors of task {task}")
        rows.append({whole(successor, what, high=len(ids) - 1) for successor in after})
        limits.check("arcs", arcs := arcs + len(rows[-1]), limits.ARCS)
    given = _parts(links, Link, "links")
    limits.check("arcs", arcs + len(given), limits.ARCS)
    for link in given:
        first, second = (tasks.number(task, "a link's task") for task in (link.predecessor, link.successor))
        what = f"the link from {ids[first]} to {ids[second]}"
        kind = link.type.upper() if isinstance(link.type, str) else link.type
        require_choice(kind, f"the type of {what}", LINK_TYPES)
        lag = checked_time(link.lag, f"the lag of {what}", signed=True)
        if lag or kind != "FS":
            others.add((first, second, kind, lag))
        else:
            rows[first].add(second)
    return tuple(tuple(sorted(row)) for row in rows), tuple(Link(*link) for link in sorted(others))


def task_dates(
    given: tuple[Any, Any, Any], tasks: Labels, calendar: Calendar | None
) -> tuple[dict[int, Exact], dict[int, Exact], dict[int, Exact]]:
    """Releases, deadlines and pins."""
    ids, kinds = tasks.labels, ("release", "deadline", "pinned start")
    releases, deadlines, pins = (
        {
            task: _moment(value, f"the {kind} of task {ids[task]}", calendar, evening=kind == "deadline")
            for task, value in tasks.entries(values, f"the {kind}s").items()
        }
        for kind, values in zip(kinds, given, strict=True)
    )
    for task in (task for task, pin in pins.items() if pin < 0):
        raise InputError(
            f"task {ids[task]} is pinned before the project's start, at {spelt_time(pins[task], calendar)}"
        )
    for early, early_kind, late, late_kind in (
        (releases, "release", deadlines, "deadline"),
        (releases, "release", pins, "pinned start"),
        (pins, "pinned start", deadlines, "deadline"),
    ):
        for task in (task for task in early if early[task] > late.get(task, early[task])):
            raise InputError(
                f"the {early_kind} of task {ids[task]}, {spelt_time(early[task], calendar)}, "
                f"is after its {late_kind}, {spelt_time(late[task], calendar, late is deadlines)}"
            )
    return {task: time for task, time in releases.items() if time > 0}, deadlines, pins


def capacity_changes(
    given: Any, resources: Labels, budgets: Sequence[int], calendar: Calendar | None
) -> tuple[CapacityChange, ...]:
    changes = []
    for change in _parts(given, CapacityChange, "capacity_changes"):
        resource = resources.number(change.resource, "a capacity change's resource")
        what = f"a capacity change of {resources.labels[resource]}"
        if resource in budgets:
            raise InputError(f"{resources.labels[resource]} is not renewable, so its capacity cannot change")
        start = _moment(change.start, f"the start of {what}", calendar)
        end = _moment(change.end, f"the end of {what}", calendar)
        is_dated = isinstance(change.start, date | str) and str(change.start) < str(change.end)
        if start > end or (start == end and not is_dated):  # dates may span no working time
            raise InputError(f"{what} is from {change.start} to {change.end}, but must end after it starts")
        capacity = whole(change.capacity, f"the capacity in {what}", high=limits.CAPACITY)
        if end > max(0, start):
            changes.append((resource, max(0, start), end, capacity))
    changes.sort()
    limits.check("capacity changes", len(changes), limits.CHANGES)
    limits.check("capacity changes times resources", len(changes) * len(resources.labels), limits.DEMANDS)
    for one, other in pairwise(changes):
        if one[0] == other[0] and one[2] > other[1]:
            spans = " and ".join(
                f"from {spelt_time(start, calendar)} to {spelt_time(end, calendar, True)}"
                for _, start, end, _ in (one, other)
            )
            raise InputError(f"the capacity changes of {resources.labels[one[0]]} {spans} overlap")
    return tuple(CapacityChange(*change) for change in changes)


def outline(given: Any, tasks: Labels) -> tuple[Summary, ...]:
    summaries = []
    for summary in _parts(given, Summary, "outline"):
        what = f"a task of the summary {summary.id}"
        members = sorted({tasks.number(task, what) for task in listed(summary.tasks, "a summary's tasks")})
        summaries.append(Summary(str(summary.id), str(summary.name), tuple(members)))
    return tuple(summaries)


def _parts(given: Any, kind: type[Part], what: str) -> list[Part]:
    """Tuples stand for their class."""
    try:
        return [part if isinstance(part, kind) else kind(*listed(part, what)) for part in listed(given, what)]
    except TypeError:
        raise InputError(f"{what} must be a sequence of {kind.__name__}") from None


def _moment(value: object, what: str, calendar: Calendar | None, *, evening: bool = False) -> Exact:
    """With a calendar it may lie before the start."""
    if not isinstance(value, date | str | np.datetime64):
        return checked_time(value, what, signed=calendar is not None)
    moment = checked_date(value, what)
    if calendar is None:
        raise InputError(f"{what} is the date {value}, but the project has no calendar: give --start-date")
    return calendar.time_of(moment, evening=evening)


def _demands(rows: Any, owners: Sequence[str], resources: Sequence[str]) -> Integers:
    shape, table = (len(owners), len(resources)), rows if isinstance(rows, np.ndarray) else np.array(rows, object)
    if table.size == 0 == len(resources):
        return np.zeros(shape, np.int64)
    if table.shape != shape:
        raise InputError(
            f"demands must have shape {shape}, a row per task and a column per resource, but has shape {table.shape}"
        )
    all_ints = table.dtype.kind in "iu" or all(type(amount) is int for amount in table.flat)
    if not all_ints or table.min() < 0 or table.max() > limits.CAPACITY:
        for (row, resource), amount in np.ndenumerate(table):
            whole(amount, f"the demand of {owners[row]} on {resources[resource]}", high=limits.CAPACITY)
    return table.astype(np.int64)
