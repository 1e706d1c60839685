"""The columns of a task table that have no role and no capacity. None may hide a constraint."""

import re
import shlex
from collections.abc import Collection, Sequence

from gpu_rcpsp.errors import InputError
from gpu_rcpsp.formats.table.building.network import Network
from gpu_rcpsp.formats.table.building.rows import LINK_ROLES, Table
from gpu_rcpsp.formats.table.cells import terms, vocabulary
from gpu_rcpsp.formats.table.cells.sheet import UNCOMPUTED, note
from gpu_rcpsp.formats.table.cells.spelt_numbers import is_blank
from gpu_rcpsp.formats.table.cells.vocabulary import HEADINGS, says
from gpu_rcpsp.formats.table.roles.columns import is_counter, is_tick
from gpu_rcpsp.formats.table.roles.header import ignoring, listing, option

_NOT_ZERO = r".*[1-9].*"
_SUSPECTS = (
    ("lags", "lag", r"(.* )?(lags?|delay|lead|retraso|atraso|retard)( .*)?", r"[+-]?[\d.,]*[1-9].*"),
    ("several modes", None, r"modes?", r"[2-9]|\d\d+"),
    ("releases", "release", r"release \w+", _NOT_ZERO),
    ("dates to keep", "release", r"constraints", r"\d+[-/.]\d+[-/.]\d+.*"),
    ("deadlines", "deadline", r"(.* )?(deadline|due)( .*)?", _NOT_ZERO),
    ("types of links", "link-type", r".*", r"ss|ff|sf|start.to.(start|finish)|finish.to.finish"),
)
"""What a column may stand for, the role that reads it, and the heading and the cell that suggest it."""
_MOST_LISTED = 12


def leave_out(table: Table, network: Network, *, ignores_resources: bool) -> None:
    """Refuse a column that looks like a constraint, and tell of the others."""
    columns, header, spare, demands = table.columns, table.header, [], []
    for column in columns.of("resources"):
        _refuse_slipped_links(table, network, column)
    for column in sorted(set(columns.spare) - {network.key}):
        filled = {row: cells[column] for row, (_, cells) in enumerate(table.rows) if not is_blank(cells[column])}
        if says(header[column], vocabulary.NOTES, vocabulary.UNNAMED):
            _refuse_slipped_links(table, network, column)
        if filled and column not in columns.rivals and column not in columns.of("level", "parent"):
            _refuse_constraints(table, network, column, filled)
            demands += [column] * (not ignores_resources and _holds_demands(header[column], filled.values()))
        if filled and not is_counter(header[column]):
            spare.append(header[column])
    _refuse_demands(header, demands)
    if not ignores_resources:
        _refuse_matrix(table)
    if spare:
        note(f"these columns play no part in the schedule: {listing(spare)}")
    titles = [header[column] or f"number {column + 1}" for column in columns.dropped]
    titles += [title for title in spare if not says(title, vocabulary.NOTES, *HEADINGS["name"], *HEADINGS["id"])]
    table.left_out += [f"the column {listing([title])}" for title in titles[:_MOST_LISTED]]
    table.left_out += [f"{len(titles) - _MOST_LISTED} more columns"] * (len(titles) > _MOST_LISTED)


def _refuse_slipped_links(table: Table, network: Network, column: int) -> None:
    if column - 1 not in table.columns.of(*LINK_ROLES):
        return
    # People may be called A and B, or Design and Test, just as the tasks are.
    is_names, links = column in table.columns.of("resources"), network.links
    for place, cells in table.rows:
        cell = cells[column]
        may_have_slipped = cells[column - 1] and (cell.isdigit() or not is_names)
        if may_have_slipped and (links.find(cell) is not None if " " in cell else links.resolves(cell)):
            raise InputError(
                f"{place}: {cells[column]} looks like a link that slipped into the next column; quote the list"
            )


