"""The predecessor cells of a task table."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from gpu_rcpsp.errors import InputError, suggestion
from gpu_rcpsp.formats.table.spelt_numbers import BLANKS

_LINK = re.compile(r"(?i)(?P<id>.+?)\s*(?P<kind>FS|SS|FF|SF)?\s*(?P<lag>[+-]\s*\d[\d.,]*\s*[^\W\d]*%?\??)?")
_KINDS = {"SS": "start-to-start", "FF": "finish-to-finish", "SF": "start-to-finish"}
_LONGEST_ID = 8
"""In pieces, for an id that itself holds separators."""


class Links:
    def __init__(self, ids: Sequence[str], names: Sequence[str]) -> None:
        """A link is an id, or else a name."""
        self._exact = {name: task for task, name in enumerate(ids)}
        self._loose = _unambiguous(names) | _unambiguous(ids)
        self._ids_hold_separators = any(re.search(r"[,;|\n]", name) for name in ids)

    def resolves(self, cell: str) -> bool:
        """Whether the cell begins like a list of tasks."""
        start = re.split(r"[,;|\n]", cell)[0].strip()
        links = (_LINK.fullmatch(text[:200]) for text in (start, start.partition(" ")[0]))
        found = [self._find(start), *(self._find(link["id"]) for link in links if link)]
        is_sentence = " " in start and found[0] is None and self._find(start.rpartition(" ")[2]) is None
        return not is_sentence and any(task is not None for task in found)

    def tasks_in(self, cell: str) -> list[int]:
        if (task := self._find(cell)) is not None:
            return [task]
        pieces = re.split(r"([,;|\n])", cell)  # words at the even places, separators between them
        tasks, first = [], 0
        while first < len(pieces):
            last = first
            for end in range(first + 2, first + 2 * _LONGEST_ID, 2) if self._ids_hold_separators else ():
                if end < len(pieces) and "".join(pieces[first : end + 1]).strip() in self._exact:
                    last = end
            tasks += self._entry("".join(pieces[first : last + 1]).strip())
            first = last + 2
        return tasks

    def _entry(self, entry: str) -> list[int]:
        if (task := self._find(entry)) is not None:
            return [task]
        if entry.casefold() in BLANKS or entry == "0":
            return []
        if (task := self._link(entry)) is not None:
            return [task]
        spaced = [self._link(word) for word in entry.split()]
        if None not in spaced:
            return [task for task in spaced if task is not None]
        raise InputError(f"there is no task {entry[:100]}{suggestion(entry, self._exact)}")

    def _link(self, entry: str) -> int | None:
        """A task's id, perhaps followed by a link type and a lag as MS Project writes them."""
        if (task := self._find(entry)) is not None:
            return task
        link = _LINK.fullmatch(entry) if len(entry) < 200 else None
        if not link or (task := self._find(link["id"])) is None:
            return None
        if kind := _KINDS.get((link["kind"] or "").upper()):
            raise InputError(f"{entry} is a {kind} link, and only finish-to-start links are supported")
        if link["lag"] and re.search(r"[1-9]", link["lag"]):
            raise InputError(f"{entry} has a lag, and lags are not supported; a waiting task can stand for one")
        return task

    def _find(self, name: str) -> int | None:
        return self._exact.get(name, self._loose.get(_loosely(name)))


def _unambiguous(labels: Sequence[str]) -> dict[str, int]:
    spellings = list(map(_loosely, labels))
    uses = Counter(spellings)
    return {spelling: task for task, spelling in enumerate(spellings) if uses[spelling] == 1 and spelling not in BLANKS}


def _loosely(name: str) -> str:
    """Without case, and as a number is spelt before a spreadsheet or a data frame has been at it."""
    number = re.fullmatch(r"0*(\d+)(\.0+)?", name)
    return number[1] if number else " ".join(unicodedata.normalize("NFKC", name).casefold().split())
