"""Makes a child's activity list from the lists of two parents, as the first step of its decoding."""

from typing import Any, NamedTuple

import numpy as np

from gpu_rcpsp.kernels.routines.dialect import ONE_BIT, Array, quotient, scrambled, shared, small, wide
from gpu_rcpsp.kernels.routines.dialect.loops import span

TAKEN, LINKED = 1, 2
"""Marks: a task is in the child, and it has an arc with the one that is shifted."""
PARENTS, FATHER, CUTS, SHIFT, JITTER = DRAWS = range(5)
"""What a child draws a random number of 63 bits for. Most are used as two."""
DRAW_BITS = 31
DRAW_MASK = 2**DRAW_BITS - 1
_XORSHIFT = np.uint64(13), np.uint64(7), np.uint64(17)
SLOT_BITS, COST_BITS = 11, 8
"""An island has at most 2^SLOT_BITS rows. A *cost* counts time in 2^-COST_BITS of a coarse tick."""
GENERATION = 0
_SLOT_MASK, _DRAWS_PER_CHILD = 2**SLOT_BITS - 1, len(DRAWS)


class Breeding(NamedTuple):
    """An item is a child. Its parents, and all that is written of it, are rows of the same arrays."""

    size: int
    """Parents, and as many children, per island; 0 if the lists are given instead."""
    parents: Array
    """(rows, N) The lists."""
    parent_rows: Array
    """(islands × size) Each island's, from the best to the worst."""
    child_rows: Array
    """(items,)"""
    shortest_block: int
    longest_block: int
    """Of the father's."""
    migration: int
    """In how many of 2^DRAW_BITS cases the father is the best of the next island."""
    salt: int
    status: Array
    """With the GENERATION, which like the `salt` gives other random numbers."""
    coarseness: int
    """A coarse tick has 2 to this power of ticks."""
    jitter: int
    """The most that chance adds to a cost."""
    keys: Array
    """(rows,) Output: the cost, above the row's lowest SLOT_BITS."""


@shared
def row_of(job: Breeding, item: int) -> int:
    return wide(job.child_rows[item]) if job.size else item


@shared
def draw_for(job: Breeding, item: int, purpose: int) -> int:
    child = wide(job.status[GENERATION]) * len(job.child_rows) + item
    return scrambled(job.salt + child * _DRAWS_PER_CHILD + purpose)


@shared
def cost_of(job: Breeding, ticks: int) -> int:
    return ticks << COST_BITS >> job.coarseness


@shared
def key_of(cost: Any, row: Any) -> Any:
    """Also of arrays."""
    return cost << SLOT_BITS | row & _SLOT_MASK


@shared
def enrol(job: Breeding, item: int, cost: int) -> None:
    """A child, for `selection`."""
    if job.size:
        row = wide(job.child_rows[item])
        job.keys[row] = key_of(cost + below(draw_for(job, item, JITTER), job.jitter), row)


@shared
def below(draw: int, bound: int) -> int:
    """From the low bits of a random number."""
    return small((draw & DRAW_MASK) * bound >> DRAW_BITS)


@shared
def lots(job: Breeding, item: int) -> tuple[int, int, int, int]:
    """The rows of a child's mother, who is the better of two, and its father, and the two cuts."""
    first, second, third = draw_for(job, item, PARENTS), draw_for(job, item, FATHER), draw_for(job, item, CUTS)
    home = quotient(item, job.size) * job.size
    mother = min(below(first, job.size), below(first >> DRAW_BITS, job.size))
    father = below(second, job.size - 1)
    father = home + min(father + (father >= mother), job.size - 1)
    if second >> DRAW_BITS & DRAW_MASK < job.migration:
        father = home + job.size if home + job.size < len(job.parent_rows) else 0
    block = job.shortest_block + below(third, job.longest_block - job.shortest_block + 1)
    cut = below(third >> DRAW_BITS, job.parents.shape[1] - block + 1)
    return wide(job.parent_rows[home + mother]), wide(job.parent_rows[father]), wide(cut), cut + block


@shared
def next_draw(state: Any) -> int:
    """62 bits of Marsaglia's xorshift, for a routine that cannot know how many numbers it will need."""
    word = state.random[0]
    word ^= word << _XORSHIFT[0]
    word ^= word >> _XORSHIFT[1]
    state.random[0] = word = word ^ word << _XORSHIFT[2]
    return wide(word >> ONE_BIT >> ONE_BIT)


@shared
def breed(tables: Any, state: Any, job: Breeding, item: int) -> None:
    """A crossover, then a random shift. Both keep the precedences."""
    cross(state, job, item)
    shift(tables, state, len(tables.duration), draw_for(job, item, SHIFT))


@shared
def cross(state: Any, job: Breeding, item: int) -> tuple[int, int, int, int]:
    """Hartmann's two-point crossover, into `state.order` and with the marks in `state.tally`. Returns the `lots`.

    The child takes the mother's tasks up to the first cut, goes on in the father's order up to the second,
    and ends in the mother's order.
    """
    tasks = job.parents.shape[1]
    mother, father, first_cut, second_cut = lots(job, item)
    for task in span(0, tasks):
        state.tally[task] = 0
    _extend(state, job.parents, mother, 0, 0, first_cut)
    _extend(state, job.parents, father, 0, first_cut, second_cut)
    _extend(state, job.parents, mother, first_cut, second_cut, tasks)
    return mother, father, first_cut, second_cut


@shared
def _extend(state: Any, parents: Array, parent: int, column: int, filled: int, length: int) -> None:
    """Append a parent's tasks from `column` on that are not yet taken, without a branch on that."""
    while filled < length:
        task = wide(parents[parent, column])
        state.order[filled] = task
        filled = small(filled + TAKEN - wide(state.tally[task]))
        state.tally[task] = TAKEN
        column = small(column + 1)


@shared
def shift(tables: Any, state: Any, tasks: int, draw: int) -> None:
    """Move a random task to a random place between its last predecessor and its first successor."""
    place = low = high = below(draw, tasks)
    task = wide(state.order[place])
    for side in range(2):
        for arc in span(tables.arc_offset[side, task], tables.arc_offset[side, task + 1]):
            state.tally[tables.arcs[side, arc]] = LINKED
    while low > 0 and state.tally[state.order[low - 1]] != LINKED:
        low -= 1
    while high < tasks - 1 and state.tally[state.order[high + 1]] != LINKED:
        high += 1
    move_to(state, wide(place), low + below(draw >> DRAW_BITS, high - low + 1))


@shared
def move_to(state: Any, place: int, target: int) -> None:
    """Within `state.order`."""
    moved, step = state.order[place], 1 if target > place else -1
    while place != target:
        state.order[place] = state.order[place + step]
        place += step
    state.order[place] = moved
