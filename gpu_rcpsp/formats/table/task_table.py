"""The task table: a row per task and a column per resource, as CSV or TSV."""

import re
import warnings
from collections.abc import Collection, Mapping

from gpu_rcpsp.errors import InputError, ReadingWarning, located
from gpu_rcpsp.formats.table import columns, sheet, spare_columns
from gpu_rcpsp.formats.table.durations import tasks_and_durations
from gpu_rcpsp.formats.table.links import Links
from gpu_rcpsp.formats.table.sheet import Rows
from gpu_rcpsp.formats.table.spelt_numbers import BLANKS, NumberStyle
from gpu_rcpsp.model.project import Project
from gpu_rcpsp.model.quantities import whole

_CAPACITY_IDS = {"capacity", "capacities", "available", "availability"}


def recognises(text: str) -> bool:
    return bool(re.search(r"(?i)dur|processing", text[:20_000])) and sheet.has_header(text, columns.is_header)


def parse(text: str, capacity: Mapping[str, int], ignore_columns: Collection[str]) -> Project:
    is_header = columns.is_header if recognises(text) else columns.is_header_with_time
    table = sheet.parse(text, is_header, "an id and a duration column")
    header = table.header
    # The headings of the columns that have no role yet.
    open_columns = dict(enumerate(map(sheet.heading, header)))

    def headings() -> list[str]:
        return [open_columns.get(column, "") for column in range(len(header))]

    def assign(*columns: int | None) -> list[int]:
        return [column for column in columns if column is not None and open_columns.pop(column, None) is not None]

    assign(*columns.named(header, ignore_columns, "column").values())
    id_column, duration_column = assign(*columns.id_and_duration(headings()))
    rows, capacity_cells = _split_off_capacities(table, id_column, duration_column, open_columns)
    for name, column in columns.named(header, capacity, "column").items():
        if column not in open_columns:
            raise InputError(f"the column {name} is no resource, so it has no capacity")
        capacity_cells[column] = str(capacity[name])
    resources = assign(*sorted(capacity_cells))
    name_columns = assign(columns.first(headings(), columns.NAMES))
    predecessors = assign(columns.link_column(headings(), columns.PREDECESSORS))
    successors = assign(columns.link_column(headings(), columns.SUCCESSORS))

    style = NumberStyle((cells[c] for _, cells in rows for c in (duration_column, *resources)), table.delimiter)
    labels, link_columns = [id_column, *name_columns], predecessors + successors
    rows, durations = tasks_and_durations(rows, duration_column, labels, link_columns, style)
    ids = _ids(rows, id_column)
    names = [cells[name_columns[0]] for _, cells in rows] if name_columns else None
    links = Links(ids, names or ())
    left_out = [
        header[c]
        for c in open_columns
        if spare_columns.check(header[c], {place: cells[c] for place, cells in rows}, links, c - 1 in link_columns)
    ]

    demands = []
    for (place, cells), task in zip(rows, ids, strict=True):
        with located(place):
            demands.append([_amount(cells[c], style, "demand", f"{task} on {header[c]}") for c in resources])
    capacities = [_amount(capacity_cells[c], style, "capacity", header[c]) for c in resources]
    arcs = _successors(rows, ids, links, predecessors, successors)
    project = Project(
        durations, demands, capacities, arcs, ids=ids, names=names, resources=[header[c] for c in resources]
    )
    if left_out:
        warnings.warn(
            f"these columns play no part in the schedule: {', '.join(left_out)}", ReadingWarning, stacklevel=2
        )
    return project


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
    return sheet.render(rows if any(project.names) else ([row[0], *row[2:]] for row in rows), delimiter)


def _split_off_capacities(
    table: sheet.Sheet, id_column: int, duration_column: int, open_columns: Mapping[int, str]
) -> tuple[Rows, dict[int, str]]:
    """The other rows, and the capacity of each column that has one."""
    rows: Rows = []
    capacities = None
    for place, cells in table.rows:
        duration = cells[duration_column].casefold()
        labels = cells if duration in BLANKS else [cells[id_column]] if duration == "0" else []
        if any(sheet.heading(cell[:40]) in _CAPACITY_IDS for cell in labels):
            if capacities is not None:
                raise InputError(f"{place}: a second row of capacities; capacities cannot change over time")
            capacities = cells
        elif cells != table.header:  # repeated on each page of a printout
            rows.append((place, cells))

    def is_capacity(column: int, cell: str) -> bool:
        # A remark above a column of remarks is none. Above numbers it is one that cannot be read.
        is_numeric = re.search(r"\d", cell) or any(cells[column].isdecimal() for _, cells in rows)
        return cell.casefold() not in BLANKS and bool(is_numeric) and not columns.is_counter(open_columns[column])

    return rows, {c: capacities[c] for c in open_columns if is_capacity(c, capacities[c])} if capacities else {}


def _amount(cell: str, style: NumberStyle, kind: str, owner: str) -> int:
    what = f"the {kind} of {owner}"
    return 0 if cell.casefold() in BLANKS else whole(style.read(cell, what), what)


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


def _successors(
    rows: Rows, ids: list[str], links: Links, predecessor_columns: list[int], successor_columns: list[int]
) -> list[list[int]]:
    successors: list[list[int]] = [[] for _ in rows]
    for task, (place, cells) in enumerate(rows):
        with located(f"{place}, task {ids[task]}"):
            for column in successor_columns:
                successors[task] += links.tasks_in(cells[column])
            for column in predecessor_columns:
                for predecessor in links.tasks_in(cells[column]):
                    successors[predecessor].append(task)
    return successors
