"""Writes results as JSON and CSV."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from gpu_rcpsp.formats import json_values
from gpu_rcpsp.formats.output import check_writable, write_atomically
from gpu_rcpsp.formats.table import sheet
from gpu_rcpsp.formats.text import FilePath
from gpu_rcpsp.model.result import Result
from gpu_rcpsp.model.units import assign_units

FORMAT = 1
SUFFIXES = (".json", ".csv")
UNITS_HEADING = "units of "


def write_result(result: Result, path: FilePath, *, units: bool = False) -> None:
    """Write the whole result as `.json`, or its schedule as `.csv`. `units` adds who does each task."""
    check_writable(path, SUFFIXES)
    write_atomically(path, (as_json if Path(path).suffix.lower() == ".json" else _as_csv)(result, units))


def task_entries(result: Result, units: bool) -> list[dict[str, Any]]:
    project = result.project
    has_names = any(project.names)
    assigned = assign_units(project, result.start_times) if units else None
    times = zip(result.start_times.tolist(), result.finish_times.tolist(), strict=True)
    return [
        {
            "id": project.ids[task],
            **({"name": project.names[task]} if has_names else {}),
            "start": start,
            "finish": finish,
            **({"units": assigned[task]} if assigned else {}),
        }
        for task, (start, finish) in enumerate(times)
    ]


def as_json(result: Result, units: bool) -> str:
    scalars = (
        "method",
        "backend",
        "seed",
        "makespan",
        "lower_bound",
        "critical_path",
        "optimal",
        "schedules",
    )
    return json_values.render(
        {
            "format": FORMAT,
            **{name: getattr(result, name) for name in scalars},
            "seconds": round(result.seconds, 6),
            "generations": result.generations,
            "islands": result.islands,
            "stopped_by": result.stopped_by,
            "rule_vector": None if result.rule_vector is None else result.rule_vector.tolist(),
            "extra_rules": list(result.extra_rules),
            "tasks": task_entries(result, units),
            "history": [{name: round(value, 6) for name, value in asdict(moment).items()} for moment in result.history],
        }
    )


def _as_csv(result: Result, units: bool) -> str:
    rows = task_entries(result, units)
    for row in rows:
        assigned = row.pop("units", {})
        for resource in result.project.resources if units else ():
            row[UNITS_HEADING + resource] = " ".join(map(str, assigned.get(resource, ())))
    return sheet.render([list(rows[0]), *(row.values() for row in rows)])
