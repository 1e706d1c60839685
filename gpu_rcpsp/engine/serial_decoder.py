"""The serial decoder for one project on one back end: arrays in, arrays out."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpu_rcpsp.engine import tables
from gpu_rcpsp.kernels.backend import Backend, Clock, Launcher, Routine, no_deadline
from gpu_rcpsp.kernels.routines import breeding, crowding, list_check, perturbation, serial, serial_tables
from gpu_rcpsp.kernels.routines.dialect import TASK_BITS, TASK_MASK, Array
from gpu_rcpsp.model.problem import Problem


@dataclass(frozen=True)
class Passes:
    """Between the two numbers, justification goes on for as long as it shortens the schedule."""

    least: int
    most: int


ONE_PASS = Passes(1, 1)


class Scheduled(NamedTuple):
    """A row per list. The arrays that were not asked for are placeholders; see `serial.Scheduling`."""

    makespans: Array
    passes: Array
    start_times: Array
    own_lists: Array
    sketches: Array


class SerialDecoder:
    def __init__(self, problem: Problem, backend: Backend) -> None:
        self._backend, self._tasks = backend, problem.num_tasks
        self.tables = tables.for_serial(problem)
        self._schedule = self._load(serial.schedule)
        self._precedence_order = backend.upload(problem.network.order.copy())

    @property
    def launch_seconds(self) -> float:
        return self._schedule.shortest_seconds

    def new_lists(self, count: int) -> Array:
        return self._backend.matrix(count, self._tasks, np.uint16)

    def lists_by(self, times: Array, direction: int = serial_tables.FORWARD) -> Array:
        """Activity lists by rising `times` (P, N), which must not fall along an arc of the direction."""
        order = self._precedence_order[:: -1 if direction == serial_tables.BACKWARD else 1]
        lists = self.new_lists(len(times))
        lists[...] = order[self._backend.xp.argsort(times[:, order], axis=1, kind="stable")]
        return lists

    def schedule(
        self, lists: Array, direction: Array | int, passes: Passes, keep: int, clock: Clock = no_deadline
    ) -> Scheduled:
        backend, count = self._backend, len(lists)
        directions = backend.xp.full(count, direction) if isinstance(direction, int) else direction
        figures = backend.matrix(count, 2, np.int64)
        records = (
            backend.matrix(count, self._tasks if keep == serial.START_TIMES else 1, np.int64),
            backend.matrix(count, 2 * self._tasks if keep == serial.TRAITS else 1, np.uint16),
            backend.matrix(count, serial.SKETCH_TASKS if keep == serial.TRAITS else 1, np.uint8),
        )
        job = serial.Scheduling(lists, directions, passes.least, passes.most, keep, figures, *records)
        done = self._schedule(job, count, clock)
        makespans, passes_made = figures[:done, serial.MAKESPAN], figures[:done, serial.PASSES]
        return Scheduled(makespans, passes_made, *(array[:done] for array in records))

    def find_crowded(self, sketches: Array, radius: int, clock: Clock) -> Array:
        """See `crowding.Crowding`."""
        job = crowding.Crowding(sketches, radius, self._backend.xp.empty(len(sketches), dtype=np.uint8))
        return job.crowded[: self._find_crowded(job, len(sketches), clock)]

    def first_fault(self, lists: Array, direction: int) -> tuple[int, int, int] | None:
        """A row, and the two tasks of `list_check.Checking.faults`."""
        faults = self._backend.xp.empty(len(lists), dtype=np.int64)
        self._check(list_check.Checking(lists, direction, faults), len(lists))
        if not len(lists) or int(faults.max()) == list_check.NO_FAULT:
            return None
        row = int((faults != list_check.NO_FAULT).argmax())
        return row, int(faults[row]) >> TASK_BITS, int(faults[row]) & TASK_MASK

    def breed(self, job: breeding.Breeding, clock: Clock) -> Array:
        return job.lists[: self._breed(job, len(job.lists), clock)]

    def latest_starts(self, durations: Array, clock: Clock) -> Array:
        """For durations (P, N), the latest starts with 0 as the deadline."""
        job = perturbation.Timing(
            durations, self._precedence_order, self._backend.matrix(len(durations), self._tasks, np.int64)
        )
        return job.latest_start[: self._time(job, len(durations), clock)]

    @cached_property
    def _check(self) -> Launcher:
        return self._load(list_check.check)

    @cached_property
    def _find_crowded(self) -> Launcher:
        return self._load(crowding.find_crowded)

    @cached_property
    def _breed(self) -> Launcher:
        return self._load(breeding.breed)

    @cached_property
    def _time(self) -> Launcher:
        return self._load(perturbation.latest_starts)

    def _load(self, routine: Routine) -> Launcher:
        return self._backend.load(routine, self.tables, serial_tables.new_state(self.tables))
