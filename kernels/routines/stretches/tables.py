"""The batch and the working memory of the search in stretches."""

from typing import NamedTuple

import numpy as np

from gpu_rcpsp.kernels.routines.dialect import Array
from gpu_rcpsp.kernels.routines.serial.tables import Tables

SIZE = 64
"""A stretch has at most so many tasks, its *members*, so that a set of them is one word."""
LISTS = 32
"""At most, in a chain's little population."""
MOST_FIXED = 440
"""A stretch that more tasks reach into is left as it is."""
MOMENTS = 2 * (MOST_FIXED + SIZE) + 1
COST, PLACEMENTS = range(2)


class Stretches(NamedTuple):
    """A batch for `improve`. An item is one of a stretch's chains. Time runs in the `direction`."""

    start: Array
    """(N,) A feasible schedule."""
    order: Array
    """(N,) Its tasks by rising start, each after those that must come before it."""
    position: Array
    """(N,) Each task's in `order`."""
    weight: Array
    """(N,) Of each task's finish in the cost."""
    room: Array
    """(2, N) Each task's earliest start and latest finish."""
    idle: int
    """A task of no duration, arc or weight that stands in for members without room, which stay; or −1."""
    direction: int
    makespan: int
    longest: int
    """Of the durations."""
    reach: int
    """The summed durations. A stretch that spans more time is left as it is."""
    margin: int
    """How far a stretch reaches beyond its tasks."""
    first: Array
    """(stretches,) The position at which each begins, which may be before 0."""
    size: int
    gap: int
    """Positions on either side that no other stretch reaches into, so that all their results fit together."""
    chains: int
    moves: int
    lists: int
    seeds: Array
    """(items,)"""
    figures: Array
    """(2, items) Output: the COST, and how many PLACEMENTS were made."""
    new_start: Array
    """(items, size) Output, by position from `first` on. Only positions of the order are written."""


class State(NamedTuple):
    """Arrays by *side* have SIZE entries for the forward pass, and then as many for the backward one."""

    task: Array
    """By member."""
    before: Array
    """By side and member: the set of members that must come before it."""
    release: Array
    """By side and member: the moment from which the fixed tasks let it start."""
    fixed_moments: Array
    """By side: the profile of the fixed tasks."""
    fixed_more_free: Array
    fixed_extent: Array
    moments: Array
    more_free: Array
    finish: Array
    order: Array
    lists: Array
    """(LISTS × SIZE) For backward passes."""
    costs: Array
    random: Array


def new_state(tables: Tables) -> State:
    more_words = max(1, MOMENTS * (len(tables.capacity) - 1))
    return State(
        task=np.zeros(SIZE, np.uint16),
        before=np.zeros(2 * SIZE, np.uint64),
        release=np.zeros(2 * SIZE, np.int64),
        fixed_moments=np.zeros(2 * 2 * MOMENTS, np.int64),
        fixed_more_free=np.zeros(2 * more_words, np.int64),
        fixed_extent=np.zeros(2, np.int64),
        moments=np.zeros(2 * MOMENTS, np.int64),
        more_free=np.zeros(more_words, np.int64),
        finish=np.zeros(SIZE, np.int64),
        order=np.zeros(SIZE, np.uint8),
        lists=np.zeros(LISTS * SIZE, np.uint8),
        costs=np.zeros(LISTS, np.int64),
        random=np.zeros(1, np.uint64),
    )
