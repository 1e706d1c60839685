"""Reads a file's calendars, each on top of its base calendar."""

import re
from collections.abc import Iterable, Iterator, Sequence

from gpu_rcpsp.errors import InputError, located
from gpu_rcpsp.formats.mspdi.document import values
from gpu_rcpsp.formats.mspdi.document.clock import OFFICE, OFFICE_DAY, Clock, Periods
from gpu_rcpsp.formats.mspdi.document.markup import Record
from gpu_rcpsp.formats.mspdi.reading import recurrence
from gpu_rcpsp.model import limits
from gpu_rcpsp.model.description.calendar import mention_offset

_MOST_BASES = 20
_MOST_ODD_DAYS = 3_000_000


class Calendars:
    """Only those that are asked for are read. The `holidays` are days off in them all."""

    def __init__(self, root: Record, holidays: Iterable[int] = ()) -> None:
        with located("a calendar"):
            self.records = {values.integer(record, "UID"): record for record in root.each("Calendars", "Calendar")}
        self._holidays: dict[int, Periods] = dict.fromkeys(holidays, ())
        self._week_start, self._odd_days = values.integer(root, "WeekStartDay"), 0
        self._clocks: dict[int, Clock] = {}
        self._office = Clock(OFFICE.week, self._holidays)
        own = values.integer(root, "CalendarUID", 1)
        self.project_uid = own if own in self.records else next(filter(self.is_base, self.records), own)

    def base_uid(self, uid: int) -> int:
        return values.integer(self.records[uid], "BaseCalendarUID", -1)

    def is_base(self, uid: int) -> bool:
        base = self.base_uid(uid)
        return base == uid or base not in self.records or values.flag(self.records[uid], "IsBaseCalendar")

    def name(self, uid: int) -> str:
        return (values.label(self.records[uid], "Name") if uid in self.records else "") or str(uid)

    def clock(self, uid: int, depth: int = 0) -> Clock:
        if uid in self.records and uid not in self._clocks:
            if depth > _MOST_BASES:
                raise InputError(f"the calendar {self.name(uid)} is based on itself")
            base = self._office if self.is_base(uid) else self.clock(self.base_uid(uid), depth + 1)
            with located(f"calendar {self.name(uid)}"):
                self._clocks[uid] = self._read(self.records[uid], base)
        return self._clocks.get(uid, self._office)

    def _read(self, record: Record, base: Clock) -> Clock:
        week = _week(record, base.week)
        odd = {day: pattern[day % 7] for days, pattern in self._exceptions(record, week) for day in days}
        if week == base.week and not odd:
            return base
        self._count(len(base.odd_days))
        return Clock(week, {**base.odd_days, **odd, **self._holidays})

    def _exceptions(self, record: Record, week: Sequence[Periods]) -> Iterator[tuple[Sequence[int], Sequence[Periods]]]:
        """Some days, and their hours by weekday. A later entry overrules an earlier one."""
        for other_week in record.each("WorkWeeks", "WorkWeek"):
            self._count(len(days := recurrence.period(other_week)))
            yield days, _week(other_week, week)
        # MS Project 2003 has exceptions among the weekdays. Later versions write each in both ways.
        older = [day for day in record.each("WeekDays", "WeekDay") if not values.integer(day, "DayType")]
        newer = sorted(record.each("Exceptions", "Exception"), key=recurrence.recurs, reverse=True)
        for exception in (*older, *newer):
            self._count(len(recurrence.period(exception)))
            yield recurrence.days_of(exception, self._week_start), [_hours(exception, max(week))] * 7

    def _count(self, days: int) -> None:
        self._odd_days += days
        limits.check("the days that calendars' exceptions span", self._odd_days, _MOST_ODD_DAYS)


def minutes_per_day(root: Record) -> int:
    """What the file means by a duration of one day."""
    return values.integer(root, "MinutesPerDay", within=range(values.DAY + 1)) or 480


def _week(record: Record, base: Sequence[Periods]) -> tuple[Periods, ...]:
    week = list(base)
    for day in (*record.each("WeekDays", "WeekDay"), *record.each("WeekDay")):
        if from_sunday := values.integer(day, "DayType", within=range(8)):
            weekday = (from_sunday - 2) % 7
            week[weekday] = _hours(day, week[weekday])
    return tuple(week)


def _hours(day: Record, usual: Periods) -> Periods:
    times = [own for own in day.each("WorkingTimes", "WorkingTime") if own.text("FromTime") and own.text("ToTime")]
    if not values.flag(day, "DayWorking", bool(times)):
        return ()
    periods: list[tuple[int, int]] = []
    for begin, end in sorted((_minute(own, "FromTime"), _minute(own, "ToTime") or values.DAY) for own in times):
        if begin > end:
            raise InputError("a working time runs past midnight, but must end there and go on the next day")
        if periods and begin <= periods[-1][1]:
            periods[-1] = (periods[-1][0], max(end, periods[-1][1]))
        elif begin < end:
            periods.append((begin, end))
    return tuple(periods) or usual or OFFICE_DAY


def _minute(record: Record, name: str) -> int:
    text = record.text(name)
    match = re.match(r"(?:[\d-]{10}T)?(\d\d?):([0-5]\d)(:[3-5])?", text)
    if match is None or (minute := 60 * int(match[1]) + int(match[2]) + bool(match[3])) > values.DAY:
        raise InputError(f"{name} is {text[:40]!r}, but must be a time such as 08:00:00")
    mention_offset(text)
    return minute
