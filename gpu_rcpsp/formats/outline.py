"""Links on summary rows, which bind all tasks under them."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from gpu_rcpsp.model import limits
from gpu_rcpsp.model.description.parts import Link
from gpu_rcpsp.model.quantities import Exact


class RowLink(NamedTuple):
    """A link between two rows of a file, each as the tasks that it stands for."""

    before: tuple[int, ...]
    after: tuple[int, ...]
    type: str = "FS"
    lag: Exact = 0


def task_links(row_links: Sequence[RowLink]) -> list[Link]:
    """A link for each pair of tasks, other than those that a finish-to-start link within a summary implies."""
    neighbours: tuple[dict[int, list[int]], ...] = (defaultdict(list), defaultdict(list))
    for link in row_links:
        if len(link.before) == len(link.after) == 1 and link.type == "FS" and link.lag >= 0:
            neighbours[0][link.before[0]].append(link.after[0])
            neighbours[1][link.after[0]].append(link.before[0])

    @cache
    def outermost(tasks: tuple[int, ...], side: int) -> Sequence[int]:
        inside = set(tasks)
        return [task for task in tasks if inside.isdisjoint(neighbours[side][task])] or tasks  # none on a cycle

    ends = [(outermost(link.before, 0), outermost(link.after, 1), link) for link in row_links]
    limits.check("arcs", sum(len(before) * len(after) for before, after, _ in ends), limits.ARCS)
    return [Link(one, other, link.type, link.lag) for before, after, link in ends for one in before for other in after]
