"""What users describe: tasks, precedences and renewable resources."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpu_rcpsp.errors import InputError
from gpu_rcpsp.model import limits
from gpu_rcpsp.model.network import analyse
from gpu_rcpsp.model.problem import Problem
from gpu_rcpsp.model.quantities import Exact, Integers, Time, Times, read_only, whole
from gpu_rcpsp.model.time_scale import TimeScale, checked_time


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Project:
    """An immutable, validated project of N tasks and M renewable resources.

    Tasks are numbered from 0. Durations may have decimals; every time that the package reports is in their
    unit. The demands of a task of duration 0 count as 0, and an arc given twice counts once.
    """

    durations: Times
    """(N,)"""
    demands: Integers
    """(N, M)"""
    capacities: Integers
    """(M,)"""
    successors: tuple[tuple[int, ...], ...]
    ids: tuple[str, ...]
    """What schedules and messages call the tasks; their numbers by default."""
    names: tuple[str, ...]
    """Free text per task, empty by default."""
    resources: tuple[str, ...]
    """The resources' names; R1, R2, ... by default."""

    _problem: Problem

    def __init__(
        self,
        durations: ArrayLike | Sequence[Exact],
        demands: ArrayLike,
        capacities: ArrayLike,
        successors: Iterable[Iterable[int]],
        *,
        ids: Iterable[str] | None = None,
        names: Iterable[str] | None = None,
        resources: Iterable[str] | None = None,
    ) -> None:
        keep = partial(object.__setattr__, self)
        given_durations, given_capacities = _listed(durations, "durations"), _listed(capacities, "capacities")
        tasks, kinds = len(given_durations), len(given_capacities)
        if not tasks:
            raise InputError("the project has no tasks")
        limits.check_size(tasks, kinds)

        keep("ids", _labels(map(str, range(tasks)) if ids is None else ids, tasks, "task id"))
        default_resources = (f"R{number + 1}" for number in range(kinds))
        keep("resources", _labels(default_resources if resources is None else resources, kinds, "resource"))
        keep("names", ("",) * tasks if names is None else tuple(map(str, _listed(names, "names", tasks))))

        spans = [
            checked_time(value, f"the duration of task {task}")
            for task, value in zip(self.ids, given_durations, strict=True)
        ]
        scale = TimeScale.dividing(spans)
        ticks = scale.exact_ticks(spans)
        keep("durations", scale.in_units(ticks))
        self.durations.flags.writeable = False

        amounts = [
            whole(amount, f"the capacity of {name}", high=limits.CAPACITY)
            for name, amount in zip(self.resources, given_capacities, strict=True)
        ]
        keep("capacities", read_only(amounts))
        keep("demands", self._checked_demands(demands))
        keep("successors", _checked_successors(successors, self.ids))
        network = analyse(self.successors, ticks, self.ids)
        keep("_problem", Problem(scale, network, ticks, self.demands, self.capacities))

    @property
    def num_tasks(self) -> int:
        return len(self.ids)

    @property
    def num_resources(self) -> int:
        return len(self.resources)

    @property
    def critical_path(self) -> Time:
        """The makespan if resources were unlimited."""
        length: Time = self._problem.scale.in_units(self._problem.network.length)
        return length

    def __repr__(self) -> str:
        return f"<Project of {self.num_tasks} tasks and {self.num_resources} resources>"

    def __eq__(self, other: object) -> bool:
        return self._identity() == other._identity() if isinstance(other, Project) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._identity())

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as a call of the constructor, so that a copy is read-only too."""
        labelled = partial(Project, ids=self.ids, names=self.names, resources=self.resources)
        return labelled, (self.durations, self.demands, self.capacities, self.successors)

    def _identity(self) -> tuple[object, ...]:
        numbers = (array.tobytes() for array in (self._problem.durations, self.demands, self.capacities))
        return (self._problem.scale, *numbers, self.successors, self.ids, self.names, self.resources)

    def _checked_demands(self, demands: ArrayLike) -> Integers:
        shape = (self.num_tasks, self.num_resources)
        table = demands if isinstance(demands, np.ndarray) else np.array(_listed(demands, "demands"), object)
        if table.size == 0 == self.num_resources:
            return read_only(np.zeros(shape, np.int64))
        if table.shape != shape:
            raise InputError(
                f"demands must have shape {shape}, a row per task and a column per resource, "
                f"but has shape {table.shape}"
            )
        all_ints = table.dtype.kind in "iu" or all(type(amount) is int for amount in table.flat)
        if not all_ints or table.min() < 0 or table.max() > limits.CAPACITY:
            for (task, resource), amount in np.ndenumerate(table):
                what = f"the demand of task {self.ids[task]} on {self.resources[resource]}"
                whole(amount, what, high=limits.CAPACITY)
        occupied = np.where(self.durations[:, None] > 0, table.astype(np.int64), 0)
        if (excess := np.argwhere(occupied > self.capacities)).size:
            task, resource = excess[0]
            raise InputError(
                f"task {self.ids[task]} needs {occupied[task, resource]} of {self.resources[resource]}, "
                f"whose capacity is {self.capacities[resource]}"
            )
        return read_only(occupied)


def problem_of(project: Project) -> Problem:
    """The engine's view of a project. It is no attribute, since it is no part of the public interface."""
    return project._problem


def require_project(project: object) -> None:
    if not isinstance(project, Project):
        raise InputError(f"expected a Project, not {type(project).__name__}; gpu_rcpsp.read makes one of a file")


def _listed(values: Any, what: str, count: int | None = None) -> list[Any]:
    if isinstance(values, str | bytes | dict) or not np.iterable(values):
        raise InputError(f"{what} must be a sequence, not {type(values).__name__}")
    items: list[Any] = values.tolist() if isinstance(values, np.ndarray) and values.dtype.kind in "iu" else list(values)
    if count is not None and len(items) != count:
        raise InputError(f"{what} must have {count} entries, but has {len(items)}")
    return items


def _labels(given: Iterable[str], count: int, what: str) -> tuple[str, ...]:
    labels = tuple(map(str, _listed(given, f"{what}s", count)))
    for label, uses in Counter(labels).items():
        if not label.strip():
            raise InputError(f"a {what} is empty")
        if uses > 1:
            raise InputError(f"the {what} {label} is given {uses} times")
    return labels


def _checked_successors(given: Iterable[Iterable[int]], ids: Sequence[str]) -> tuple[tuple[int, ...], ...]:
    rows, arcs = [], 0
    for task, row in zip(ids, _listed(given, "successors", len(ids)), strict=True):
        what = f"a successor of task {task}"
        listed = _listed(row, f"the successors of task {task}")
        rows.append(tuple(sorted({whole(successor, what, high=len(ids) - 1) for successor in listed})))
        arcs += len(rows[-1])
        limits.check("arcs", arcs, limits.ARCS)
    return tuple(rows)
