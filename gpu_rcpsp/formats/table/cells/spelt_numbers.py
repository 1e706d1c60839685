"""Numbers as people type them into spreadsheets."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from gpu_rcpsp.errors import InputError
from gpu_rcpsp.model.quantities import Exact, exact

_GROUPING = re.compile(r"(?<=\d)[ \xa0\u202f\u2009'\u2019](?=\d{3}\b)")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
BLANKS = {
    *("", "-", "--", "---", "\u2013", "\u2014", "\u2212", "/", "[]", "none", "n/a", "na", "nan", "null", "nil"),
    *("ninguna", "ninguno", "nenhuma", "nenhum", "aucun", "aucune", "keine", "keiner", "nessuno", "nessuna"),
}


def is_blank(cell: str) -> bool:
    return cell.casefold() in BLANKS


class NumberStyle:
    """Reads the numbers of one table, whose own cells tell whether 1,234 has decimals or thousands."""

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        marks = set()
        for cell in set(cells):
            decimals = re.match(r"[+-]?[\d.,]*([.,])\d+", cell)
            if decimals and cell.count(decimals[1]) == 1 and not _EITHER_WAY.fullmatch(decimals[0]):
                marks.add(decimals[1])
        # Spreadsheets switch to semicolons where the comma is the decimal mark.
        self._sure_mark = marks.pop() if len(marks) == 1 else None
        self._usual_mark = "," if delimiter == ";" else "."

    def read(self, cell: str, what: str) -> Exact:
        if cell.isascii() and cell.isdigit() and len(cell) < 20:
            return int(cell)
        narrow = unicodedata.normalize("NFKC", cell) if re.search("[\uff00-\uff5e]", cell) else cell
        text = _GROUPING.sub("", narrow).replace("\u2212", "-")
        marks = re.findall(r"[.,]", text)
        if _EITHER_WAY.fullmatch(text):
            if self._sure_mark is None and marks[0] != self._usual_mark:
                thousands = text.replace(marks[0], "")
                raise InputError(f"{what} is {cell}, which is ambiguous: write {thousands} or {cell}0")
            decimal_mark = self._sure_mark or self._usual_mark
        elif marks and marks.count(marks[-1]) == 1:
            decimal_mark = marks[-1]
        else:
            decimal_mark = "." if "," in marks else ","
        group, point = re.escape("," if decimal_mark == "." else "."), re.escape(decimal_mark)
        pattern = rf"[+-]?(?=.?\d)(\d{{1,3}}({group}\d{{3}})+|\d*)({point}\d*)?([eE][+-]?\d{{1,3}})?"
        if len(text) > 60 or not re.fullmatch(pattern, text):
            raise InputError(f"{what} is {repr(cell[:40]) if cell else 'blank'}, but must be a number")
        return exact(Decimal(re.sub(group, "", text).replace(",", ".")), what)
