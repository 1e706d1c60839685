"""Checks a schedule against its project. Shares no code and no table with the decoders."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_rcpsp.errors import InputError
from gpu_rcpsp.model.project import Project, problem_of
from gpu_rcpsp.model.quantities import Exact, exact, plain


def verify(project: Project, start_times: ArrayLike | Sequence[Exact]) -> list[str]:
    """A sentence for each broken constraint, so an empty list for a feasible schedule."""
    start, finish, scale = exact_times(project, start_times)
    ids, network = project.ids, problem_of(project).network

    def time(value: Any) -> int | float:
        return plain(Fraction(int(value), scale))

    faults = [f"task {ids[task]} starts at {time(start[task])}, before 0" for task in np.flatnonzero(start < 0)]
    broken = start[network.arc_to] < finish[network.arc_from]
    for before, after in zip(network.arc_from[broken], network.arc_to[broken], strict=True):
        faults.append(
            f"precedence: task {ids[after]} starts at {time(start[after])}, "
            f"before its predecessor {ids[before]} finishes at {time(finish[before])}"
        )
    for resource, begin, end, peak in _overloads(project, start, finish):
        users = np.flatnonzero((start < end) & (finish > begin) & (project.demands[:, resource] > 0))
        listed = ", ".join(ids[task] for task in users[:12]) + (", ..." if len(users) > 12 else "")
        faults.append(
            f"capacity: resource {project.resources[resource]} has {project.capacities[resource]}, "
            f"but from {time(begin)} to {time(end)} tasks {listed} need up to {peak}"
        )
    return faults


def exact_times(project: Project, start_times: ArrayLike | Sequence[Exact]) -> tuple[NDArray[Any], NDArray[Any], int]:
    """Starts and finishes as integers, and how many of those make one unit of time."""
    given = start_times if isinstance(start_times, np.ndarray) else np.array(start_times, dtype=object)
    if given.shape != (project.num_tasks,):
        raise InputError(
            f"start times must have shape ({project.num_tasks},), one per task, but have shape {given.shape}"
        )
    starts, problem = given.tolist(), problem_of(project)
    scale = problem.scale.tick.denominator
    if given.dtype.kind not in "iu":
        starts = [exact(value, f"the start of task {i}") for i, value in zip(project.ids, starts, strict=True)]
        scale = math.lcm(scale, *(start.denominator for start in starts))
    start = np.array([int(value * scale) for value in starts], dtype=object)
    finish = start + problem.durations.astype(object) * int(problem.scale.tick * scale)
    if max(-start.min(), finish.max()) < 2**62:
        return start.astype(np.int64), finish.astype(np.int64), scale
    return start, finish, scale


def _overloads(project: Project, start: NDArray[Any], finish: NDArray[Any]) -> Iterator[tuple[int, Any, Any, int]]:
    """Resource, begin, end and peak use of each unbroken stretch above capacity."""
    moments, moment_of = np.unique(np.concatenate([start, finish]), return_inverse=True)
    for resource, demand in enumerate(project.demands.T):
        change = np.zeros(len(moments), np.int64)
        np.add.at(change, moment_of, np.concatenate([demand, -demand]))
        use = np.cumsum(change)
        edges = np.flatnonzero(np.diff(use > project.capacities[resource], prepend=False))
        for first, last in edges.reshape(-1, 2):
            yield resource, moments[first], moments[last], int(use[first:last].max())
