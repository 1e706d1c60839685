"""The exceptions that this package raises on purpose."""

import difflib
import heapq
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise


class InputError(ValueError):
    """A project, file, array or setting cannot be used. The message names the cause."""


class NotAnInstanceError(InputError):
    """The file holds bounds or results, such as lie among instances."""


class BackendError(RuntimeError):
    """The back end that was asked for cannot run here. The message says what is missing."""


class ReadingWarning(UserWarning):
    """A file or an argument was read on an assumption that its author may want to check."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file name or a line in front of the message of an `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise


def require_choice(value: object, what: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{what} is {value!r}, but must be one of {', '.join(choices)}")


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown `word`, which offers the nearest known one."""
    folded, wanted = {name.casefold(): name for name in known}, word.casefold()[:100]
    # difflib is too slow for thousands of ids, so the likely ones are picked by their pairs of letters.
    pairs = set(pairwise(wanted))
    likely = heapq.nsmallest(200, folded, key=lambda name: len(pairs.symmetric_difference(pairwise(name))))
    nearest = difflib.get_close_matches(wanted, likely, n=1, cutoff=0.5)
    return f"; did you mean {folded[nearest[0]]}?" if nearest else ""
