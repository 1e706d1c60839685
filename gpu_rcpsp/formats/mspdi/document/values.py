"""How MS Project spells numbers, dates and durations.

A *moment* is a count of minutes from the Monday on which the year 1 began, so that its day modulo 7 is the weekday.
"""

import re
import unicodedata
from datetime import datetime, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import NoReturn

from gpu_rcpsp.errors import InputError
from gpu_rcpsp.formats.mspdi.document.markup import Record
from gpu_rcpsp.model.description.calendar import mention_offset
from gpu_rcpsp.model.quantities import Exact

DAY = 24 * 60
LONGEST = 100 * 366 * DAY
"""Of a duration or a lag. MS Project's own limit is lower."""
_MINUTE = timedelta(minutes=1)
_AMOUNT = r"(\d{1,15}(?:\.\d{1,20})?)"
_DURATION = re.compile(rf"P(?:0+Y)?(?:0+M)?(?:{_AMOUNT}D)?(?:T(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?")
_NUMBER = re.compile(r"[-+]?(\d{1,20}\.?\d{0,30}|\.\d{1,30})([eE][-+]?\d\d?)?")
_FLAGS = {"1": True, "true": True, "0": False, "false": False}
_NO_DATES = ("", "NA", "2000-01-01T00:00:00")  # the last is what Aspose.Tasks writes for none


def moment_of(date: datetime) -> int:
    return (date - datetime.min) // _MINUTE


def date_of(moment: int) -> datetime:
    try:
        return datetime.min + moment * _MINUTE
    except OverflowError:
        raise InputError("the plan reaches beyond the years 1 to 9999") from None


FIRST_MOMENT = moment_of(datetime(1984, 1, 1))
"""MS Project knows no earlier date, and programs write this or an earlier one for none."""


@lru_cache(maxsize=1024)
def spelt_date(moment: int) -> str:
    return date_of(moment).isoformat()


def spelt_duration(minutes: Exact) -> str:
    seconds = round(minutes * 60)
    return f"PT{seconds // 3600}H{seconds // 60 % 60}M{seconds % 60}S"


def label(record: Record, name: str) -> str:
    return unicodedata.normalize("NFC", record.text(name))


def flag(record: Record, name: str, default: bool = False) -> bool:
    text = record.text(name).lower()
    if text and text not in _FLAGS:
        _refuse(record, name, "0 or 1")
    return _FLAGS.get(text, default)


def number(record: Record, name: str, default: Exact = 0) -> Exact:
    if not (text := record.text(name)):
        return default
    if (value := _number(text)) is None:
        _refuse(record, name, "a number")
    return value


def integer(record: Record, name: str, default: int = 0, within: range | None = None) -> int:
    value = number(record, name, default)
    if value.denominator > 1 or (within and int(value) not in within):
        _refuse(record, name, "a whole number" + (f" from {within[0]} to {within[-1]}" if within else ""))
    return int(value)


def moment(record: Record, name: str) -> int | None:
    """Seconds are rounded."""
    if (text := record.text(name)) in _NO_DATES:
        return None
    try:
        date = datetime.fromisoformat(text)
    except ValueError:
        _refuse(record, name, "a date such as 2027-03-01T08:00:00")
    if date.tzinfo is not None:
        mention_offset(date.isoformat())
    minutes = moment_of(date.replace(tzinfo=None))
    return minutes + (date.second >= 30 and minutes % DAY < DAY - 1) if minutes > FIRST_MOMENT else None


def duration(record: Record, name: str) -> int | None:
    """In whole minutes."""
    if not (text := record.text(name)):
        return None
    if (minutes := _minutes(text)) is None:
        _refuse(record, name, "a duration such as PT8H0M0S")
    return minutes


def is_elapsed(record: Record, name: str) -> bool:
    """Whether a format stands for time that runs through nights and weekends. 32 more marks an estimate."""
    return integer(record, name) % 32 in (4, 6, 8, 10, 12, 20)


@lru_cache(maxsize=1024)
def _number(text: str) -> Exact | None:
    return None if not _NUMBER.fullmatch(text) else int(text) if text.isdecimal() else Fraction(text)


@lru_cache(maxsize=1024)
def _minutes(text: str) -> int | None:
    if (match := _DURATION.fullmatch(text)) is None:
        return None
    days, hours, minutes, seconds = (Fraction(part or 0) for part in match.groups())
    return round(days * DAY + hours * 60 + minutes + seconds / 60)


def _refuse(record: Record, name: str, wanted: str) -> NoReturn:
    raise InputError(f"{name} is {record.text(name)[:40]!r}, but must be {wanted}")
