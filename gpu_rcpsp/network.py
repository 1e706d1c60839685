"""The precedence network without resources: order, cycles and the critical path."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from gpu_rcpsp.errors import InputError

Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Network:
    """Arcs as arrays, and the critical-path times in ticks."""

    arc_from: Integers
    arc_to: Integers
    order: Integers
    """Every task, each after its predecessors."""
    earliest_start: Integers
    latest_start: Integers
    """With the critical path's length as the deadline."""
    length: int


def analyse(successors: Sequence[Sequence[int]], ticks: Integers, ids: Sequence[str]) -> Network:
    """Order the tasks and time them, or name the tasks on a cycle."""
    count = len(successors)
    arc_from = np.repeat(np.arange(count, dtype=np.int64), [len(row) for row in successors])
    arc_to = np.fromiter(chain.from_iterable(successors), np.int64, len(arc_from))
    durations = ticks.tolist()

    waiting = np.bincount(arc_to, minlength=count).tolist()
    order = [task for task in range(count) if not waiting[task]]
    earliest = [0] * count
    for task in order:  # grows as tasks lose their last predecessor
        finish = earliest[task] + durations[task]
        for successor in successors[task]:
            earliest[successor] = max(earliest[successor], finish)
            waiting[successor] -= 1
            if not waiting[successor]:
                order.append(successor)
    if len(order) < count:
        cycle = [ids[task] for task in _cycle(successors, waiting)]
        shown = cycle if len(cycle) <= 40 else [*cycle[:40], f"({len(cycle) - 40} more)"]
        raise InputError(f"the precedences form a cycle: {' -> '.join([*shown, cycle[0]])}")

    tails = [0] * count
    for task in reversed(order):
        tails[task] = durations[task] + max([tails[successor] for successor in successors[task]], default=0)
    length = max(tails)
    latest = [length - tail for tail in tails]
    return Network(
        read_only(arc_from), read_only(arc_to), read_only(order), read_only(earliest), read_only(latest), length
    )


def read_only(values: Integers | Sequence[int]) -> Integers:
    """A copy that cannot be written to."""
    array = np.array(values, dtype=np.int64)
    array.flags.writeable = False
    return array


def _cycle(successors: Sequence[Sequence[int]], waiting: Sequence[int]) -> list[int]:
    """A task that still waits has a predecessor that waits too, so walking backwards must close a loop."""
    predecessor = {after: task for task, row in enumerate(successors) if waiting[task] for after in row}
    task = min(predecessor)
    walked: dict[int, int] = {}
    while task not in walked:
        walked[task] = len(walked)
        task = predecessor[task]
    loop = list(walked)[walked[task] :][::-1]
    first = loop.index(min(loop))
    return loop[first:] + loop[:first]
