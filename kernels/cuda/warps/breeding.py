"""Breeding for a warp per individual."""

from typing import Any

from gpu_rcpsp.kernels.cuda.primitives import LANES, ballot, bit_count, by_lanes, lane, lanes_before, least, sync
from gpu_rcpsp.kernels.routines.dialect import Array, shared, small, wide
from gpu_rcpsp.kernels.routines.serial import breeding
from gpu_rcpsp.kernels.routines.serial.tables import Tables


@shared
def breed(tables: Tables, state: Any, job: breeding.Breeding, lists: Array, item: int) -> None:
    """Into `lists`, by way of `state.finish`."""
    tasks, row = len(tables.duration), breeding.row_of(job, item)
    mother, father, first_cut, second_cut = breeding.lots(job, item)
    for task in by_lanes(lane(), tasks):
        state.tally[task] = 0
    sync()
    _extend(state, job.parents, mother, 0, 0, first_cut)
    _extend(state, job.parents, father, 0, first_cut, second_cut)
    _extend(state, job.parents, mother, first_cut, second_cut, tasks)

    draw = breeding.draw_for(job, item, breeding.SHIFT)
    place = breeding.below(draw, tasks)
    moved = wide(state.finish[place])
    for side in range(2):
        first, end = tables.arc_offset[side, moved], tables.arc_offset[side, moved + 1]
        for arc in by_lanes(first + lane(), end):
            state.tally[tables.arcs[side, arc]] = breeding.LINKED
    sync()
    low, high = 0, tasks - 1
    for position in by_lanes(lane(), tasks):
        if state.tally[state.finish[position]] == breeding.LINKED:
            low, high = (position + 1, high) if position < place else (low, min(high, position - 1))
    low, high = -least(-low), wide(least(high))
    target = low + breeding.below(draw >> breeding.DRAW_BITS, high - low + 1)
    for position in by_lanes(lane(), tasks):
        source = position + (place <= position < target) - (target < position <= place)
        lists[row, position] = moved if position == target else state.finish[source]
    sync()


@shared
def _extend(state: Any, parents: Array, parent: int, column: int, filled: int, length: int) -> None:
    """As `breeding._extend`."""
    while filled < length:
        inside = column + lane() < len(state.finish)
        task = small(parents[parent, column + lane()]) if inside else 0
        is_new = inside and not state.tally[task]
        new = ballot(is_new)
        place = small(filled + bit_count(new & lanes_before()))
        if is_new and place < length:
            state.finish[place], state.tally[task] = task, breeding.TAKEN
        filled, column = small(filled + bit_count(new)), small(column + LANES)
    sync()
