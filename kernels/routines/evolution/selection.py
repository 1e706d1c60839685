"""What follows the decoding of a generation: `rank`, then `find_crowded`, then `survive`.

None of them needs the host, so that many generations can be queued. Individuals stay in their rows, and only row
numbers move. An island has `2 × size` consecutive rows, half of them for its survivors and half for the next children.
"""

from collections.abc import Callable
from types import ModuleType
from typing import NamedTuple

from gpu_rcpsp.kernels.routines.dialect import NEVER, Array, named_after, quotient, shared, small, wide
from gpu_rcpsp.kernels.routines.dialect.loops import span
from gpu_rcpsp.kernels.routines.evolution import solo
from gpu_rcpsp.kernels.routines.evolution.distance import distance
from gpu_rcpsp.kernels.routines.serial.breeding import GENERATION, SLOT_BITS
from gpu_rcpsp.kernels.routines.serial.marks import Marks

IMPROVED, BEST = GENERATION + 1, GENERATION + 2
"""Further places of `Selection.status`."""
Routine = Callable[..., None]


class Tables(NamedTuple):
    """Selection knows nothing of the project."""

    duration: Array
    """One entry, which tells a back end that an item is short."""


class Selection(NamedTuple):
    """The batch of all three routines. The last four arrays are rings, with a row per generation."""

    first_row: int
    size: int
    rivals: int
    """How many of the next better ones each is compared with, so that the cost stays linear in the population."""
    ageing: int
    """What a generation adds to every cost."""
    keys: Array
    """(rows,) See `Breeding.keys`. From NEVER on, the row is vacant."""
    sketches: Array
    """(rows, SKETCH_TASKS)"""
    figures: Array
    """(rows, columns) What the search minimises, in this order, as far as `status` has the best ones."""
    schedules: Array
    """(rows, bytes) With the `modes`, what is kept of an individual that improves on the best."""
    modes: Array
    ranking: Array
    """(islands × 2 × size) Each island's rows, from the best to the worst."""
    crowded: Array
    """In the same order: 1 if a better one is within the radius, else 0."""
    survivors: Array
    """(islands × size) Output: the rows of those that are not crowded, and then of the others, by rank."""
    vacated: Array
    """(islands × size) Output: the rest."""
    status: Array
    """The GENERATION, whether it has IMPROVED on the best so far, and from BEST on the figures of that."""
    radii: Array
    log: Array
    """Output: the best figures so far."""
    kept_schedules: Array
    """Output, only where the log improves."""
    kept_modes: Array


@shared
def _ring_row(job: Selection) -> int:
    """Rings are as long as a power of two."""
    return wide(job.status[GENERATION] & len(job.log) - 1)


@shared
def _improves(job: Selection, row: int) -> bool:
    column, last = 0, job.log.shape[1] - 1
    while column < last and job.figures[row, column] == job.status[BEST + column]:
        column += 1
    return bool(job.figures[row, column] < job.status[BEST + column])


@shared
def _better(job: Selection, row: int, other: int) -> int:
    """Of equals, the lower row."""
    column, last = 0, job.log.shape[1] - 1
    while column < last and job.figures[row, column] == job.figures[other, column]:
        column += 1
    return row if job.figures[row, column] < job.figures[other, column] + (row < other) else other


def routines(team: ModuleType) -> tuple[Routine, Routine, Routine]:
    """For `solo`, or for a team whose lanes share an item."""

    @shared
    def rank(tables: Tables, state: Marks, job: Selection, item: int) -> None:
        """An item is a row. No two keys of an island are equal, so its rank is the number of lower ones."""
        row, home = job.first_row + item, quotient(item, 2 * job.size) * 2 * job.size
        own, lower = job.keys[row], 0
        for other in team.across_many(job.first_row + home + team.lane(), job.first_row + home + 2 * job.size):
            lower += job.keys[other] < own
        job.ranking[home + team.total(lower)] = row
        if _improves(job, row):
            job.status[IMPROVED] = 1

    @shared
    def find_crowded(tables: Tables, state: Marks, job: Selection, item: int) -> None:
        """An item is a place in the ranking. The nearest in rank are the likeliest to be alike, and come first."""
        own, now = job.ranking[item], _ring_row(job)
        radius, rivals = small(job.radii[now]), item - quotient(item, 2 * job.size) * 2 * job.size
        rivals, is_crowded = min(rivals, job.rivals), job.keys[own] >= NEVER
        for first in team.across(0, 0 if is_crowded else rivals):
            rival = job.ranking[item - min(first + team.lane() + 1, rivals)]
            if team.total(distance(job.sketches, own, rival) <= radius):
                is_crowded = True
                break
        team.sync()
        if team.lane() == 0:
            job.crowded[item] = is_crowded
            job.keys[own] += job.ageing << SLOT_BITS

    @shared
    def keep_best(job: Selection) -> None:
        """Only a new child can improve on the best, so there is no need to know which rows those are."""
        now, has_improved, best = _ring_row(job), job.status[IMPROVED], wide(job.first_row)
        team.sync()
        if has_improved:
            for row in team.across(best + team.lane(), best + len(job.ranking)):
                best = _better(job, row, best)
            own = best
            for other in span(0, team.LANES):
                best = _better(job, team.value_in(own, other), best)
            for byte in team.across(team.lane(), job.schedules.shape[1]):
                job.kept_schedules[now, byte] = job.schedules[best, byte]
            for byte in team.across(team.lane(), job.modes.shape[1]):
                job.kept_modes[now, byte] = job.modes[best, byte]
        for column in team.across(team.lane(), job.log.shape[1]):
            figure = job.figures[best, column] if has_improved else job.status[BEST + column]
            job.log[now, column] = job.status[BEST + column] = figure
        if team.lane() == 0:
            job.status[GENERATION], job.status[IMPROVED] = job.status[GENERATION] + 1, 0

    @shared
    def survive(tables: Tables, state: Marks, job: Selection, item: int) -> None:
        """Item 0 keeps the best so far, and each further one is an island."""
        if item == 0:
            keep_best(job)
            return
        home, size, crowded = (item - 1) * job.size, job.size, 0
        for place in team.across_many(2 * home + team.lane(), 2 * (home + size)):
            crowded += wide(job.crowded[place])
        uncrowded, passed = 2 * size - team.total(crowded), 0
        for first in team.across(0, 2 * size):
            rank = first + team.lane()
            is_crowded = rank < 2 * size and job.crowded[2 * home + rank] != 0
            before = passed + team.total_before(is_crowded)
            place, passed = uncrowded + before if is_crowded else rank - before, passed + team.total(is_crowded)
            if rank < 2 * size and place < size:
                job.survivors[home + place] = job.ranking[2 * home + rank]
            elif rank < 2 * size:
                job.vacated[home + place - size] = job.ranking[2 * home + rank]

    if team is solo:
        return rank, find_crowded, survive
    return named_after(team, rank), named_after(team, find_crowded), named_after(team, survive)


rank, find_crowded, survive = STEPS = routines(solo)
