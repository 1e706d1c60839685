"""Spells new elements."""

import re
from collections.abc import Iterable
from fractions import Fraction

from gpu_rcpsp.formats.mspdi.document.clock import Clock, Periods
from gpu_rcpsp.formats.mspdi.document.values import DAY, spelt_date
from gpu_rcpsp.model.quantities import Exact

_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def element(name: str, *inner: str, **fields: object) -> str:
    """The `fields` other than None in their order, and then the `inner` elements. All are markup."""
    own = "".join(f"<{field}>{value}</{field}>" for field, value in fields.items() if value is not None)
    return f"<{name}>{own}{''.join(inner)}</{name}>\n"


def escaped(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text).translate(_ESCAPES)


def units(amount: Exact) -> str:
    return str(amount) if amount.denominator == 1 else f"{float(Fraction(amount)):.6f}".rstrip("0")


def calendar(uid: int, clock: Clock) -> str:
    week = (element("WeekDay", DayType=day + 1, **_hours(clock.week[day - 1])) for day in range(7))
    days = sorted(clock.odd_days.items())
    return element(
        "Calendar",
        UID=uid,
        Name="Standard",
        IsBaseCalendar=1,
        BaseCalendarUID=-1,
        WeekDays="".join(week),
        Exceptions="".join(exceptions(days)) or None,
    )


def exceptions(days: Iterable[tuple[int, Periods]]) -> list[str]:
    once = {"EnteredByOccurrences": 0, "TimePeriod": None, "Occurrences": 1, "Type": 1}
    return [element("Exception", **once | {"TimePeriod": _day(day)}, **_hours(periods)) for day, periods in days]


def older_holidays(days: Iterable[int]) -> list[str]:
    """As MS Project 2003 has them."""
    return [element("WeekDay", DayType=0, DayWorking=0, TimePeriod=_day(day)) for day in days]


def _day(day: int) -> str:
    return f"<FromDate>{spelt_date(day * DAY)}</FromDate><ToDate>{spelt_date(day * DAY + DAY - 1)}</ToDate>"


def _hours(periods: Periods) -> dict[str, object]:
    times = (element("WorkingTime", FromTime=spelt_date(a)[11:], ToTime=spelt_date(b)[11:]) for a, b in periods)
    return {"DayWorking": int(bool(periods)), "WorkingTimes": "".join(times) or None}
