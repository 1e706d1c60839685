"""A table of users' own priorities: a row per task and a column per rule."""

from gpu_rcpsp.errors import InputError, located, suggestion
from gpu_rcpsp.extra_rules import PriorityRule
from gpu_rcpsp.formats import sheet
from gpu_rcpsp.formats.spelt_numbers import NumberStyle
from gpu_rcpsp.formats.text import FilePath, read_text
from gpu_rcpsp.project import Project


def read_priorities(project: Project, path: FilePath) -> tuple[PriorityRule, ...]:
    with located(path):
        table = sheet.parse(read_text(path), lambda names: names[:1] == ["id"], "id as its first column")
        style = NumberStyle((cell for _, cells in table.rows for cell in cells[1:]), table.delimiter)
        known, by_id = set(project.ids), {}
        for place, (name, *cells) in table.rows:
            with located(place):
                if name not in known:
                    raise InputError(f"the project has no task {name}{suggestion(name, known)}")
                if name in by_id:
                    raise InputError(f"task {name} is listed twice")
                by_id[name] = [style.read(cell, f"a priority of task {name}") for cell in cells]
        if missing := [name for name in project.ids if name not in by_id]:
            raise InputError(f"task {missing[0]} has no row")
    return tuple(
        PriorityRule([by_id[name][column] for name in project.ids], title)
        for column, title in enumerate(table.header[1:])
    )
