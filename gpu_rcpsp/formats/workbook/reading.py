"""Which sheet of a workbook holds the tasks, and what the others have to say about them."""

import shlex
from collections.abc import Sequence

from gpu_rcpsp.errors import InputError, located
from gpu_rcpsp.formats.reading import Reading
from gpu_rcpsp.formats.table import task_table
from gpu_rcpsp.formats.table.cells import vocabulary
from gpu_rcpsp.formats.table.cells.sheet import IsHeader, Sheet, by_headings
from gpu_rcpsp.formats.table.cells.spelt_numbers import NumberStyle, is_blank
from gpu_rcpsp.formats.table.cells.vocabulary import HEADINGS, says
from gpu_rcpsp.formats.table.roles.columns import named
from gpu_rcpsp.formats.table.roles.header import find_table, header_tests, listing
from gpu_rcpsp.formats.workbook import own_sheets
from gpu_rcpsp.formats.workbook.pages import Page, Workbook
from gpu_rcpsp.model.description.project import Project
from gpu_rcpsp.model.quantities import Exact

_LINKS = (*HEADINGS["predecessors"], *HEADINGS["successors"])
_PEOPLE = (HEADINGS["resources"][0], "name")


def parse(book: Workbook, reading: Reading) -> Project:
    pages = book.pages
    title = _task_sheet(pages, reading)
    with located(f"sheet {title}"):
        table = find_table(pages[title], reading.columns)
    capacities: dict[str, Exact] = {}
    left_out = []
    has_links = _lists_links(table.header) or not reading.columns.keys().isdisjoint(("predecessors", "successors"))
    for other, page in pages.items():
        if other == title or not says(other, vocabulary.SIDE_SHEETS) or sum(map(any, page.first_rows())) < 2:
            continue
        if own_sheets.is_calendar(page):
            with located(f"sheet {other}"):
                reading = own_sheets.with_calendar(reading, page)
            continue
        if reading.sheet is None and not has_links and page.has(_lists_links):
            raise InputError(
                f"the sheet {other} seems to hold links, which are read only from a column beside the tasks; "
                f"--sheet {shlex.quote(title)} leaves it out"
            )
        with located(f"sheet {other}"):
            listed = {} if reading.ignore_resources or not page.has(_lists_capacities) else _capacities(page)
        capacities |= listed
        left_out += [] if listed else [f"the sheet {other}"]
    with located(f"sheet {title}"):
        return task_table.project_in(table, reading, capacities, left_out)


def table_in(data: bytes, is_header: IsHeader, wanted: str) -> Sheet:
    """As `sheet.parse`, from the first sheet that has such a header."""
    for page in Workbook(data).pages.values():
        if page.has(by_headings(is_header)):
            return page.table(by_headings(is_header))
    raise InputError(f"no sheet has a header row with {wanted}")


def _task_sheet(pages: dict[str, Page], reading: Reading) -> str:
    if reading.sheet is not None:
        try:
            return list(pages)[named(list(pages), [reading.sheet], "sheet")[reading.sheet]]
        except InputError:
            raise InputError(f"there is no sheet {reading.sheet}; the sheets are {listing(list(pages))}") from None
    titles = [title for title, page in pages.items() if page.is_visible and any(page.first_rows())]
    if not titles:
        raise InputError("the workbook is empty")
    headed = ([title for title in titles if pages[title].has(test)] for test in header_tests(reading.columns))
    tabular = [title for title in titles if any(sum(map(bool, row)) > 1 for row in pages[title].first_rows())]
    candidates = next(filter(None, headed), tabular or titles[:1])
    if len(candidates) > 1:
        choices = " or ".join(f"--sheet {shlex.quote(title)}" for title in candidates[:10])
        raise InputError(f"several sheets may hold the tasks. Choose with {choices}")
    return candidates[0]


def _lists_links(cells: Sequence[str]) -> bool:
    return any(says(cell, *_LINKS) for cell in cells)


def _lists_capacities(cells: Sequence[str]) -> bool:
    return any(says(cell, *_PEOPLE) for cell in cells) and any(says(cell, r"capacity|max units") for cell in cells)


def _capacities(page: Page) -> dict[str, Exact]:
    table, capacities = page.table(_lists_capacities), dict[str, Exact]()
    names = [column for column, title in enumerate(table.header) if says(title, *_PEOPLE)]
    amounts = next(column for column, title in enumerate(table.header) if says(title, r"capacity|max units"))
    for place, cells in table.rows:
        if not is_blank(cell := cells[amounts]):
            with located(place):
                amount = NumberStyle((), ",").read(cell.removesuffix("%") + "e-2" * cell.endswith("%"), "the capacity")
            capacities |= {cells[column]: amount for column in names}
    return capacities
