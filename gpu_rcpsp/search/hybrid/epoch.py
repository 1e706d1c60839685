"""How the hybrid search divides its effort into restarts, and sizes its population to each."""

import math

from gpu_rcpsp.search.runs.metered import POPULATION_CELLS, MeteredRun

TUNED_TASKS = 120
"""The constants of the hybrid search were found at this size, and are scaled from there."""
FIRST_RADIUS = 0.55
POPULATION_FACTOR, POPULATION_POWER = 0.3, 0.52
POPULATION_BY_GENERATIONS = 100
_ASSUMED_TASKS_PER_SECOND = 1.5e7
"""Placed by the serial decoder. Only a first guess, until the search has measured its own speed."""


class Epoch:
    """One run from new start schedules to a converged population."""

    def __init__(self, run: MeteredRun, share: float = 1.0, effort: float = 1.0) -> None:
        """It gets at most that `share` of what is left. A schedule takes `effort` times a plain one's time."""
        self._share, self._effort = share, effort
        self._run, self._meter, tasks = run, run.meter, run.problem.num_tasks
        self._schedules_before, self._fraction_before = run.meter.schedules, run.meter.fraction
        # A large project takes many generations to improve all its parts, so its search is kept narrower.
        self._breadth = math.sqrt(TUNED_TASKS / tasks)
        # Past this many schedules, a new start is worth more than going on.
        self._longest = max(5_000, tasks**4 // 16, 1_000 * (run.settings.population or 0))

    @property
    def radius(self) -> float:
        """Of crowding, in mean distances between start schedules. It is 0 when the epoch or the limit ends."""
        progress = min(1.0, max(self._spent / self._longest, self._share_of_limit))
        return FIRST_RADIUS * min(1.0, self._breadth) * (1 - progress)

    @property
    def is_over(self) -> bool:
        return self._spent >= self._longest or (self._share < 1 <= self._share_of_limit)

    @property
    def expected_schedules(self) -> float:
        """Per island."""
        meter, estimates = self._meter, [float(self._longest)]
        if meter.max_schedules is not None:
            estimates.append(self._share * (meter.max_schedules - self._schedules_before) / self._run.islands)
        if meter.time_limit is not None and self._share_of_limit > 0.1:
            estimates.append(self._spent / self._share_of_limit)
        elif meter.time_limit is not None:
            estimates.append(
                self._share
                * meter.seconds_left()
                * _ASSUMED_TASKS_PER_SECOND
                / self._run.problem.num_tasks
                / self._effort
            )
        return max(0.0, min(estimates))

    @property
    def population(self) -> int:
        run, meter = self._run, self._meter
        if run.settings.population:
            return run.settings.population
        size = max(4, round(POPULATION_FACTOR * self.expected_schedules**POPULATION_POWER * self._breadth))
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
        return (self._meter.fraction - self._fraction_before) / max(1e-9, 1 - self._fraction_before) / self._share
