"""The duration column of a task table, and the rows that only sum it up."""

import re
import warnings

from gpu_rcpsp.errors import InputError, ReadingWarning, located
from gpu_rcpsp.formats.table.sheet import Rows, heading
from gpu_rcpsp.formats.table.spelt_numbers import NumberStyle
from gpu_rcpsp.model.quantities import Exact

_UNITS = {
    "seconds": r"s|secs?|seconds?",
    "minutes": r"mins?|minutes?",
    "hours": r"h|hrs?|hours?",
    "days": r"d|dys?|days?",
    "weeks": r"w|wks?|weeks?",
    "months": r"mos?|mons?|months?",
}
_TOTAL = r"(grand |sub ?)?(totals?|sum|summe|suma)( \w+)?"


def tasks_and_durations(
    rows: Rows, column: int, label_columns: list[int], link_columns: list[int], style: NumberStyle
) -> tuple[Rows, list[Exact]]:
    """The rows that are tasks, and their durations, which may all have one unit as in MS Project's "3 days"."""
    tasks: Rows = []
    durations: list[Exact] = []
    units: dict[str, str] = {}
    since_total = 0
    for place, cells in rows:
        label, cell = cells[label_columns[0]][:100], cells[column]
        is_total = not any(cells[c] for c in link_columns) and any(
            cells[c][:1].isalpha() and re.fullmatch(_TOTAL, heading(cells[c][:40])) for c in label_columns
        )
        with located(place):
            what = f"the duration of {label or 'the task'}"
            duration, unit = (0, "") if is_total and not cell else _read(cell, what, style)
            if is_total and (not cell or any(_is_sum(duration, durations[k:]) for k in (0, since_total))):
                warnings.warn(f"{place} sums up other rows, so it is not taken as a task", ReadingWarning, stacklevel=2)
                since_total = len(durations)
                continue
            if duration:
                units.setdefault(unit, cell)
            if len(units) > 1:
                raise InputError(f"{what} is {cell}, but another is {next(iter(units.values()))}: use one unit")
        if is_total:
            warnings.warn(
                f"{place} is not the sum of the rows above, so it is taken as a task", ReadingWarning, stacklevel=2
            )
        tasks.append((place, cells))
        durations.append(duration)
    return tasks, durations


def _is_sum(total: Exact, parts: list[Exact]) -> bool:
    """Within a percent, since the parts may have been rounded for display."""
    return 99 * total <= 100 * sum(parts) <= 101 * total


def _read(cell: str, what: str, style: NumberStyle) -> tuple[Exact, str]:
    with_unit = re.fullmatch(r"(.*\d)\s*([^\W\d_]+)\.?\??", cell) if len(cell) < 100 else None
    duration = style.read(with_unit[1] if with_unit else cell, what)
    if duration < 0:
        raise InputError(f"{what} is {cell}, but must be at least 0")
    unit = with_unit[2].casefold() if with_unit else ""
    known = (name for name, spellings in _UNITS.items() if unit and re.fullmatch(spellings, unit))
    return duration, next(known, unit.removesuffix("s") if len(unit) > 2 else unit)
