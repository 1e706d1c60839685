"""The quantities per task that the priority rules are made of."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gpu_rcpsp.cpu_fallback.compiler import announcing, cached
from gpu_rcpsp.kernels.backend import Backend
from gpu_rcpsp.network import Integers
from gpu_rcpsp.project import Project
from gpu_rcpsp.randomness import Randomness
from gpu_rcpsp.rationals import Rationals

_TASKS_WORTH_COMPILING = 512


@dataclass(frozen=True)
class Features:
    """Named as in the paper. Times are in the unit of the project's durations."""

    P: Rationals
    """Duration."""
    ns: Rationals
    """Number of direct successors."""
    nst: Rationals
    """Number of all successors."""
    ds: Rationals
    """Summed durations of direct successors."""
    dt: Rationals
    """Summed durations of all successors."""
    r: Rationals
    """Summed demands."""
    u: Rationals
    """Summed demands, each as a share of its resource's capacity."""
    EST: Rationals
    LST: Rationals
    random: Rationals
    """A permutation of 0..N-1, fixed by the seed."""


def features(project: Project, seed: int, backend: Backend) -> Features:
    network, ticks, tasks = project._network, project._ticks, project.num_tasks
    direct_ticks = np.zeros(tasks, np.int64)
    np.add.at(direct_ticks, network.arc_from, ticks[network.arc_to])
    all_count, all_ticks = _all_successors(project, backend)
    use = Rationals.of(np.zeros(tasks, np.int64))
    for demand, capacity in zip(project.demands.T, project.capacities.tolist(), strict=True):
        if capacity:
            use += Rationals.of(demand, Fraction(1, capacity))
    return Features(
        P=Rationals.of(ticks, project._tick),
        ns=Rationals.of(np.bincount(network.arc_from, minlength=tasks)),
        nst=Rationals.of(all_count),
        ds=Rationals.of(direct_ticks, project._tick),
        dt=Rationals.of(all_ticks, project._tick),
        r=Rationals.of(project.demands.sum(axis=1)),
        u=use,
        EST=Rationals.of(network.earliest_start, project._tick),
        LST=Rationals.of(network.latest_start, project._tick),
        random=Rationals.of(np.argsort(Randomness(np, seed, "rule 26").words(tasks), kind="stable")),
    )


def _all_successors(project: Project, backend: Backend) -> tuple[Integers, Integers]:
    """The number and the summed ticks of each task's direct and indirect successors."""
    network, tasks = project._network, project.num_tasks
    if tasks <= _TASKS_WORTH_COMPILING:
        reach = reachability(project)
        return reach.sum(axis=1), reach @ project._ticks

    place = np.argsort(network.order)
    by_origin = np.argsort(place[network.arc_from], kind="stable")
    offsets = np.searchsorted(place[network.arc_from][by_origin], np.arange(tasks + 1))
    # One sum carries both results: the count is below 2^17, and the horizon below 2^44.
    weights = np.zeros(tasks + -tasks % 64, np.int64)
    weights[:tasks] = project._ticks[network.order] << 17 | 1
    byte_sums = weights.reshape(-1, 8) @ (np.arange(256) >> np.arange(8)[:, None] & 1)
    arguments = (offsets, place[network.arc_to][by_origin], byte_sums, np.zeros(tasks, np.int64))
    sums, add_reached = np.zeros(tasks, np.int64), cached(_add_reached)
    with backend.compiling(), announcing("the successor count of large projects"):
        add_reached(*arguments, sums[:0])
    add_reached(*arguments, sums)
    return sums[place] & 2**17 - 1, sums[place] >> 17


def reachability(project: Project) -> Integers:
    """(N, N) booleans: whether the column's task is a direct or indirect successor of the row's."""
    tasks = project.num_tasks
    reach = [0] * tasks
    for task in reversed(project._network.order.tolist()):
        for successor in project.successors[task]:
            reach[task] |= reach[successor] | 1 << successor
    packed = np.frombuffer(b"".join(row.to_bytes((tasks + 7) // 8, "little") for row in reach), np.uint8)
    return np.unpackbits(packed.reshape(tasks, -1), axis=1, count=tasks, bitorder="little").view(bool)


def _add_reached(offsets: Integers, successors: Integers, byte_sums: Integers, reach: Integers, sums: Integers) -> None:
    """For tasks in precedence order, the closure 64 columns at a time, so that memory stays linear."""
    for first in range(0, len(sums), 64):
        end = min(first + 64, len(sums))
        for task in range(end - 1, -1, -1):
            reached = 0
            for arc in range(offsets[task], offsets[task + 1]):
                reached |= reach[successors[arc]]  # still 0 for the tasks from `end` on
            reach[task] = reached | 1 << (task - first) if task >= first else reached
            for byte in range(8 if reached else 0):
                sums[task] += byte_sums[first // 8 + byte, reached >> 8 * byte & 255]
