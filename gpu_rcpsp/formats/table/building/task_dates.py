"""The releases, deadlines and pinned starts of a task table."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache

from gpu_rcpsp.errors import InputError, located
from gpu_rcpsp.formats.table.building.rows import Table
from gpu_rcpsp.formats.table.building.summaries import Outline
from gpu_rcpsp.formats.table.cells import terms
from gpu_rcpsp.formats.table.cells.dates import BARE_DATE, DateStyle
from gpu_rcpsp.formats.table.cells.spans import Clock, unit_in
from gpu_rcpsp.formats.table.cells.spelt_numbers import is_blank
from gpu_rcpsp.formats.table.cells.vocabulary import says
from gpu_rcpsp.formats.table.roles.header import ignoring
from gpu_rcpsp.model.description.calendar import Calendar
from gpu_rcpsp.model.labels import Tightening
from gpu_rcpsp.model.quantities import Exact

_EVENTS = {"release": "start", "deadline": "finish", "pin": "start"}
_NAMES = {"release": "release", "deadline": "deadline", "pin": "pinned start"}


def read_task_dates(
    table: Table, outline: Outline, durations: Sequence[Exact], clock: Clock, calendar: Calendar | None
) -> dict[str, dict[int, Exact]]:
    """By role and task."""
    dates = DateStyle(cell for _, cells in table.rows for cell in cells)

    @cache
    def time_of(cell: str, column: int, event: str, kind: str) -> Exact:
        what, title = f"the {_NAMES[kind]}", table.header[column]
        try:
            moment: date | None = dates.read(cell, what)
            if moment is None and BARE_DATE.fullmatch(cell) and (calendar or says(title, r".*date")):
                raise InputError(
                    f"{what} is {cell}, which looks like a date without its format: write it as 2027-03-01"
                )
            if moment is None:
                return clock.time(table.span(cell, what, unit_in(title)), what)
            if calendar is None:
                raise InputError(f"{what} is the date {cell}, but the project has no calendar: give --start-date")
        except InputError as error:
            raise InputError(f"{error} (in the column {title}; {ignoring(table.header, column)})") from None
        return calendar.time_of(moment, evening=event == "finish")

    task_dates: dict[str, dict[int, Exact]] = {kind: {} for kind in _EVENTS}
    summaries = set(outline.summaries)
    for row, column, event, kind in _demands(table, outline):
        place, cells = table.rows[row]
        if kind == "pin" and row in summaries:
            kind = "release" if event == "start" else "deadline"
            table.left_out.append(f"that the summary {table.label(row)} is pinned, beyond its {kind}")
        elif row in summaries and event != _EVENTS[kind] and len(outline.members[row]) > 1:
            table.left_out.append(Tightening(f"that the date of the summary {table.label(row)} binds only one task"))
        with located(f"{place}, task {table.label(row)}"):
            moment = time_of(cells[column], column, event, kind)
            for task in outline.members[row]:
                time = moment + durations[task] * ((_EVENTS[kind] == "finish") - (event == "finish"))
                time = max(time, 0) if kind == "release" else time
                other = task_dates[kind].setdefault(task, time)
                if kind == "pin" and other != time:
                    raise InputError("it is pinned at two times")
                task_dates[kind][task] = max(time, other) if kind == "release" else min(time, other)
    return task_dates


def _demands(table: Table, outline: Outline) -> Iterator[tuple[int, int, str, str]]:
    """The row and the column of each moment, the event that it binds, and how."""
    columns = table.columns
    for row, ((place, cells), constraint) in enumerate(zip(table.rows, table.cells("constraint"), strict=True)):
        if not outline.members[row]:
            continue
        for kind, event in _EVENTS.items():
            yield from ((row, column, event, kind) for column in columns.of(kind) if not is_blank(cells[column]))
        dated = [column for column in columns.of("constraint-date") if not is_blank(cells[column])]
        if says(constraint, terms.UNCONSTRAINED) or (is_blank(constraint) and not dated):
            continue
        meanings = [meaning for meaning, pattern in terms.CONSTRAINTS.items() if says(constraint, pattern)]
        if meanings and dated:
            yield row, dated[0], *meanings[0]
        elif meanings:
            raise InputError(
                f"{place}: {constraint} needs a date: name its column with --column constraint-date=HEADING, "
                f"or {ignoring(table.header, columns.of('constraint')[0])}"
            )
        elif dated:
            raise InputError(
                f"{place}: the date {cells[dated[0]][:40]} has no known type of constraint; "
                f"{ignoring(table.header, dated[0])}"
            )
        else:
            table.left_out.append(f"the constraint {constraint[:40]}")
