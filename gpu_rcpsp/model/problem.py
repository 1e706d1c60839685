"""A project as the engine needs it: numbers alone, with every time in ticks."""

from dataclasses import dataclass

from gpu_rcpsp.model.network import Network
from gpu_rcpsp.model.quantities import Integers
from gpu_rcpsp.model.time_scale import TimeScale


@dataclass(frozen=True, eq=False)
class Problem:
    """Rules, bounds and decoders read this and never a `Project`, so they cannot see a name or a unit.

    What ties a task to another or to the clock belongs to the network. What a task takes, and what there is
    to take, belongs here.
    """

    scale: TimeScale
    network: Network
    durations: Integers
    """(N,)"""
    demands: Integers
    """(N, M)"""
    capacities: Integers
    """(M,)"""

    @property
    def num_tasks(self) -> int:
        return len(self.durations)

    @property
    def horizon(self) -> int:
        """No schedule in which each task starts as early as it can is longer."""
        return int(self.durations.sum())

    def makespan(self, start_times: Integers) -> int:
        return int((start_times + self.durations).max())
