"""What each column of a task table is for."""

import difflib
import re
from collections.abc import Collection, Sequence

from gpu_rcpsp.errors import InputError, suggestion

# In falling order of preference, where a table has several.
IDS = (
    *("id", "task id", "taskid", "activity id", "job id", "task #", "task no", "task number", "activity no"),
    *("activity number", "jobnr", "#", "no", "nr", "number", "code"),
)
NAMES = ("name", "task name", "activity name", "task", "activity", "job", "operation", "description")
_DURATION = r"(task |activity )?(durations?|dur|processing time)( .*)?"
PREDECESSORS = ("predecessors", "dependencies", "depends on", "prerequisites", "preds", "pred", "after")
SUCCESSORS = ("successors", "dependents", "followed by", "succs", "succ")


def is_header(headings: list[str]) -> bool:
    return any(re.fullmatch(_DURATION, name) for name in headings) and not {*headings}.isdisjoint((*IDS, *NAMES))


def is_header_with_time(headings: list[str]) -> bool:
    """For a table that has no better header, since a title may well say "time" too."""
    return is_header(["duration" if name == "time" else name for name in headings])


def id_and_duration(headings: Sequence[str]) -> tuple[int, int]:
    like_duration = [name for name in headings if re.fullmatch(_DURATION, name)]
    id_column, duration = first(headings, (*IDS, *NAMES)), first(headings, ("duration", *like_duration, "time"))
    if id_column is None or duration is None:
        raise InputError("the id and the duration column cannot be ignored")
    return id_column, duration


def first(headings: Sequence[str], names: Sequence[str]) -> int | None:
    """The column with the earliest of the names."""
    for name in names:
        if headings.count(name) > 1:
            raise InputError(f"there are {headings.count(name)} columns called {name}; --ignore-column drops one")
        if name in headings:
            return headings.index(name)
    return None


def link_column(headings: Sequence[str], names: Sequence[str]) -> int | None:
    """Also where the first name is misspelt or one word of several, as in "immediate predecessor"."""

    def matches(heading: str) -> bool:
        words = heading[:100].split()
        is_about_links = {"type", "lag", "count", "number"}.isdisjoint(words)
        return heading in names or (is_about_links and bool(difflib.get_close_matches(names[0], words, cutoff=0.85)))

    columns = [column for column, heading in enumerate(headings) if matches(heading)]
    if len(columns) > 1:
        raise InputError(f"several columns look like {names[0]}: list them in one, separated by commas")
    return columns[0] if columns else None


def is_counter(heading: str) -> bool:
    """Row numbers run through the row of capacities too, and are no resource for that."""
    return heading in IDS or bool(re.fullmatch(r"|unnamed \d+|row|index", heading))


def named(header: Sequence[str], wanted: Collection[str], what: str) -> dict[str, int]:
    """The column of each wanted name, whose letter case matters only where it has to."""
    columns = {cell.casefold(): column for column, cell in enumerate(header)}
    columns |= {cell: column for column, cell in enumerate(header)}
    for name in wanted:
        if name not in columns and name.casefold() not in columns:
            raise InputError(f"there is no {what} {name}{suggestion(name, header)}")
    return {name: columns[name if name in columns else name.casefold()] for name in wanted}
