"""Finds the individuals whose schedule is too like that of a better one on their island."""

from typing import NamedTuple

from gpu_rcpsp.kernels.routines.dialect import Array, narrow, shared, wide
from gpu_rcpsp.kernels.routines.serial.decoder import SKETCH_TASKS
from gpu_rcpsp.kernels.routines.serial.marks import Marks
from gpu_rcpsp.kernels.routines.serial.tables import Tables

RIVALS = 100
"""How many of the next better ones each is compared with, so that the cost stays linear in the population."""


class Crowding(NamedTuple):
    """A batch for `find_crowded`."""

    sketches: Array
    """(items, SKETCH_TASKS)"""
    ranking: Array
    """(items,) The rows of `sketches`: island by island, and on each from the best to the worst."""
    size: int
    """Of an island."""
    radius: int
    crowded: Array
    """(items,) Output, in the order of `ranking`: 1 if a better one is within the radius, else 0."""


@shared
def furthest_rival(job: Crowding, item: int) -> int:
    return max(item // job.size * job.size, item - RIVALS)


@shared
def find_crowded(tables: Tables, state: Marks, job: Crowding, item: int) -> None:
    own, rival, furthest = job.ranking[item], item - 1, furthest_rival(job, item)
    while rival >= furthest and _distance(job.sketches, own, job.ranking[rival]) > job.radius:
        rival -= 1
    job.crowded[item] = rival >= furthest


@shared
def _distance(sketches: Array, one: int, other: int) -> int:
    """In 32 bits throughout, which lets LLVM use the CPU's sum-of-absolute-differences instruction."""
    total = narrow(0)
    for column in range(SKETCH_TASKS):
        total = narrow(total + abs(narrow(wide(sketches[one, column]) - wide(sketches[other, column]))))
    return wide(total)
