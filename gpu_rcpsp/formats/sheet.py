"""Delimited text as spreadsheets save it, and as it is safe to hand back to them."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from gpu_rcpsp import limits
from gpu_rcpsp.errors import InputError

_DELIMITERS = ",;\t|"
_ROWS_ABOVE_HEADER = 100
_FORMULA_START = r"'*[=+\-@\t\r]"
_INVISIBLE = re.compile("[\u200b\u2060]")


@dataclass(frozen=True)
class Sheet:
    header: list[str]
    rows: list[tuple[str, list[str]]]
    """The place of each row that is not blank, and as many trimmed cells as the header has."""
    delimiter: str


def heading(cell: str) -> str:
    """A column's name without case, punctuation, or a unit in brackets."""
    return " ".join(re.findall(r"[^\W_]+|[#%]", re.sub(r"[(\[][^()\[\]]*[)\]]", "", cell).casefold()))


def parse(text: str, is_header: Callable[[list[str]], bool], wanted: str) -> Sheet:
    """The table under the first row that `is_header` accepts with any delimiter. `wanted` describes that row."""
    lines = text.split("\n")
    for above, line in enumerate(lines[:_ROWS_ABOVE_HEADER]):
        for delimiter in _DELIMITERS:
            # A title may hold a stray quote, so each line is tried alone; then with the next few, since a
            # heading may be wrapped.
            for span in (1, 10) if delimiter in line and line.count('"') % 2 else (1,) * (delimiter in line):
                if is_header([heading(cell) for cell in _first_row(lines[above : above + span], delimiter)]):
                    return _table("\n".join(lines[above:]), delimiter, above)
    raise InputError(f"found no header row with {wanted}")


def render(rows: Iterable[Iterable[object]], delimiter: str = ",") -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which `parse` takes off again."""
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and re.match(rf"\s*{_FORMULA_START}", cell) else cell for cell in row]
        for row in rows
    )
    return buffer.getvalue()


def _first_row(lines: list[str], delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line + "\n" for line in lines], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def _table(text: str, delimiter: str, lines_above: int) -> Sheet:
    (_, header), *body = _rows(text, delimiter, lines_above)
    rows = []
    for place, cells in body:
        if len(cells) > len(header):
            raise InputError(
                f"{place}: {cells[-1][:40]!r} is outside the header's {len(header)} columns; "
                f"a cell that contains {delimiter!r} needs quotes"
            )
        rows.append((place, cells + [""] * (len(header) - len(cells))))
    return Sheet(header, rows, delimiter)


def _rows(text: str, delimiter: str, lines_above: int) -> Iterator[tuple[str, list[str]]]:
    # The module's limit is for the whole process. A last task may well list thousands of predecessors.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    # A line of our own at the end shows whether a quote was left open and has swallowed the rest.
    reader = csv.reader(io.StringIO(f"{text}\n\0"), delimiter=delimiter, skipinitialspace=True)
    line, count, width = lines_above + 1, 0, 0
    for raw in reader:
        place = f"line {line}"
        line = lines_above + reader.line_num + 1
        if raw and raw[-1].endswith("\0"):
            if raw != ["\0"]:
                raise InputError(f"{place}: a quote is never closed")
            return
        cells = [re.sub(f"^'(?={_FORMULA_START})", "", _INVISIBLE.sub("", cell).strip()) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        is_comment = count and len(cells) == 1 and cells[0].startswith("#")
        if cells and not is_comment:
            count, width = count + 1, width or len(cells)
            limits.check("tasks", count - 3, limits.TASKS)
            limits.check("a table's cells", count * width, 2 * limits.DEMANDS)
            yield place, cells
