"""Where a task table begins, and what to tell the user whose headings are not known."""

import re
import shlex
from collections.abc import Mapping, Sequence
from functools import partial

from gpu_rcpsp.errors import InputError, require_choice
from gpu_rcpsp.formats.table.cells.links import Links
from gpu_rcpsp.formats.table.cells.sheet import IsHeader, Page, Sheet
from gpu_rcpsp.formats.table.cells.spelt_numbers import is_blank
from gpu_rcpsp.formats.table.cells.vocabulary import (
    EFFORTS,
    FIGURES,
    HEADINGS,
    KINDS,
    LETTERED_ESTIMATES,
    PERHAPS_DURATIONS,
    STARTS,
    VAGUE_DURATIONS,
    VAGUE_NAMES,
    says,
    start_and_finish,
    words,
)
from gpu_rcpsp.formats.table.roles import contents

Chosen = Mapping[str, str | int]
"""By role, the heading or the number that the user gave."""
_LABELS = ("id", "name", "outline")
_KNOWN = (*HEADINGS["id"], *HEADINGS["predecessors"], *HEADINGS["parent"])
_AMOUNT = r"\d[\d.,]*( ?[^\W\d]+\.?\??)?"


def header_tests(chosen: Chosen) -> list[IsHeader]:
    """The surest first."""
    timed = [partial(_is_header, chosen, patterns) for patterns in (HEADINGS["duration"], VAGUE_DURATIONS)]
    return [*timed, partial(has_only_dates, chosen)]


def has_only_dates(chosen: Chosen, cells: list[str]) -> bool:
    """Whether it is the header of a plan with starts and finishes in place of durations."""
    is_timed = not chosen.keys().isdisjoint(("duration", "likely"))
    return not is_timed and bool(start_and_finish(cells)) and _is_header(chosen, VAGUE_DURATIONS, [*cells, "days"])


