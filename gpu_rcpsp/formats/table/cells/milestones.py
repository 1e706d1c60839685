"""How a row of a task table says that it takes no time."""

from collections.abc import Callable, Sequence

from gpu_rcpsp.formats.table.cells import terms
from gpu_rcpsp.formats.table.cells.vocabulary import HEADINGS, KINDS, says

_MARKS = (
    (HEADINGS["milestone"], terms.YES),
    ((KINDS, "category"), rf"(\w+ )?({terms.MILESTONE})"),
    ((*HEADINGS["id"], *HEADINGS["name"]), rf"({terms.MILESTONE})( .*)?|.* ({terms.MILESTONE})|{terms.ENDS}"),
)
"""The headings of a column, and the cell in it."""


def milestone_test(header: Sequence[str], flags: Sequence[int] = ()) -> Callable[[Sequence[str]], bool]:
    """For a row's cells. The columns `flags` say yes or no, whatever their headings."""
    marks = [(c, mark) for c, title in enumerate(header) for titles, mark in _MARKS if says(title, *titles)]
    marks += [(column, terms.YES) for column in flags]
    return lambda cells: any(says(cells[column], mark) for column, mark in marks)
