"""The JSON project format."""

from collections.abc import Mapping
from typing import Any

from gpu_rcpsp.errors import InputError, NotAnInstanceError, located, suggestion
from gpu_rcpsp.formats import json_values
from gpu_rcpsp.formats.json_values import expect, label
from gpu_rcpsp.model import limits
from gpu_rcpsp.model.project import Project

FORMAT = 1


def parse(text: str) -> Project:
    document = json_values.parse(text, FORMAT)
    if "makespan" in document:
        raise NotAnInstanceError("this is a result, not a project")
    _only(document, "format", "resources", "tasks")
    resources = expect(document.get("resources", []), list, "resources")
    tasks = expect(document.get("tasks"), list, "tasks")
    limits.check_size(len(tasks), len(resources))

    names, ids = [], []
    for number, resource in enumerate(resources, 1):
        with located(f"resource number {number}"):
            _only(expect(resource, dict, "it"), "name", "capacity")
            names.append(label(resource.get("name"), "its name"))
    for number, task in enumerate(tasks, 1):
        with located(f"task number {number}"):
            ids.append(label(expect(task, dict, "it").get("id"), "its id"))

    task_number, column = {name: i for i, name in enumerate(ids)}, {name: i for i, name in enumerate(names)}
    demands = [[0] * len(names) for _ in tasks]
    successors: list[list[int]] = [[] for _ in tasks]
    for number, task in enumerate(tasks):
        with located(f"task {ids[number]}"):
            _only(task, "id", "name", "duration", "predecessors", "demands")
            for predecessor in expect(task.get("predecessors") or [], list, "predecessors"):
                successors[_find(label(predecessor, "a predecessor"), task_number, "task")].append(number)
            for resource, amount in expect(task.get("demands") or {}, dict, "demands").items():
                demands[number][_find(resource, column, "resource")] = amount
    return Project(
        [task.get("duration") for task in tasks],
        demands,
        [resource.get("capacity") for resource in resources],
        successors,
        ids=ids,
        names=[label(task.get("name", ""), f"the name of task {task['id']}") for task in tasks],
        resources=names,
    )


def render(project: Project) -> str:
    tasks: list[dict[str, Any]] = []
    for task, duration in enumerate(project.durations.tolist()):
        demands = zip(project.resources, project.demands[task].tolist(), strict=True)
        tasks.append(
            {
                "id": project.ids[task],
                **({"name": project.names[task]} if project.names[task] else {}),
                "duration": duration,
                "predecessors": [],
                "demands": {resource: amount for resource, amount in demands if amount},
            }
        )
    for name, successors in zip(project.ids, project.successors, strict=True):
        for successor in successors:
            tasks[successor]["predecessors"].append(name)
    capacities = zip(project.resources, project.capacities.tolist(), strict=True)
    resources = [{"name": name, "capacity": amount} for name, amount in capacities]
    return json_values.render({"format": FORMAT, "resources": resources, "tasks": tasks})


def _only(entry: Mapping[str, Any], *keys: str) -> None:
    """An unknown key may be a constraint that would otherwise be dropped."""
    for key in entry:
        if key not in keys:
            raise InputError(f"the key {key!r} is not supported{suggestion(key, keys)}")


def _find(name: str, known: Mapping[str, int], what: str) -> int:
    if name not in known:
        raise InputError(f"there is no {what} {name}{suggestion(name, known)}")
    return known[name]
