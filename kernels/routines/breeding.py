"""Makes a child's activity list from the lists of two parents."""

from typing import NamedTuple

from gpu_rcpsp.kernels.routines.dialect import Array, shared, wide
from gpu_rcpsp.kernels.routines.serial_tables import State, Tables

_LINKED = 2
"""A mark in `tally`, where crossover has left 1."""
DRAW_BITS = 31
DRAW_MASK = 2**DRAW_BITS - 1


class Breeding(NamedTuple):
    """A batch for `breed`."""

    own_lists: Array
    """(parents, 2N) As the serial decoder records them."""
    mother: Array
    """(items,)"""
    father: Array
    direction: Array
    first_cut: Array
    second_cut: Array
    shift: Array
    """(items,) Two random numbers of DRAW_BITS bits in each."""
    lists: Array
    """(items, N) Output."""


@shared
def breed(tables: Tables, state: State, job: Breeding, item: int) -> None:
    """Hartmann's two-point crossover, then a random shift. Both keep the precedences.

    The child takes the mother's tasks up to the first cut, goes on in the father's order up to the second,
    and ends in the mother's order.
    """
    tasks, direction = len(tables.duration), wide(job.direction[item])
    taken = state.tally
    for task in range(tasks):
        taken[task] = 0
    offset = direction * tasks
    filled = _extend(state, job.own_lists, job.mother[item], offset, 0, job.first_cut[item])
    filled = _extend(state, job.own_lists, job.father[item], offset, filled, job.second_cut[item])
    _extend(state, job.own_lists, job.mother[item], offset, filled, tasks)

    _shift(tables, state, job.shift[item])
    for position in range(tasks):
        job.lists[item, position] = state.order[position]


@shared
def _extend(state: State, own_lists: Array, parent: int, column: int, filled: int, length: int) -> int:
    """Append a parent's tasks that are not yet taken, without a branch on that."""
    while filled < length:
        task = own_lists[parent, column]
        state.order[filled] = task
        filled += 1 - wide(state.tally[task])
        state.tally[task] = 1
        column += 1
    return filled


@shared
def _shift(tables: Tables, state: State, draws: int) -> None:
    """Move a random task to a random place between its last predecessor and its first successor."""
    tasks = len(tables.duration)
    place = low = high = (draws & DRAW_MASK) * tasks >> DRAW_BITS
    task = wide(state.order[place])
    for side in range(2):
        for arc in range(wide(tables.arc_offset[side, task]), wide(tables.arc_offset[side, task + 1])):
            state.tally[tables.arcs[side, arc]] = _LINKED
    while low > 0 and state.tally[state.order[low - 1]] != _LINKED:
        low -= 1
    while high < tasks - 1 and state.tally[state.order[high + 1]] != _LINKED:
        high += 1
    target = low + ((draws >> DRAW_BITS & DRAW_MASK) * (high - low + 1) >> DRAW_BITS)
    step = 1 if target > place else -1
    while place != target:
        state.order[place] = state.order[place + step]
        place += step
    state.order[place] = task