def find_table(page: Page, chosen: Chosen) -> Sheet:
    for role in chosen:
        require_choice(role, "the role of a column", list(HEADINGS))
    for is_header in header_tests(chosen):
        if page.has(is_header):
            return page.table(is_header)

    rows = [row for row in page.first_rows() if sum(map(bool, row)) > 1]
    if not rows:
        raise InputError("found no header row with an id and a duration column")
    usual = sorted(sum(map(bool, row)) for row in rows)[len(rows) // 2]
    top = next(index for index, row in enumerate(rows) if 3 * sum(map(bool, row)) >= 2 * usual)
    first, numbers = rows[top], {role: number for role, given in chosen.items() if (number := number_in(given))}
    telling = first[numbers["duration"] - 1 :][:1] if "duration" in numbers else first
    is_headed = not any(re.fullmatch(_AMOUNT, cell) for cell in telling) or any(
        says(c, *HEADINGS["name"]) for c in first
    )
    if "duration" in chosen or "likely" in chosen:
        width = min(max([len(first), *numbers.values()]), max(map(len, rows)))
        return page.table(first.__eq__, unheaded=0 if is_headed else width)

    header, body = (first, rows[top + 1 :]) if is_headed else ([""] * max(map(len, rows)), rows[top:])
    free = {column: [(row + [""] * len(header))[column] for row in body] for column in range(len(header))}
    if is_headed and _cells_tell_the_rest(header, free):
        return page.table(first.__eq__)
    guess = _guess(header, free, len(body))
    found = f"the headings are {listing(header)}" if is_headed else f"the first row is {listing(first)}"
    given = " ".join(option(role, header, column) for role, column in guess.items() if role not in chosen)
    problem = f"found no header row with an id and a duration column; {found}"
    if "duration" not in guess:
        raise InputError(
            f"{problem}. None seems to hold durations; if one does, name it with --column duration=HEADING"
        )
    raise InputError(f"{problem}. Say which column is which, perhaps: {given}")


def number_in(given: str | int) -> int | None:
    return int(given) if re.fullmatch(r"[0-9]{1,6}", str(given)) else None


def option(role: str, header: Sequence[str], column: int) -> str:
    """For pasting into a shell."""
    title = header[column]
    is_usable = _is_usable(header, column) and not re.fullmatch(r"(number )?\d+", title)
    return "--column " + shlex.quote(f"{role}={title if is_usable else column + 1}")


def ignoring(header: Sequence[str], *columns: int) -> str:
    names = [header[c] if _is_usable(header, c) else str(c + 1) for c in columns]
    options = " ".join(f"--ignore-column {shlex.quote(name)}" for name in names)
    return f"{options} {'leaves it' if len(names) == 1 else 'leaves them'} out"


def _is_usable(header: Sequence[str], column: int) -> bool:
    return bool(header[column]) and header[column].isprintable() and header.count(header[column]) == 1


def listing(names: Sequence[str], most: int = 30) -> str:
    shown = [" ".join(name[:60].split()) for name in names if name]
    return ", ".join(shown[:most]) + f" and {len(shown) - most} more" * (len(shown) > most)


def _is_header(chosen: Chosen, durations: Sequence[str], cells: list[str]) -> bool:
    folded, spelt = {cell.casefold() for cell in cells}, set(map(words, cells))

    def has(role: str, patterns: Sequence[str]) -> bool:
        is_named = role in chosen and number_in(chosen[role]) is None and str(chosen[role]).casefold() in folded
        return is_named or any(says(cell, *patterns) for cell in cells)

    has_estimates = all(has(role, HEADINGS[role]) for role in ("optimistic", "likely", "pessimistic"))
    has_letters = durations is VAGUE_DURATIONS and any(map(spelt.issuperset, LETTERED_ESTIMATES))
    has_label = any(has(role, HEADINGS[role]) or number_in(chosen.get(role, "")) for role in _LABELS)
    if durations is VAGUE_DURATIONS and has("name", [VAGUE_NAMES]):
        return has("duration", [*HEADINGS["duration"], *durations]) or (has_label and has_letters)
    return has_label and (has("duration", durations) or has_estimates or has_letters)


def _cells_tell_the_rest(header: list[str], free: contents.Free) -> bool:
    def has(*patterns: str) -> bool:
        return any(says(title, *patterns) for title in header)

    has_label = any(has(*HEADINGS[role]) for role in _LABELS) or contents.labels_in(header, free)
    has_estimates = all(has(*HEADINGS[role]) for role in ("optimistic", "likely", "pessimistic"))
    is_timed = has_estimates or has(*HEADINGS["duration"]) or contents.durations_in(header, free)
    is_vaguely_timed = has(*HEADINGS["predecessors"]) and has(*VAGUE_DURATIONS)
    return bool(has_label and (is_timed or is_vaguely_timed or (has(EFFORTS) and not has(STARTS))))


def _guess(header: Sequence[str], free: dict[int, list[str]], rows: int) -> dict[str, int]:
    """Roles that the columns' contents allow. They are only ever proposed."""
    roles: dict[str, int] = {}

    def take(role: str, candidates: Sequence[int]) -> list[str]:
        known = [column for column in candidates if says(header[column], *HEADINGS[role])]
        for column in (known or candidates)[:1]:
            roles[role] = column
            return free.pop(column)
        return []

    def mostly(pattern: str, column: int) -> bool:
        return 4 * sum(bool(re.fullmatch(pattern, cell[:100])) for cell in free[column]) > 3 * rows

    def lists_tasks(cells: list[str]) -> bool:
        filled = [cell for cell in cells if not is_blank(cell) and cell != "0"]
        return 0 < len(filled) < len(cells) and 2 * sum(map(links.resolves, filled)) > len(filled)

    ids = take("id", [column for column, cells in free.items() if len(set(cells) - {""}) == rows])
    links = Links(ids, ())
    take("predecessors", [column for column, cells in free.items() if lists_tasks(cells)])
    amounts = [column for column in free if mostly(_AMOUNT, column)]
    timed = [column for column in amounts if says(header[column], PERHAPS_DURATIONS)]
    take("duration", timed or [column for column in amounts if not says(header[column], FIGURES, KINDS, *_KNOWN)])
    take(
        "name",
        [column for column in free if mostly(r"\s*[^\W\d]\D.*", column) and 2 * len(set(free[column])) > rows],
    )
    return dict(sorted(roles.items(), key=lambda pair: pair[1]))
