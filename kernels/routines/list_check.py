"""Checks users' activity lists. A device checks no index, so a bad list must never reach the decoder."""

from typing import NamedTuple

from gpu_rcpsp.kernels.routines.dialect import TASK_BITS, Array, shared, wide
from gpu_rcpsp.kernels.routines.loops import span
from gpu_rcpsp.kernels.routines.marks import Marks
from gpu_rcpsp.kernels.routines.serial_tables import Tables

NO_FAULT = -1


class Checking(NamedTuple):
    """A batch for `check`."""

    lists: Array
    """(items, N) Of numbers below N."""
    direction: int
    faults: Array
    """(items,) Output: NO_FAULT, or `task << TASK_BITS | other`. The other task has to come before the first
    one and does not, or is the same task listed again."""


@shared
def check(tables: Tables, state: Marks, job: Checking, item: int) -> None:
    listed, direction = state.mark, job.direction
    for task in span(0, len(tables.duration)):
        listed[task] = 0
    job.faults[item] = NO_FAULT
    for position in span(0, len(tables.duration)):
        task = wide(job.lists[item, position])
        other = task if listed[task] else NO_FAULT
        for arc in span(wide(tables.arc_offset[direction, task]), wide(tables.arc_offset[direction, task + 1])):
            if not listed[tables.arcs[direction, arc]]:
                other = wide(tables.arcs[direction, arc])
        if other != NO_FAULT:
            job.faults[item] = task << TASK_BITS | other
            return
        listed[task] = 1
