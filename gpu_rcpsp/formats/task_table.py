"""The task table: a row per task and a column per resource, as CSV or TSV."""

import re
import warnings
from collections.abc import Collection, Mapping

from gpu_rcpsp.errors import InputError, ReadingWarning, located
from gpu_rcpsp.formats import sheet, table_columns
from gpu_rcpsp.formats.links import Links
from gpu_rcpsp.formats.spelt_numbers import BLANKS, NumberStyle
from gpu_rcpsp.project import Project
from gpu_rcpsp.quantities import Exact, whole

Rows = list[tuple[str, list[str]]]
_CAPACITY_IDS = {"capacity", "capacities", "available", "availability"}


def parse(text: str, capacity: Mapping[str, int], ignore_columns: Collection[str]) -> Project:
    table = sheet.parse(text, table_columns.is_header, "an id and a duration column")
    header = table.header
    ignored = set(table_columns.named(header, ignore_columns, "column").values())
    columns = table_columns.roles(header, ignored)
    rows, capacity_cells = _split_off_capacities(table, columns)
    given = {column: capacity[name] for name, column in table_columns.named(header, capacity, "column").items()}
    taken = {columns.id, columns.duration, columns.predecessors, columns.successors, *ignored}
    if clash := [column for column in given if column in taken]:
        raise InputError(f"the column {header[clash.pop()]} is no resource, so it has no capacity")
    # A remark in the row of capacities, above a column of remarks, is no capacity.
    for column in [c for c, cell in capacity_cells.items() if not re.search(r"\d", cell)]:
        if not any(cells[column].isdecimal() for _, cells in rows):
            del capacity_cells[column]
    resources = [c for c in range(len(header)) if c not in taken and (c in given or c in capacity_cells)]

    numeric = (cells[column] for _, cells in rows for column in (columns.duration, *resources))
    style = NumberStyle(numeric, table.delimiter)
    rows, durations = _without_total(rows, _durations(rows, columns, style), columns)
    ids = _ids(rows, columns.id)
    has_links = columns.predecessors is not None or columns.successors is not None
    for column in sorted(set(range(len(header))) - taken - {*resources}):
        cells_by_place = {place: cells[column] for place, cells in rows}
        table_columns.check_harmless(header[column], cells_by_place, set(() if has_links else ids))

    def amount(cell: str, what: str) -> int:
        if cell.isascii() and cell.isdigit() and len(cell) < 20:
            return int(cell)
        return 0 if cell.casefold() in BLANKS else whole(style.read(cell, what), what)

    demands = []
    for place, cells in rows:
        with located(place):
            demands.append([amount(cells[c], f"the demand of {cells[columns.id]} on {header[c]}") for c in resources])
    is_named = columns.name is not None and columns.name not in resources
    return Project(
        durations,
        demands,
        [given[c] if c in given else amount(capacity_cells[c], f"the capacity of {header[c]}") for c in resources],
        _successors(rows, ids, columns),
        ids=ids,
        names=[cells[columns.name or 0] for _, cells in rows] if is_named else None,
        resources=[header[column] for column in resources],
    )


def render(project: Project, delimiter: str = ",") -> str:
    predecessors: list[list[str]] = [[] for _ in project.ids]
    for name, successors in zip(project.ids, project.successors, strict=True):
        for successor in successors:
            predecessors[successor].append(name)
    rows: list[list[object]] = [
        ["id", "name", "duration", "predecessors", *project.resources],
        ["capacity", "", "", "", *project.capacities.tolist()],
    ]
    for task, duration in enumerate(project.durations.tolist()):
        listed = ", ".join(predecessors[task])
        rows.append([project.ids[task], project.names[task], duration, listed, *project.demands[task].tolist()])
    return sheet.render((row if any(project.names) else [row[0], *row[2:]] for row in rows), delimiter)


def _split_off_capacities(table: sheet.Sheet, columns: table_columns.Columns) -> tuple[Rows, dict[int, str]]:
    rows: Rows = []
    capacities: dict[int, str] | None = None
    for place, cells in table.rows:
        label = next((c for c, cell in enumerate(cells) if sheet.heading(cell[:40]) in _CAPACITY_IDS), None)
        if label is not None and cells[columns.duration].casefold() in BLANKS:
            if capacities is not None:
                raise InputError(f"{place}: a second row of capacities; capacities cannot change over time")
            capacities = {c: cell for c, cell in enumerate(cells) if c != label and cell.casefold() not in BLANKS}
        elif cells != table.header:  # repeated on each page of a printout
            rows.append((place, cells))
    return rows, capacities or {}


def _durations(rows: Rows, columns: table_columns.Columns, style: NumberStyle) -> list[Exact]:
    """Numbers, perhaps each with the same unit, as in MS Project's "3 days"."""
    durations, common_unit = [], ""
    for place, cells in rows:
        with located(place):
            cell, what = cells[columns.duration], f"the duration of {cells[columns.id][:100] or 'the task'}"
            with_unit = re.fullmatch(r"(.*\d)\s*([^\W\d_]+)\.?\??", cell) if len(cell) < 100 else None
            duration = style.read(with_unit[1] if with_unit else cell, what)
            unit = with_unit[2].casefold() if with_unit and duration else ""
            unit = {"hr": "h", "hrs": "h", "wk": "w", "wks": "w"}.get(unit, unit.removesuffix("s") or unit)
            if not (unit.startswith(common_unit) or common_unit.startswith(unit)):
                raise InputError(f"{what} is {cell}, but others are in '{common_unit}': use one unit throughout")
            if duration < 0:
                raise InputError(f"{what} is {cell}, but must be at least 0")
            common_unit = max(unit, common_unit, key=len)
            durations.append(duration)
    return durations


def _without_total(rows: Rows, durations: list[Exact], columns: table_columns.Columns) -> tuple[Rows, list[Exact]]:
    if len(rows) > 1 and durations[-1] == sum(durations[:-1]):
        place, cells = rows[-1]
        is_linked = columns.predecessors is not None and cells[columns.predecessors]
        if not is_linked and {"total", "totals", "sum"} & {sheet.heading(cell) for cell in cells}:
            warnings.warn(f"{place} sums up the others, so it is not taken as a task", ReadingWarning, stacklevel=2)
            return rows[:-1], durations[:-1]
    return rows, durations


def _ids(rows: Rows, column: int) -> list[str]:
    places: dict[str, str] = {}
    for place, cells in rows:
        if not cells[column]:
            raise InputError(f"{place}: the task has no id")
        if cells[column] in places:
            raise InputError(
                f"{place}: the id {cells[column]} is already used on {places[cells[column]]}; "
                "each task has one row, since several modes are not supported"
            )
        places[cells[column]] = place
    return list(places)


def _successors(rows: Rows, ids: list[str], columns: table_columns.Columns) -> list[list[int]]:
    links = Links(ids)
    successors: list[list[int]] = [[] for _ in rows]
    for task, (place, cells) in enumerate(rows):
        with located(f"{place}, task {ids[task]}"):
            if columns.successors is not None:
                successors[task] += links.tasks_in(cells[columns.successors])
            if columns.predecessors is not None:
                for predecessor in links.tasks_in(cells[columns.predecessors]):
                    successors[predecessor].append(task)
    return successors
