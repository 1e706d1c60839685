"""Durations for a plan that has only a start and a finish for each task."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from gpu_rcpsp.errors import InputError, located
from gpu_rcpsp.formats.table.cells import vocabulary
from gpu_rcpsp.formats.table.cells.dates import BARE_DATE, DateStyle
from gpu_rcpsp.formats.table.cells.milestones import milestone_test
from gpu_rcpsp.formats.table.cells.sheet import Sheet, note
from gpu_rcpsp.formats.table.cells.spans import unit_in
from gpu_rcpsp.formats.table.cells.spelt_numbers import NumberStyle, is_blank
from gpu_rcpsp.model.description.calendar import Calendar
from gpu_rcpsp.model.quantities import Exact, plain

_REMEDY = "add a column of durations"
_ORDERING = ("predecessors", "successors", "release", "pin")


class _Scale(NamedTuple):
    """What starts and finishes are counted in."""

    unit: str
    times: dict[str, Exact]
    """By cell."""


def with_durations(sheet: Sheet, chosen: Collection[str], calendar: Calendar | None) -> Sheet:
    """With a column of them, and one of releases if only the starts keep the tasks in order."""
    start, finish = vocabulary.start_and_finish(sheet.header)
    is_milestone = milestone_test(sheet.header)
    places = {cells[c]: place for place, cells in reversed(sheet.rows) for c in (start, finish)}
    places = {cell: place for cell, place in places.items() if not is_blank(cell) and cell not in sheet.header}
    unit, times = _by_dates(places, calendar) or _by_numbers(places, sheet, unit_in(sheet.header[start]))
    spans, instants = {}, {}
    for place, cells in sheet.rows:
        if cells[start] in times and cells[finish] in times:
            first, last = times[cells[start]], times[cells[finish]]
            if last < first:
                raise InputError(f"{place}: the finish {cells[finish]} is before the start {cells[start]}; swap them")
            if first == last and is_milestone(cells):
                instants[place] = "0"
            else:
                spans[place] = first, last
    is_inclusive = _counts_the_finish(spans.values(), unit)
    durations = instants | {place: str(plain(last - first + is_inclusive)) for place, (first, last) in spans.items()}
    until = "up to and including" if is_inclusive else "until"
    note(f"each duration is the {unit or 'time'} from {sheet.header[start]} {until} {sheet.header[finish]}")
    timed = _with_column(sheet, f"Duration ({unit})", [durations.get(place, "") for place, _ in sheet.rows])
    if _has_order(sheet, chosen) or not times:
        return timed
    note(
        f"there are no links, so no task begins before its {sheet.header[start]}, counted from the earliest; "
        "--column release=none frees them"
    )
    origin = min(times.values())
    releases = {cell: str(plain(time - origin)) for cell, time in times.items()}
    return _with_column(timed, "Release", [releases.get(cells[start], "") for _, cells in sheet.rows])


def _with_column(sheet: Sheet, title: str, added: Sequence[str]) -> Sheet:
    rows = [(place, [*cells, cell]) for (place, cells), cell in zip(sheet.rows, added, strict=True)]
    return replace(sheet, header=[*sheet.header, title], rows=rows)


def _has_order(sheet: Sheet, chosen: Collection[str]) -> bool:
    patterns = [pattern for role in _ORDERING for pattern in vocabulary.HEADINGS[role]]
    columns = [column for column, title in enumerate(sheet.header) if vocabulary.says(title, *patterns)]
    is_filled = any(not is_blank(cells[column]) for _, cells in sheet.rows for column in columns)
    return is_filled or any(role in chosen for role in _ORDERING)


def _by_dates(places: dict[str, str], calendar: Calendar | None) -> _Scale | None:
    """A plan that never begins or ends anything on a day off takes its days off."""
    style, days = DateStyle(places), dict[str, date]()
    for cell, place in places.items():
        with located(place):
            day = style.read(cell, "a start or finish")
            if isinstance(day, datetime):
                raise InputError(f"{cell} has a time of day, but the working hours are not known: {_REMEDY}")
            days |= {cell: day} if day else {}
    if len(days) < len(places):
        for cell in (cell for cell in places if days and cell not in days):
            raise InputError(f"{places[cell]}: {cell[:40]!r} is no date: write one as 2027-03-01, or {_REMEDY}")
        return None
    holidays = np.array(sorted(calendar.holidays) if calendar else [], "datetime64[D]")
    own = np.array(list(days.values()), "datetime64[D]")
    if np.is_busday(own, holidays=holidays).all():
        counts = np.busday_count(date(2000, 1, 3), own, holidays=holidays)
        return _Scale("working days", dict(zip(days, counts.tolist(), strict=True)))
    return _Scale("calendar days", {cell: day.toordinal() for cell, day in days.items()})


def _by_numbers(places: dict[str, str], sheet: Sheet, unit: str) -> _Scale:
    style, times = NumberStyle(places, sheet.delimiter), dict[str, Exact]()
    for cell, place in places.items():
        with located(place):
            if BARE_DATE.fullmatch(cell) or not cell.replace(",", "").replace(".", "").isdecimal():
                raise InputError(f"{cell[:40]!r} is no date: write one as 2027-03-01, or {_REMEDY}")
            times[cell] = style.read(cell, "a start or finish")
    return _Scale(unit, times)


def _counts_the_finish(spans: Collection[tuple[Exact, Exact]], unit: str) -> bool:
    """Whether a task still runs on the day of its finish. If so, the next one starts a day later."""
    if any(time.denominator > 1 for span in spans for time in span) or any(first == 0 for first, _ in spans):
        return False
    finishes = {last for first, last in spans if first < last}
    same, later = (sum(first - gap in finishes for first, _ in spans) for gap in (0, 1))
    is_dated = unit.endswith(" days")
    if is_dated and any(first == last for first, last in spans):
        return True
    return later >= same if is_dated else later > same
