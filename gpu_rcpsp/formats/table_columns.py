"""What each column of a task table is for."""

import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from gpu_rcpsp.errors import InputError, suggestion
from gpu_rcpsp.formats.sheet import heading
from gpu_rcpsp.formats.spelt_numbers import BLANKS

# In falling order of preference, where a table has several.
IDS = (
    "id",
    "task id",
    "taskid",
    "activity id",
    "job id",
    "#",
    "no",
    "nr",
    "number",
    "task no",
    "jobnr",
    "code",
)
NAMES = ("name", "task name", "activity name", "task", "activity", "job", "description")
DURATIONS = ("duration", "durations", "task duration", "dur", "processing time", "time")
_PREDECESSORS = (
    "predecessors",
    "immediate predecessors",
    "dependencies",
    "depends on",
    "preds",
    "pred",
    "after",
)
_SUCCESSORS = ("successors", "immediate successors", "succs", "succ")

_CONSTRAINTS = {
    r"(time )?(lags?|leads?)( time)?": ("lags", r"0+([.,]0*)?\s*\w*"),
    r"(link|dependency|relation|relationship) type": (
        "links other than finish-to-start",
        r"fs|finish.to.start",
    ),
    r"modes?": ("several modes", r"1"),
    r"release( date| time)?|deadline": ("release dates and deadlines", r"0"),
}
"""By heading: what the column stands for, and the values with which it constrains nothing."""
_NEVER_RESOURCES = re.compile(
    r"(\w+ )?(costs?|price|budget|priority|notes?|comments?|remarks?|wbs|level|phase|start|finish|end|date|year"
    r"|slack|float|work|weight|row|index|order|%( \w+)?)|unnamed \d+|"
)


@dataclass(frozen=True)
class Columns:
    id: int
    name: int | None
    duration: int
    predecessors: int | None
    successors: int | None


def is_header(headings: list[str]) -> bool:
    return _duration(headings) is not None and _first(headings, IDS + NAMES) is not None


def roles(header: Sequence[str], ignored: Collection[int]) -> Columns:
    headings = ["" if column in ignored else heading(cell) for column, cell in enumerate(header)]
    id_column, duration = _first(headings, IDS + NAMES), _duration(headings)
    if id_column is None or duration is None:
        raise InputError("the id and the duration column cannot be ignored")
    others = ["" if column == id_column else name for column, name in enumerate(headings)]
    return Columns(
        id_column,
        _first(others, NAMES),
        duration,
        _nearest(others, _PREDECESSORS),
        _nearest(others, _SUCCESSORS),
    )


def named(header: Sequence[str], wanted: Collection[str], what: str) -> dict[str, int]:
    """The column of each wanted name, whose letter case matters only where it has to."""
    columns = {cell.casefold(): column for column, cell in enumerate(header)}
    columns |= {cell: column for column, cell in enumerate(header)}
    for name in wanted:
        if name not in columns and name.casefold() not in columns:
            raise InputError(f"there is no {what} {name}{suggestion(name, header)}")
    return {name: columns[name if name in columns else name.casefold()] for name in wanted}


def check_harmless(title: str, cells: Mapping[str, str], ids: Collection[str]) -> None:
    """Refuse a column without role or capacity that looks like a constraint. `cells` are by their place."""
    filled = {place: cell for place, cell in cells.items() if cell.casefold() not in BLANKS}
    way_out = f"--ignore-column {title!r} leaves it out"
    for pattern, (what, harmless) in _CONSTRAINTS.items():
        if re.fullmatch(pattern, heading(title)):
            for place, cell in filled.items():
                if not re.fullmatch(harmless, cell.casefold()):
                    raise InputError(f"{place}: the column {title} has {cell[:40]}, but {what} are not supported")
            return
    if not filled or _NEVER_RESOURCES.fullmatch(heading(title)) or heading(title) in IDS + NAMES:
        return
    amounts = [cell for cell in filled.values() if re.fullmatch(r"\d+([.,]0+)?", cell)]
    if 2 * len(amounts) > len(filled) and any(re.search(r"[1-9]", cell) for cell in amounts):
        raise InputError(
            f"the resource {title} has no capacity: give it one in a row with the id 'capacity', or with "
            f"--capacity {title}=N; if it is no resource, {way_out}"
        )
    if ids and all(part.strip() in ids for cell in filled.values() for part in re.split("[,;]", cell)):
        raise InputError(f"the column {title} lists tasks: call it predecessors or successors, or {way_out}")


def _first(headings: Sequence[str], names: Sequence[str]) -> int | None:
    for name in names:
        if headings.count(name) > 1:
            raise InputError(f"there are {headings.count(name)} columns called {name}")
        if name in headings:
            return headings.index(name)
    return None


def _duration(headings: Sequence[str]) -> int | None:
    """Also with a unit, as in "duration in days"."""
    with_unit = [name for name in headings if name.startswith("duration ")]
    return _first(headings, [*DURATIONS[:-1], *with_unit, DURATIONS[-1]])


def _nearest(headings: Sequence[str], names: Sequence[str]) -> int | None:
    """A misspelt or numbered heading must not lose the links under it."""
    similar = [
        column
        for column, name in enumerate(headings)
        if name in names or difflib.get_close_matches(name[:40], names[:3], cutoff=0.8)
    ]
    if len(similar) > 1:
        raise InputError(f"several columns look like {names[0]}: list them in one, separated by commas")
    return similar[0] if similar else None
