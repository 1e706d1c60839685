"""Delimited text as spreadsheets save it, and as it is safe to hand back to them."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from gpu_rcpsp.errors import InputError, ReadingWarning
from gpu_rcpsp.model import limits

_DELIMITERS = ",;\t|"
_ROWS_ABOVE_HEADER = 100
_FORMULA_START = r"'*[=+\-@\t\r]"
_INVISIBLE = re.compile("[\u200b\u2060]")


Rows = list[tuple[str, list[str]]]
"""The place of each row that is not blank, and as many trimmed cells as the header has."""


@dataclass(frozen=True)
class Sheet:
    header: list[str]
    rows: Rows
    delimiter: str


def heading(cell: str) -> str:
    """A column's name without case, punctuation, or a unit in brackets."""
    return " ".join(re.findall(r"[^\W_]+|[#%]", re.sub(r"[(\[][^()\[\]]*[)\]]", "", cell).casefold()))


def has_header(text: str, is_header: Callable[[list[str]], bool]) -> bool:
    return _find_header(text, is_header) is not None


def parse(text: str, is_header: Callable[[list[str]], bool], wanted: str, *, of_tasks: bool = True) -> Sheet:
    """The table under the first row that `is_header` accepts with any delimiter. `wanted` describes that row."""
    if (found := _find_header(text, is_header)) is None:
        raise InputError(f"found no header row with {wanted}")
    above, delimiter = found
    lines = _rows(text.split("\n", above)[-1], delimiter, above)
    header, rows = next(lines)[1], []
    for place, cells in lines:
        if len(cells) > len(header):
            raise InputError(
                f"{place}: {cells[-1][:40]!r} is outside the header's {len(header)} columns; "
                f"a cell that contains {delimiter!r} needs quotes"
            )
        rows.append((place, cells + [""] * (len(header) - len(cells))))
        limits.check("tasks", len(rows) - 2 if of_tasks else 0, limits.TASKS)
        limits.check("a table's cells", len(rows) * len(header), 2 * limits.DEMANDS)
    return Sheet(header, rows, delimiter)


def render(rows: Iterable[Iterable[object]], delimiter: str = ",") -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which `parse` takes off again."""
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and re.match(rf"\s*{_FORMULA_START}", cell) else cell for cell in row]
        for row in rows
    )
    return buffer.getvalue()


def _find_header(text: str, is_header: Callable[[list[str]], bool]) -> tuple[int, str] | None:
    """The number of lines above it, and its delimiter."""
    lines = text.split("\n", _ROWS_ABOVE_HEADER)[:_ROWS_ABOVE_HEADER]
    for above, line in enumerate(lines):
        for delimiter in filter(line.__contains__, _DELIMITERS):
            # A title may hold a stray quote, so a line is tried alone. A heading may be wrapped, so not only alone.
            for span in (1, 10) if line.count('"') % 2 else (1,):
                if is_header([heading(cell) for cell in _first_row(lines[above : above + span], delimiter)]):
                    return above, delimiter
    return None


def _first_row(lines: list[str], delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line + "\n" for line in lines], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def _rows(text: str, delimiter: str, lines_above: int) -> Iterator[tuple[str, list[str]]]:
    # The module's limit is for the whole process. A last task may well list thousands of predecessors.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    # A line of our own at the end shows whether a quote was left open and has swallowed the rest.
    reader = csv.reader(io.StringIO(f"{text}\n\0"), delimiter=delimiter, skipinitialspace=True)
    line, in_body = lines_above + 1, False
    for raw in reader:
        place, line = f"line {line}", lines_above + reader.line_num + 1
        if not any(raw):
            continue
        if raw[-1].endswith("\0"):
            if raw != ["\0"]:
                raise InputError(f"{place}: a quote is never closed")
            return
        if any("\n" in cell and cell.count(delimiter) >= len(raw) - 1 > 0 for cell in raw):
            warnings.warn(f"{place}: a quoted cell looks as if it had swallowed a row", ReadingWarning, stacklevel=2)
        cells = [cell if cell.isalnum() else _trimmed(cell) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not (in_body and len(cells) == 1 and cells[0].startswith("#")):
            in_body = True
            yield place, cells


def _trimmed(cell: str) -> str:
    text = _INVISIBLE.sub("", cell).strip()
    return text[1:] if text.startswith("'") and re.match(_FORMULA_START, text) else text
