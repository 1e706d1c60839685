"""What the formats with numbered jobs share: whole numbers only, and a dummy first and last job."""

import re
from dataclasses import dataclass

from gpu_rcpsp.errors import InputError
from gpu_rcpsp.model.project import Project, problem_of

TIME_LAGS = "time lags (RCPSP/max) are not supported, only finish-to-start links without a lag"


@dataclass(frozen=True)
class Job:
    duration: int
    demands: list[int]
    successors: list[int]
    """Job numbers, from 1."""


def integer(word: str, what: str) -> int:
    if not (word.isdecimal() and len(word) < 30):
        if re.fullmatch(r"\[-?\d+\]", word):
            raise InputError(TIME_LAGS)
        raise InputError(f"{what} is {word[:40]!r}, but must be a whole number from 0 up")
    return int(word)


def check_successors(number: int, successors: list[int], jobs: int) -> None:
    for successor in successors:
        if not 1 <= successor <= jobs:
            raise InputError(f"job {number} has the successor {successor}, but the jobs are 1 to {jobs}")


def to_project(jobs: list[Job], capacities: list[int]) -> Project:
    """Drops the first and the last job where they take no time and only open or close the project."""
    first, last = 1, len(jobs)
    if jobs and jobs[0].duration == 0 and not any(1 in job.successors for job in jobs):
        first += 1
    if jobs and jobs[-1].duration == 0 and not jobs[-1].successors:
        last -= 1
    tasks = jobs[first - 1 : last]
    return Project(
        [job.duration for job in tasks],
        [job.demands for job in tasks],
        capacities,
        [[successor - first for successor in job.successors if successor <= last] for job in tasks],
        ids=map(str, range(first, last + 1)),
    )


def from_project(project: Project) -> list[Job]:
    problem = problem_of(project)
    if problem.scale.tick.denominator > 1:
        raise InputError("this format has no decimal durations: use .csv or .json, or a smaller time unit")
    sink, nothing = project.num_tasks + 2, [0] * project.num_resources
    has_predecessor = set(problem.network.arc_to.tolist())
    rows = zip(project.durations.tolist(), project.demands.tolist(), project.successors, strict=True)
    return [
        Job(0, nothing, [task + 2 for task in range(project.num_tasks) if task not in has_predecessor]),
        *(Job(duration, needs, [task + 2 for task in after] or [sink]) for duration, needs, after in rows),
        Job(0, nothing, []),
    ]
