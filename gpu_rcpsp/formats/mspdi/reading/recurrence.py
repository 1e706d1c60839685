"""The days on which an exception to a calendar falls."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import islice

from gpu_rcpsp.formats.mspdi.document import values
from gpu_rcpsp.formats.mspdi.document.markup import Record

_YEARLY, _YEARLY_BY_POSITION, _MONTHLY, _MONTHLY_BY_POSITION, _WEEKLY = 2, 3, 4, 5, 6
_NOON = values.DAY // 2
_LAST_DAY = date(2150, 1, 1).toordinal() - 1
_ITEMS = (range(7), range(5), (5, 6), *((day % 7,) for day in range(-1, 6)))
"""By MonthItem: any day, a weekday, a weekend day, and Sunday to Saturday."""


def period(record: Record) -> range:
    """The days of its TimePeriod, as far as MS Project's dates go."""
    for own in record.each("TimePeriod"):
        first, last = values.moment(own, "FromDate"), values.moment(own, "ToDate")
        if first or last:
            first = first or values.FIRST_MOMENT
            if (
                last and (last - first) % values.DAY == values.DAY - 1
            ):  # whole days, though perhaps of another time zone
                shift = (first + _NOON - 1) % values.DAY - _NOON + 1
                first, last = first - shift, last - shift
            return range(first // values.DAY, min((last or first) // values.DAY + 1, _LAST_DAY))
    return range(0)


def recurs(exception: Record) -> bool:
    return _YEARLY <= values.integer(exception, "Type") <= _WEEKLY or values.integer(exception, "Period") > 1


def days_of(exception: Record, week_start: int) -> Sequence[int]:
    """`week_start` is 0 for Sunday."""
    days, kind = period(exception), values.integer(exception, "Type")
    step = max(values.integer(exception, "Period"), 1)
    if not days or not _YEARLY <= kind <= _WEEKLY:
        return days[::step]
    if kind == _WEEKLY:
        mask, first_week = values.integer(exception, "DaysOfWeek"), (days[0] + 1 - week_start) // 7
        found = (d for d in days if mask >> (d + 1) % 7 & 1 and ((d + 1 - week_start) // 7 - first_week) % step == 0)
    else:
        found = (day for day in _monthly(exception, kind, days, step) if day in days)
    count = values.integer(exception, "Occurrences") if values.flag(exception, "EnteredByOccurrences") else 0
    return list(islice(found, count if 0 < count < len(days) else None))


def _monthly(exception: Record, kind: int, days: range, step: int) -> Iterator[int]:
    first, last = (12 * day.year + day.month - 1 for day in map(date.fromordinal, (days[0] + 1, days[-1] + 1)))
    if kind in (_YEARLY, _YEARLY_BY_POSITION):
        first, step = first - first % 12 + values.integer(exception, "Month", first % 12, range(12)), 12
    if kind in (_YEARLY_BY_POSITION, _MONTHLY_BY_POSITION):
        weekdays = _ITEMS[values.integer(exception, "MonthItem", within=range(len(_ITEMS)))]
        position = values.integer(exception, "MonthPosition", within=range(5))
        position = 31 if position == 4 else position
    else:
        weekdays = range(7)
        position = values.integer(exception, "MonthDay", date.fromordinal(days[0] + 1).day, range(1, 32)) - 1
    for month in range(first, last + 1, step):
        begin, end = (date(own // 12, own % 12 + 1, 1).toordinal() - 1 for own in (month, month + 1))
        candidates = [day for day in range(begin, end) if day % 7 in weekdays]
        yield candidates[min(position, len(candidates) - 1)]
