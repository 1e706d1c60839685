"""The columns of a task table that have no role and no capacity. None may hide a constraint."""

import re
from collections.abc import Mapping
from itertools import pairwise

from gpu_rcpsp.errors import InputError
from gpu_rcpsp.formats.table.columns import NAMES, is_counter
from gpu_rcpsp.formats.table.links import Links
from gpu_rcpsp.formats.table.sheet import heading
from gpu_rcpsp.formats.table.spelt_numbers import BLANKS

_NOT_ZERO = r".*[1-9].*"
_UNSUPPORTED = (
    ("lags", r"(.* )?(lags?|delay|lead)( .*)?", r"[+-]?[\d.,]*[1-9].*"),
    ("several modes", r"modes?", r"[2-9]|\d\d+"),
    ("release dates and deadlines", r"(release|deadline)( \w+)?", _NOT_ZERO),
    ("links other than finish-to-start", r".*", r"ss|ff|sf|start.to.(start|finish)|finish.to.finish"),
)
"""What cannot be modelled, by the heading and by the cell that stand for it."""
_NOTES = r"notes?|comments?|remarks?|"
_FIGURES = (
    r"(\w+ )?(costs?|price|budget|priority|wbs|level|phase|start|finish|end|date|year|slack|float|weight|order)"
    r"|work|%( \w+)?"
)


def check(title: str, cells: Mapping[str, str], links: Links, follows_links: bool) -> bool:
    """Refuse a column that looks like a constraint. `cells` are by their place. Returns whether it has content."""
    filled = {place: cell for place, cell in cells.items() if cell.casefold() not in BLANKS}
    name, way_out = heading(title), f"--ignore-column {title!r} leaves it out"
    for what, headings, values in _UNSUPPORTED:
        for place, cell in filled.items() if re.fullmatch(headings, name) else ():
            if re.fullmatch(values, cell[:40].casefold()):
                raise InputError(
                    f"{place}: the column {title} has {cell[:40]}, but {what} are not supported; {way_out}"
                )
    levels = [(int(cell), place) for place, cell in filled.items() if name == "outline level" and cell[:9].isdecimal()]
    for (level, place), (next_level, _) in pairwise(levels):
        if next_level > level:
            raise InputError(f"{place} sums up the tasks under it, and summary tasks are not supported: remove them")

    if follows_links and re.fullmatch(_NOTES, name):
        for place, cell in filled.items():
            if links.resolves(cell):
                raise InputError(f"{place}: {cell} looks like a link that slipped into the next column; quote the list")
    is_known = is_counter(name) or name in NAMES or re.fullmatch(f"{_NOTES}|{_FIGURES}", name)
    if filled and not is_known and not any(re.fullmatch(headings, name) for _, headings, _ in _UNSUPPORTED[:-1]):
        amounts = [cell for cell in filled.values() if re.fullmatch(r"\d+([.,]0+)?", cell)]
        if 2 * len(amounts) > len(filled) and any(re.fullmatch(_NOT_ZERO, cell) for cell in amounts):
            raise InputError(
                f"the resource {title} has no capacity: give it one in a row with the id 'capacity', or with "
                f"--capacity {title}=N; if it is no resource, {way_out}"
            )
        if 2 * sum(map(links.resolves, filled.values())) >= len(filled) < len(cells):
            raise InputError(f"the column {title} lists tasks: call it predecessors or successors, or {way_out}")
    return bool(filled) and not is_counter(name)
