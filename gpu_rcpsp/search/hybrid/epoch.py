"""How the hybrid search divides its effort into restarts, and sizes its population to each."""

import math

import numpy as np

from gpu_rcpsp.kernels.routines.dialect import Array
from gpu_rcpsp.search.runs.metered import POPULATION_CELLS, MeteredRun

TUNED_TASKS = 120
"""The constants of the hybrid search were found at this size, and are scaled from there."""
FIRST_RADIUS = 0.55
AGEING = 0.12
"""What a generation adds to a parent's cost, in mean durations."""
LARGEST_ISLAND = 128
"""A larger population is split. Islands that seldom meet keep more variety, and are quicker to rank."""
POPULATION_FACTOR, POPULATION_POWER, ISLANDS_POWER = 0.3, 0.52, 1.4
"""The population is a factor times a power of the schedules. Its number of islands is then raised to the last."""
MIGRANTS, MOST_MIGRATION = 1_000, 0.03
"""How many of an island's children have the best of the next as their father: in an epoch, and at most as a share."""
NEEDLE_TASKS = 30
"""Up to this size, what misses the optimum is bad luck rather than too little time, and new starts pay soonest."""
POPULATION_BY_GENERATIONS = 100
SETTLING_SHARE = 0.2
"""Of an epoch, in which its population may still be changed."""
_CLOCKING_SECONDS = 0.05
_ASSUMED_TASKS_PER_SECOND = 6e7
"""Placed by the serial decoder. Only a first guess, until the search has measured its own speed."""


def longest_epoch(tasks: int) -> int:
    """Past this many schedules, a new start is worth more than going on."""
    return max(5_000, tasks**4 * max(tasks, NEEDLE_TASKS) ** 3 // (16 * NEEDLE_TASKS**3))


def population_for(schedules: float, tasks: int) -> int:
    islands = float(POPULATION_FACTOR * schedules**POPULATION_POWER * _breadth(tasks)) / LARGEST_ISLAND
    return max(4, round(max(islands, islands**ISLANDS_POWER) * LARGEST_ISLAND))


def _breadth(tasks: int) -> float:
    """A large project takes many generations to improve all its parts, so its search is kept narrower."""
    return math.sqrt(TUNED_TASKS / tasks)


class Epoch:
    """One run from new start schedules to a converged population."""

    def __init__(self, run: MeteredRun, share: float = 1.0, effort: float = 1.0) -> None:
        """It gets at most that `share` of what is left. A schedule takes `effort` times a plain one's time."""
        self._share, self._effort = share, effort
        self._run, self._meter, tasks = run, run.meter, run.problem.num_tasks
        self._seconds, self._clocked, self._rate = share * run.meter.seconds_left(), np.zeros(2), 0.0
        self._schedules_before, self._fraction_before = run.meter.schedules, run.meter.fraction
        self._breadth = _breadth(tasks)
        self._longest = max(longest_epoch(tasks), 1_000 * (run.settings.population or 0))

    def progress_after(self, seconds: Array, generations: Array, schedules: Array) -> Array:
        """From 0 to 1, once so much more is used. It is 1 when the epoch or the search ends."""
        spent = (self._meter.schedules + schedules - self._schedules_before) / self._run.islands
        share = self._share_at(self._meter.fraction_after(seconds, generations, schedules))
        return np.minimum(1.0, np.maximum(spent / self._longest, share))

    def radius(self, progress: Array) -> Array:
        """Of crowding, in mean distances between start schedules."""
        return FIRST_RADIUS * min(1.0, self._breadth) * (1 - progress)

    @property
    def ageing(self) -> float:
        """In a small project the optimum is a needle, and good parents are worth keeping for longer."""
        return AGEING * min(1.0, self._breadth**-3)

    @property
    def shape(self) -> tuple[int, int]:
        """The number of islands and their size."""
        parts = -(-(population := self.population) // LARGEST_ISLAND)
        return self._run.islands * parts, -(-population // parts)

    def migration(self, shape: tuple[int, int]) -> float:
        """The share of children whose father is the best of the next island."""
        islands, size = shape
        children = min(
            self.expected_schedules * self._run.islands / islands, size * (self._meter.max_generations or math.inf)
        )
        return min(MOST_MIGRATION, MIGRANTS / max(1, children)) if islands > 1 else 0.0

    def suits(self, shape: tuple[int, int]) -> bool:
        """Only early on, and under a time limit, can it turn out that another population would be better."""
        if self._meter.time_limit is None or self._share_of_limit > SETTLING_SHARE:
            return True
        return 3 / 4 < math.prod(self.shape) / math.prod(shape) < 4 / 3

    def clock(self, schedules: int, seconds: float) -> None:
        """Some generations have made so many in so long."""
        self._clocked += (schedules / self._run.islands, seconds)
        if self._clocked[1] > _CLOCKING_SECONDS or self._share_of_limit > SETTLING_SHARE / 4:
            self._rate = self._clocked[0] / max(self._clocked[1], 1e-9)

    @property
    def is_over(self) -> bool:
        return self._spent >= self._longest or (self._share < 1 <= self._share_of_limit)

    @property
    def expected_schedules(self) -> float:
        """Per island."""
        meter, estimates = self._meter, [float(self._longest)]
        if meter.max_schedules is not None:
            estimates.append(self._share * (meter.max_schedules - self._schedules_before) / self._run.islands)
        if meter.time_limit is not None:
            assumed = _ASSUMED_TASKS_PER_SECOND / self._run.problem.num_tasks / self._effort
            estimates.append(self._seconds * (self._rate or assumed))
        return max(0.0, min(estimates))

    @property
    def population(self) -> int:
        run, meter = self._run, self._meter
        if run.settings.population:
            return run.settings.population
        size = population_for(self.expected_schedules, run.problem.num_tasks)
        if meter.max_schedules is None and meter.time_limit is None:
            size = min(size, POPULATION_BY_GENERATIONS)
        return min(size, max(4, POPULATION_CELLS // run.problem.num_tasks // run.islands))

    @property
    def _spent(self) -> float:
        """Per island."""
        return (self._meter.schedules - self._schedules_before) / self._run.islands

    @property
    def _share_of_limit(self) -> float:
        """Of what was left when the epoch began."""
        return float(self._share_at(self._meter.fraction))

    def _share_at(self, fraction: Array) -> Array:
        return (fraction - self._fraction_before) / max(1e-9, 1 - self._fraction_before) / self._share
