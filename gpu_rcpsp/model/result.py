"""What a search reports, while it runs and when it ends."""

from dataclasses import dataclass, field
from typing import Literal

from gpu_rcpsp.model.project import Project, problem_of
from gpu_rcpsp.model.quantities import Integers, Time, Times

StopReason = Literal["optimal", "generations", "schedules", "time", "callback", "stalled", "interrupt"]


@dataclass(frozen=True)
class Progress:
    """A moment of a search. Generation 0 is the start population."""

    generation: int
    schedules: int
    seconds: float
    makespan: Time
    """The best so far."""
    fraction: float
    """Of the budget that is used up, by whichever limit is nearest."""


@dataclass(frozen=True, eq=False)
class Result:
    """A checked schedule and how it was found. Times are in the unit of the project's durations."""

    project: Project
    method: str
    backend: str
    """"cpu", "cuda" or "cuda-simulated"."""
    seed: int
    makespan: Time
    lower_bound: Time
    schedules: int
    """Decoder passes made."""
    generations: int
    seconds: float
    """Without compilation."""
    stopped_by: StopReason
    start_times: Times = field(repr=False)
    """In the project's task order."""
    rule_vector: Integers | None = field(repr=False)
    """The N rule numbers that decoder A1 turns into this schedule, or None if another decoder made it."""
    history: tuple[Progress, ...] = field(repr=False)
    """The first schedule and each improvement."""
    extra_rules: tuple[str, ...] = field(default=(), repr=False)
    """The names of rules 101, 102, ..."""
    islands: int = 1
    """How many populations were advanced together."""

    @property
    def finish_times(self) -> Times:
        # Added as ticks, so that 0.1 + 0.2 is 0.3.
        problem = problem_of(self.project)
        finishes: Times = problem.scale.in_units(problem.scale.nearest_ticks(self.start_times) + problem.durations)
        return finishes

    @property
    def critical_path(self) -> Time:
        return self.project.critical_path

    @property
    def optimal(self) -> bool:
        """Whether the makespan equals a proven lower bound."""
        return self.makespan == self.lower_bound

    @property
    def gap(self) -> float:
        """How far the makespan is above the lower bound, as a fraction of the bound."""
        return 0.0 if self.optimal else self.makespan / self.lower_bound - 1

    def __str__(self) -> str:
        quality = "optimal" if self.optimal else f"{self.gap:.1%} above the lower bound {self.lower_bound}"
        return (
            f"makespan {self.makespan} ({quality}), by {self.method} on {self.backend}: "
            f"{self.schedules:,} schedules in {self.seconds:.2f} s"
        )


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `result` holds the best schedule found until then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result
