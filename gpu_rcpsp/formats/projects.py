"""Reads and writes projects in whichever format a file has."""

import re
import warnings
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path

from gpu_rcpsp.errors import InputError, NotAnInstanceError, located
from gpu_rcpsp.formats import project_json
from gpu_rcpsp.formats.benchmarks import known_bounds, minizinc, patterson, psplib
from gpu_rcpsp.formats.output import check_writable, write_atomically
from gpu_rcpsp.formats.table import task_table
from gpu_rcpsp.formats.table.columns import named
from gpu_rcpsp.formats.text import FilePath, read_text
from gpu_rcpsp.model.project import Project

_PARSERS: dict[str, Callable[[str], Project]] = {
    ".sm": psplib.parse,
    ".rcp": patterson.parse,
    ".dzn": minizinc.parse,
    ".json": project_json.parse,
}
_RENDERERS: dict[str, Callable[[Project], str]] = {
    ".sm": psplib.render,
    ".rcp": patterson.render,
    ".csv": task_table.render,
    ".tsv": partial(task_table.render, delimiter="\t"),
    ".json": project_json.render,
}
WRITTEN_SUFFIXES = tuple(_RENDERERS)


def read(
    path: FilePath,
    *,
    capacity: Mapping[str, int] | None = None,
    ignore_columns: Collection[str] = (),
    encoding: str | None = None,
) -> Project:
    """Read a PSPLIB, Patterson, MiniZinc, JSON or task-table file. The content tells which it is.

    Args:
        capacity: Supplies or overrides capacities, by resource name.
        ignore_columns: Columns of a task table to leave out.
        encoding: For a file in a legacy code page that is guessed wrongly.

    Raises:
        InputError: Names the file, the place and the cause.
    """
    ignored = [ignore_columns] if isinstance(ignore_columns, str) else ignore_columns
    with located(path):
        text = read_text(path, encoding)
        parse = _PARSERS.get(_format_of(text, Path(path).suffix.lower()))
        if parse is None:
            return task_table.parse(text, capacity or {}, ignored)
        return _with_capacities(parse(text), capacity) if capacity else parse(text)


def write(project: Project, path: FilePath) -> None:
    """Write `.sm`, `.rcp`, `.csv`, `.tsv` or `.json`, by the extension. The first two keep no ids or names."""
    check_writable(path, WRITTEN_SUFFIXES)
    suffix = Path(path).suffix.lower()
    with located(path):
        text = _RENDERERS[suffix](project)
        if suffix in (".csv", ".tsv") and not _reads_back(text, project):
            raise InputError("a task table cannot hold these ids or names unambiguously; use .json")
    write_atomically(path, text)


def _format_of(text: str, suffix: str) -> str:
    if re.match(r'\s*\{\s*["}]', text):
        return ".json"
    if psplib.recognises(text):
        return ".sm"
    if task_table.recognises(text):
        return ".csv"
    if known_bounds.recognises(text):
        raise NotAnInstanceError("this is a table of bounds or results, not a project")
    if minizinc.recognises(text):
        return ".dzn"
    return ".rcp" if re.match(r"\s*\d+\s+\d+\s+\d+\s", text) else suffix


def _reads_back(text: str, project: Project) -> bool:
    """A table trims its cells and splits its lists at commas, which a few ids do not survive."""
    with warnings.catch_warnings(action="ignore"):
        try:
            return task_table.parse(text, {}, ()) == project
        except InputError:
            return False


def _with_capacities(project: Project, capacity: Mapping[str, int]) -> Project:
    capacities = project.capacities.tolist()
    for name, resource in named(project.resources, capacity, "resource").items():
        capacities[resource] = capacity[name]
    return Project(
        project.durations,
        project.demands,
        capacities,
        project.successors,
        ids=project.ids,
        names=project.names,
        resources=project.resources,
    )
