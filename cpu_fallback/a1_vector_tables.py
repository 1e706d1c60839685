"""The tables and state of the vector path of A1, as records whose dtype is the size class."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from gpu_rcpsp.cpu_fallback.records import aligned_records, record_type
from gpu_rcpsp.kernels.a1_tables import Tables, bit_sets
from gpu_rcpsp.kernels.dialect import Array

TASK_CLASSES = (64, 128, 256, 512)
RESOURCE_CLASSES = (4, 16)
RULES = 256
AMOUNTS = 8192
"""Room in `fitting`, which has a row for each amount of each resource that can be free."""
SLOTS = 32
"""Individuals decoded side by side."""
QUEUE_LANES = 16
KEY_BITS = 9
"""A *key* is a stamp with fewer task bits, so that it fits 32 bits unless the horizon is very long."""
KEY_MASK = (1 << KEY_BITS) - 1


class VectorTables(NamedTuple):
    general: Tables
    packed: Array
    """One record of `_packed_type`."""


class VectorState(NamedTuple):
    slots: Array
    """SLOTS records of `_slot_type`, and one more that holds the state which they start from."""
    lists: Array
    """Four lists of up to SLOTS slot numbers."""
    candidates: Array


@cache
def _packed_type(tasks: int, resources: int, key: Any) -> Any:
    words, rank = tasks // 64, np.uint8 if tasks <= 256 else np.uint16
    return record_type(
        rank=(rank, (RULES, tasks)),
        task_of_rank=(rank, (RULES, tasks)),
        only=(np.uint64, (tasks, words)),  # the bit set of one task
        successors=(np.uint64, (tasks, words)),
        demand=(np.uint32, (tasks, resources)),
        duration_key=(key, (tasks,)),
        fitting=(np.uint64, (AMOUNTS, words)),
        first_waiting=(np.uint64, (KEY_BITS, words)),
        first_ready=(np.uint64, (words,)),
        first_free=(np.uint32, (resources,)),
        planes=(np.uint32, ()),  # how many rows of `waiting` are in use
        sentinel=(key, ()),
    )


@cache
def _slot_type(tasks: int, resources: int, key: Any) -> Any:
    words = tasks // 64
    return record_type(
        ready=(np.uint64, (words,)),
        candidates=(np.uint64, (words,)),
        free=(np.uint32, (resources,)),  # as rows of `fitting`
        now=(key, ()),  # as a key of task 0
        decision=(np.uint32, ()),
        running=(np.uint32, ()),
        waiting=(np.uint64, (KEY_BITS, words)),  # row b is the set of tasks whose count has bit b
        rules=(np.uint8, (tasks,)),
        queue=(key, (1 + tasks + QUEUE_LANES,)),  # a sentinel, finish keys in falling order, then zeros
        log=(key, (tasks,)),
    )


def pack(tables: Tables) -> tuple[VectorTables, VectorState] | None:
    """The tables and a model state for the vector path, or None if the project is too large for it."""
    count, kinds = tables.demand.shape
    tasks = next((size for size in TASK_CLASSES if count <= size), None)
    resources = next((size for size in RESOURCE_CLASSES if kinds <= size), None)
    capacity = np.minimum(tables.capacity, tables.demand.sum(axis=0))
    if not tasks or not resources or tables.rule_count >= RULES or capacity.sum() + kinds >= AMOUNTS:
        return None
    key = np.int32 if int(tables.duration.sum()) + 1 < 2 ** (31 - KEY_BITS) else np.int64
    words = tasks // 64

    records = aligned_records(1, _packed_type(tasks, resources, key))
    packed = records[0]
    packed["rank"][: len(tables.rank), :count] = tables.rank
    packed["task_of_rank"][np.arange(len(tables.rank))[:, None], tables.rank] = np.arange(count)
    packed["only"] = bit_sets(np.eye(tasks, dtype=bool), words)
    arcs = np.zeros((tasks, count), bool)
    arc_from = np.repeat(np.arange(count), np.diff(tables.successor_offset))
    arcs[arc_from, tables.successors[: len(arc_from)]] = True
    packed["successors"] = bit_sets(arcs, words)
    packed["demand"][:count, :kinds] = tables.demand
    packed["duration_key"][:count] = tables.duration << KEY_BITS | np.arange(count)
    packed["first_waiting"] = bit_sets(tables.predecessor_count >> np.arange(KEY_BITS)[:, None] & 1, words)
    packed["first_ready"] = bit_sets(tables.predecessor_count == 0, words)
    packed["planes"] = int(tables.predecessor_count.max()).bit_length()
    packed["sentinel"] = np.iinfo(key).max

    packed["fitting"][0] = ~np.uint64(0)  # where the unused resources of the size class point
    first = 1
    for resource, amount in enumerate(capacity):
        fits = tables.demand[:, resource] <= np.arange(amount + 1)[:, None]
        packed["fitting"][first : first + amount + 1] = bit_sets(fits, words)
        packed["first_free"][resource] = first + amount
        first += amount + 1

    slots = aligned_records(SLOTS + 1, _slot_type(tasks, resources, key))
    state = VectorState(slots, np.zeros(4 * SLOTS, np.uint8), np.zeros(tasks, np.uint32))
    return VectorTables(tables, records), state
