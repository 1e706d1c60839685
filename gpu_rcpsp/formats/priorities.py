"""A table of users' own priorities: a row per task and a column per rule."""

import re

from gpu_rcpsp.errors import InputError, located, suggestion
from gpu_rcpsp.formats.table.cells import sheet
from gpu_rcpsp.formats.table.cells.spelt_numbers import NumberStyle
from gpu_rcpsp.formats.text import FilePath, read_text
from gpu_rcpsp.model.description.project import Project
from gpu_rcpsp.rules.extra import PriorityRule


def read_priorities(project: Project, path: FilePath) -> tuple[PriorityRule, ...]:
    with located(path):
        table = sheet.parse(read_text(path), lambda names: "id" in names, "an id column")
        id_column = [sheet.heading(title) for title in table.header].index("id")
        # Columns of names and remarks hold no rule.
        columns = [
            column
            for column in range(len(table.header))
            if column != id_column and any(re.fullmatch(r"[-+\d.,eE ]*\d", cells[column]) for _, cells in table.rows)
        ]
        if not columns:
            raise InputError("it has no column of numbers")
        style = NumberStyle((cells[column] for _, cells in table.rows for column in columns), table.delimiter)
        known, by_id = set(project.ids), {}
        for place, cells in table.rows:
            name = cells[id_column]
            with located(place):
                if name not in known:
                    raise InputError(f"the project has no task {name}{suggestion(name, known)}")
                if name in by_id:
                    raise InputError(f"task {name} is listed twice")
                by_id[name] = [style.read(cells[column], f"a priority of task {name}") for column in columns]
        if missing := [name for name in project.ids if name not in by_id]:
            raise InputError(f"task {missing[0]} has no row")
    return tuple(
        PriorityRule([by_id[name][index] for name in project.ids], table.header[column])
        for index, column in enumerate(columns)
    )
