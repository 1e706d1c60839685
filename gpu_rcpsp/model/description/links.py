"""A project's links as it keeps them.

A link may bind each of many tasks to each of many others, as one between two summaries does. Where that makes too many
pairs it is kept whole, as a *wide* link. The engine then sees a *junction*: one more task, of duration 0, that follows
the first tasks and precedes the others. Junctions are numbered after the user's tasks, and no result shows them.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from gpu_rcpsp.model.description.parts import Link
from gpu_rcpsp.model.quantities import Exact

Successors = tuple[tuple[int, ...], ...]
_MOST_PAIRS = 1_000


class WideLink(NamedTuple):
    before: tuple[int, ...]
    after: tuple[int, ...]
    type: str
    lag: Exact

    @property
    def is_plain(self) -> bool:
        return self.type == "FS" and not self.lag


class PairLink(NamedTuple):
    before: int
    after: int
    type: str
    lag: Exact


class KeptLinks(NamedTuple):
    successors: Successors
    """The finish-to-start links without a lag between two tasks."""
    others: tuple[PairLink, ...]
    wide: tuple[WideLink, ...] = ()

    @property
    def is_plain(self) -> bool:
        return not self.others and all(link.is_plain for link in self.wide)

    @property
    def total(self) -> int:
        """With a wide link as one."""
        return sum(map(len, self.successors)) + len(self.others) + len(self.wide)

    @property
    def pairs(self) -> int:
        return self.total + sum(len(link.before) * len(link.after) - 1 for link in self.wide)

    def all_successors(self) -> Successors:
        """With those by wide links. Equal rows are one tuple, so that this is as small as the links are."""
        leaving = defaultdict(list)
        for number, link in enumerate(self.wide):
            for task in link.before if link.is_plain else ():
                leaving[task].append(number)
        rows, known = list(self.successors), {}
        for task, numbers in leaving.items():
            if (key := (rows[task], *numbers)) not in known:
                known[key] = tuple(sorted(set(rows[task]).union(*(self.wide[number].after for number in numbers))))
            rows[task] = known[key]
        return tuple(rows)

    def all_others(self) -> tuple[Link, ...]:
        """With a link for each pair of a wide one."""
        wide = (link for link in self.wide if not link.is_plain)
        pairs = {(one, other, *link[2:]) for link in wide for one in link.before for other in link.after}
        return tuple(Link(*link) for link in (sorted(pairs.union(self.others)) if pairs else self.others))

    def through_junctions(self) -> "KeptLinks":
        """The same constraints with no wide link, on one more task for each."""
        if not self.wide:
            return self
        rows, others = [*map(list, self.successors), *([] for _ in self.wide)], list(self.others)
        for junction, link in enumerate(self.wide, len(self.successors)):
            halves = [PairLink(task, junction, link.type[0] + "S", 0) for task in link.before]
            halves += [PairLink(junction, task, "F" + link.type[1], link.lag) for task in link.after]
            for half in halves:
                if half.lag or half.type != "FS":
                    others.append(half)
                else:
                    rows[half.before].append(half.after)
        return KeptLinks(tuple(map(tuple, rows)), tuple(others))


def is_wide(before: Sequence[int], after: Sequence[int]) -> bool:
    return len(before) * len(after) > max(_MOST_PAIRS, 2 * (len(before) + len(after)))