def _refuse_constraints(table: Table, network: Network, column: int, filled: dict[int, str]) -> None:
    header, title = table.header, table.header[column]
    way_out = ignoring(header, column)
    for what, role, headings, values in _SUSPECTS:
        for row, cell in filled.items() if says(title, headings) else ():
            if re.fullmatch(values, cell[:40].casefold()):
                reading = f"{option(role, header, column)} reads it so" if role else "a table cannot hold those"
                raise InputError(
                    f"{table.rows[row][0]}: the column {title} has {cell[:40]}, which looks like {what}: "
                    f"{reading}, and {way_out}"
                )
    if not _is_known(title) and _lists_tasks(table, network, filled):
        raise InputError(
            f"the column {title} lists tasks; the headings are {listing(header)}. If it is no list of links, "
            f"{way_out}; else say which it is, as in {option('predecessors', header, column)}"
        )


def _is_known(title: str) -> bool:
    patterns = (vocabulary.NOTES, vocabulary.FIGURES, *(suspect[2] for suspect in _SUSPECTS[:-1]))
    return is_counter(title) or (says(title, *patterns) and not says(title, vocabulary.TRADES))


def _amounts(cells: Collection[str]) -> list[str]:
    """None unless most of the cells are."""
    amounts = [cell for cell in cells if re.fullmatch(r"\d+([.,]0+)?", cell) or cell == UNCOMPUTED]
    return amounts if 2 * len(amounts) > len(cells) else []


def _holds_demands(title: str, cells: Collection[str]) -> bool:
    is_harmless = _is_known(title) or says(title, vocabulary.KINDS, vocabulary.FLAGS)
    return not is_harmless and any(cell.strip("0.,") for cell in _amounts(cells))


def _refuse_demands(header: Sequence[str], columns: Sequence[int]) -> None:
    """All at once, so that one more try is enough."""
    if columns:
        titles = [header[column] for column in columns[:30]]
        problem = f"the resource {titles[0]} has" if len(titles) == 1 else f"the resources {listing(titles)} have"
        options = " ".join(f"--capacity {shlex.quote(f'{title}=N')}" for title in titles)
        raise InputError(
            f"{problem} no capacity: give one in a row with the id 'capacity', or with {options}. For what is no "
            f"resource, --column ROLE=HEADING gives it a role, and {ignoring(header, *columns[:30])}"
        )


def _refuse_matrix(table: Table) -> None:
    """A column per person, with a mark for each task that they take part in. Beside resources, ticks are flags."""
    header, marked = table.header, []
    has_resources = table.columns.capacities or table.columns.of("resources")
    for column in table.columns.spare:
        marks = {cells[column].casefold() for _, cells in table.rows if not is_blank(cells[column])}
        if has_resources and all(map(is_tick, marks)):
            continue
        is_nobody = _is_known(header[column]) or says(header[column], vocabulary.PERIODS, vocabulary.FLAGS)
        if marks and not is_nobody and all(re.fullmatch(terms.TAKING_PART, mark) for mark in marks):
            marked.append(column)
    if len(marked) > 1:
        options = " ".join(f"--capacity {shlex.quote(f'{header[column]}=1')}" for column in marked[:30])
        raise InputError(
            f"the columns {listing([header[column] for column in marked])} seem to mark who does each task: with x "
            f"or a demand as the marks, give {options}, or list the names in one column; "
            f"{ignoring(header, *marked[:30])}"
        )


def _lists_tasks(table: Table, network: Network, filled: dict[int, str]) -> bool:
    is_numeric = bool(_amounts(filled.values()))
    filled = {row: cell for row, cell in filled.items() if cell != "0"}
    if not 0 < len(filled) < len(table.rows) or 2 * sum(map(network.links.resolves, filled.values())) < len(filled):
        return False
    if not is_numeric:
        return True
    # Small demands are ids too, but they do not all lead up the table.
    found = [(row, network.links.find(cell)) for row, cell in filled.items()]
    is_upward = all(other is None or other < row for row, other in found)
    return is_upward and len(set(filled.values())) > 1 and not table.columns.of(*LINK_ROLES)
