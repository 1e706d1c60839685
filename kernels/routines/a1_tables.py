"""What decoder A1 reads and the state it keeps.

Tasks are numbered by rising latest start here, not in file order. That keeps ready tasks in few words of a
bit set, and lists Z already sorted for rules 99 and 100.
"""

from typing import NamedTuple

import numpy as np

from gpu_rcpsp.kernels.routines.dialect import Array

LEVELS = 64


class Tables(NamedTuple):
    """One project. No array is empty: a project without resources gets one that nobody uses."""

    duration: Array
    """(N,)"""
    latest_start: Array
    earliest_finish: Array
    file_index: Array
    predecessor_count: Array
    successor_offset: Array
    """(N + 1,) Task i's successors are `successors[successor_offset[i]:successor_offset[i + 1]]`."""
    successors: Array
    demand: Array
    """(N, M)"""
    capacity: Array
    """(M,)"""
    fitting: Array
    """(M, LEVELS, words) The bit set of the tasks whose `demand >> level_shift` is at most the level."""
    level_shift: Array
    """(M,) Above 0 where demands reach LEVELS. `fitting` then holds some tasks that just fail to fit."""
    coarse: bool
    """Whether any `level_shift` is above 0."""
    rank: Array
    """(rules + 1, N) By rule number: 0 for the task that the rule values highest, ties already broken."""
    rule_count: int
    window: int
    """How many consecutive decisions a gene makes."""


class State(NamedTuple):
    """One individual's working memory."""

    ready: Array
    """The bit set of the unstarted tasks whose predecessors are all released."""
    ready_words: Array
    """The bit set of the words of `ready` that are not zero."""
    waiting: Array
    """Per task, its predecessors not yet released."""
    running: Array
    """A binary heap of finish stamps."""
    free: Array
    candidates: Array
    """Z, in rising task order."""
    seen: Array
    """Marks by task or by rule, for the routines that plan neighbours."""


def new_state(tables: Tables) -> State:
    tasks, words = len(tables.duration), tables.fitting.shape[2]
    return State(
        ready=np.zeros(words, np.uint64),
        ready_words=np.zeros((words + 63) // 64, np.uint64),
        waiting=np.zeros(tasks, np.uint32),
        running=np.zeros(tasks, np.int64),
        free=np.zeros(len(tables.capacity), np.int64),
        candidates=np.zeros(tasks, np.uint32),
        seen=np.zeros(max(tasks, tables.rule_count + 1), np.uint16),
    )


def bit_sets(members: Array, words: int) -> Array:
    """Booleans along the last axis as `words` words of 64 bits."""
    packed = np.zeros((*members.shape[:-1], 8 * words), np.uint8)
    packed[..., : (members.shape[-1] + 7) // 8] = np.packbits(members, axis=-1, bitorder="little")
    return packed.view("<u8")
