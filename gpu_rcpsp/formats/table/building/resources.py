"""The resources of a task table: columns of demands, and names in cells."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gpu_rcpsp.errors import InputError, located
from gpu_rcpsp.formats.table.building.rows import Table
from gpu_rcpsp.formats.table.building.summaries import Outline
from gpu_rcpsp.formats.table.cells import terms
from gpu_rcpsp.formats.table.cells.assignments import Assignments, Crew, folded, is_one_name
from gpu_rcpsp.formats.table.cells.sheet import note
from gpu_rcpsp.formats.table.cells.spelt_numbers import is_blank
from gpu_rcpsp.formats.table.cells.vocabulary import says
from gpu_rcpsp.formats.table.roles.columns import is_tick, named
from gpu_rcpsp.formats.table.roles.header import listing
from gpu_rcpsp.model import limits
from gpu_rcpsp.model.quantities import Exact, Integers, plain, whole


@dataclass(frozen=True)
class Resources:
    names: list[str]
    capacities: list[int]
    demands: list[Integers]
    """By task, a row for each mode."""


def no_resources(table: Table, outline: Outline) -> Resources:
    if table.columns.capacities or table.columns.of("resources"):
        table.left_out.append("all resources")
    return Resources([], [], [np.zeros((1, 0), np.int64)] * len(outline.tasks))


def read_resources(table: Table, outline: Outline, given: Mapping[str, int], listed: Mapping[str, Exact]) -> Resources:
    """Capacities are `given` by the user, or else `listed` elsewhere in the file."""
    for place, _ in table.columns.capacity_rows[1:2]:
        raise InputError(f"{place}: a second row of capacities; in a table, capacities cannot change over time")
    columns = table.columns.capacities
    titles = [table.header[column] for column in columns]
    crews = _crews(table, outline, titles)
    needs: dict[str, set[Exact]] = {}
    for name, amount in (need for ways in crews for crew in ways for need in crew.items()):
        needs.setdefault(name, set()).add(amount)
    names = titles + [name for name in needs if name not in titles]
    limits.check("resources", len(names), limits.RESOURCES)
    limits.check("tasks times resources", sum(map(len, crews)) * len(names), limits.DEMANDS)

    known = {folded(name): capacity for name, capacity in listed.items()}
    capacities: list[Exact] = [
        _amount(table, cell, f"the capacity of {table.header[c]}") for c, cell in columns.items()
    ]
    capacities += [known.get(folded(name), max(1, *needs[name])) for name in names[len(titles) :]]
    for name, resource in named(names, given, "resource").items():
        capacities[resource] = whole(given[name], f"the capacity of {name}")
    # Shares are counted in the largest part of a person that divides them all.
    parts = [
        math.lcm(*(n.denominator for n in (top, *needs.get(name, ()))))
        for name, top in zip(names, capacities, strict=True)
    ]
    if len(names) > len(titles):
        _tell(list(zip(names, capacities, parts, strict=True))[len(titles) :])

    numbers, demands = {name: resource for resource, name in enumerate(names)}, []
    for row, ways in zip(outline.tasks, crews, strict=True):
        (place, cells), label = table.rows[row], table.label(row)
        with located(place):
            own = {
                r: 1 if is_tick(cells[c]) else _amount(table, cells[c], f"the demand of {label} on {names[r]}")
                for r, c in enumerate(columns)
            }
            demands.append(np.zeros((len(ways), len(names)), np.int64))
            for mode, crew in enumerate(ways):
                for resource, amount in (own | {numbers[name]: amount for name, amount in crew.items()}).items():
                    what = f"the demand of {label} on {names[resource]}"
                    demands[-1][mode, resource] = whole(amount * parts[resource], what, high=limits.CAPACITY)
    return Resources(names, [int(top * count) for top, count in zip(capacities, parts, strict=True)], demands)


def _crews(table: Table, outline: Outline, known: list[str]) -> list[list[Crew]]:
    """By task."""
    columns = table.columns.of("resources")
    lists = [[cells[column] for column in columns if not is_blank(cells[column])] for _, cells in table.rows]
    for row, amount in enumerate(table.cells("amount")):
        if not is_blank(amount) and amount != "1" and (lists[row] or amount != "0"):
            if len(lists[row]) != 1 or not is_one_name(lists[row][0]):
                raise InputError(
                    f"{table.rows[row][0]}: the column {table.title('amount')} has {amount[:40]}, which needs exactly "
                    "one resource beside it; write each amount after its name, as in crane[2], and leave it blank"
                )
            lists[row] = [f"{lists[row][0]}[{amount}]"]
    demanding = [
        row
        for row in outline.summaries
        if any(table.rows[row][1][c] not in ("", "0") for c in table.columns.capacities)
    ]
    for rows, what in (([row for row in outline.summaries if lists[row]], "names"), (demanding, "demands")):
        if rows:
            note(f"the {what} on summary rows are left out: {listing(list(map(table.label, rows)), 10)}")
            table.left_out.append(f"the {what} on summary rows")

    assignments = Assignments((cell for row in outline.tasks for cell in lists[row]), table.style, known)
    by_cell: dict[str, list[Crew]] = {}
    crews = []
    for row in outline.tasks:
        if (cell := ",".join(lists[row])) not in by_cell:
            with located(f"{table.rows[row][0]}, task {table.label(row)}"):
                by_cell[cell] = assignments.crews(cell)
        crews.append(by_cell[cell])
    table.left_out += [f"the material or cost {name}" for name in assignments.materials]

    all_crews = [crew for ways in by_cell.values() for crew in ways]
    names = dict.fromkeys(name for crew in all_crews for name in crew)
    everybody = {name for name in names if says(name, terms.EVERYBODY)}
    for crew in all_crews if len(everybody) < len(names) else ():
        for word in everybody & crew.keys():
            del crew[word]
            crew |= {name: crew.get(name, 1) for name in names if name not in everybody}
    return crews


def _tell(resources: list[tuple[str, Exact, int]]) -> None:
    shown = [
        f"{name} ({plain(top)}{f', counted in {parts} parts each' * (parts > 1)})" for name, top, parts in resources
    ]
    note(f"the resources and their capacities are {listing(shown)}; --capacity NAME=N gives another")


def _amount(table: Table, cell: str, what: str) -> int:
    return 0 if is_blank(cell) else whole(table.style.read(cell, what), what)
