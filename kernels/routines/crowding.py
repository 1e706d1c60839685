"""Finds the individuals whose schedule is too like that of a better one."""

from typing import NamedTuple

from gpu_rcpsp.kernels.routines.dialect import Array, narrow, shared, wide
from gpu_rcpsp.kernels.routines.serial import SKETCH_TASKS
from gpu_rcpsp.kernels.routines.serial_tables import State, Tables

RIVALS = 100
"""How many of the next better ones each is compared with, so that the cost stays linear in the population."""


class Crowding(NamedTuple):
    """A batch for `find_crowded`."""

    sketches: Array
    """(items, SKETCH_TASKS) From the best individual to the worst."""
    radius: int
    crowded: Array
    """(items,) Output: 1 if a better one is within the radius, else 0."""


@shared
def find_crowded(tables: Tables, state: State, job: Crowding, item: int) -> None:
    rival, last_rival = item - 1, max(0, item - RIVALS)
    while rival >= last_rival and _distance(job.sketches, item, rival) > job.radius:
        rival -= 1
    job.crowded[item] = rival >= last_rival


@shared
def _distance(sketches: Array, one: int, other: int) -> int:
    """In 32 bits throughout, which lets LLVM use the CPU's sum-of-absolute-differences instruction."""
    total = narrow(0)
    for column in range(SKETCH_TASKS):
        total = narrow(total + abs(narrow(wide(sketches[one, column]) - wide(sketches[other, column]))))
    return wide(total)
