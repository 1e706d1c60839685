"""A file's tasks and links in its own dates and calendars, and where MS Project puts them."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpu_rcpsp.errors import InputError, located
from gpu_rcpsp.formats.mspdi.document import values
from gpu_rcpsp.formats.mspdi.document.clock import ALWAYS, OFFICE, Clock
from gpu_rcpsp.formats.mspdi.document.markup import Record
from gpu_rcpsp.formats.mspdi.reading.calendars import Calendars
from gpu_rcpsp.formats.mspdi.reading.links import Tie, read_ties
from gpu_rcpsp.formats.mspdi.reading.omissions import Omissions
from gpu_rcpsp.formats.mspdi.reading.rows import read_rows
from gpu_rcpsp.formats.mspdi.reading.task_calendars import task_calendars
from gpu_rcpsp.formats.mspdi.reading.tasks import read_task
from gpu_rcpsp.formats.reading import Reading
from gpu_rcpsp.model.ticks.network import analyse


class Span(NamedTuple):
    start: int
    finish: int

    def at(self, letter: str) -> int:
        """The event that a letter of a link's type stands for."""
        return self.finish if letter == "F" else self.start


class Workplan:
    def __init__(self, root: Record, reading: Reading) -> None:
        self.root, self.omissions = root, Omissions(reading.leave_out)
        if not values.flag(root, "ScheduleFromStart", True):
            self.omissions.must_drop("finish-date", "the project is scheduled backward from its finish date")
        self.rows, leaves = read_rows(root)
        self.assignments: dict[int, list[Record]] = defaultdict(list)
        """By the UID of the task."""
        with located("an assignment"):
            for record in root.each("Assignments", "Assignment"):
                self.assignments[values.integer(record, "TaskUID", -1)].append(record)

        given_start, holidays = _given_dates(reading)
        earliest = min((row.start for row in leaves if row.start), default=None)
        start = given_start or values.moment(root, "StartDate") or earliest
        if start is None:
            raise InputError("the file has no StartDate: give --start-date")
        self.start, self.calendars = start, Calendars(root, holidays)
        staffing, since = {row: self.assignments[row.uid] for row in leaves}, min(start, earliest or start)
        self.clock, calendars = task_calendars(root, staffing, self.calendars, since, self.omissions)
        """`clock` is the calendar of most tasks, in which the project counts."""
        self.tasks = [
            read_task(row, calendar, staffing[row], self.omissions)
            for row, calendar in zip(leaves, calendars, strict=True)
        ]
        self.ties = read_ties(self.rows, self.tasks, self.omissions)
        for task, ties in zip(self.tasks, self.ties, strict=True):
            # A link or a constraint can draw a task before the project's start.
            is_drawn = bool(ties or task.release) and given_start is None
            task.not_before(min(start, task.row.start or start) if is_drawn else start)
        self._order = self._ordered()

    def forward_pass(self, wanted: Sequence[int] | None = None) -> tuple[list[Span], list[int]]:
        """Every task as early as its links and dates allow, or at its `wanted` working minute.

        Also returns the tasks for which those differ.
        """
        spans, moved = [Span(0, 0)] * len(self.tasks), []
        for number in self._order:
            task = self.tasks[number]
            start = task.pin
            if start is None:
                start = max([task.release or 0, *(self.earliest_start(number, t, spans) for t in self.ties[number])])
            if task.duration and not task.is_dated:
                start = task.clock.moment(task.clock.worked(start))
            if wanted is not None and not task.has_started and self.clock.worked(start) != wanted[number]:
                start = self.clock.moment(wanted[number])
                moved.append(number)
            spans[number] = Span(start, task.finish_for(start))
        return spans, moved

    @cached_property
    def spans(self) -> list[Span]:
        """By links and dates alone."""
        return self.forward_pass()[0]

    @cached_property
    def origin(self) -> int:
        """The project's start, unless some task lies before that."""
        return min(self.start, *(span.start for span in self.spans))

    def lag_clock(self, number: int, tie: Tie) -> Clock:
        return ALWAYS if tie.is_elapsed else self.tasks[number].calendar

    def earliest_start(self, number: int, tie: Tie, spans: Sequence[Span]) -> int:
        """Of a task, by one of its links."""
        cause = min(spans[task].at(tie.type[0]) for task in tie.before)
        effect = self.lag_clock(number, tie).after(cause, tie.lag)
        return self.tasks[number].start_for(effect) if tie.type[1] == "F" else effect

    def _ordered(self) -> list[int]:
        successors: list[set[int]] = [set() for _ in self.tasks]
        for number, ties in enumerate(self.ties):
            for before in (before for tie in ties for before in tie.before):
                successors[before].add(number)
        ids = [task.row.id for task in self.tasks]
        order: list[int] = analyse(list(map(sorted, successors)), np.zeros(len(ids), np.int64), ids).order.tolist()
        return order


def _given_dates(reading: Reading) -> tuple[int | None, list[int]]:
    """The start as a moment, and the holidays as days."""
    calendar = reading.calendar(OFFICE.calendar(values.FIRST_MOMENT, 480))
    assert calendar is not None
    return values.moment_of(calendar.start) if reading.start_date else None, list(Clock.of(calendar).odd_days)
