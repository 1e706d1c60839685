"""The steps of decoder A1 for large projects: one individual at a time, and 512 tasks to a vector operation.

The shared steps lose most of their time to mispredicted branches: how many words Z has, how far an entry sinks in
the heap, whether a successor is ready. Here a *block* of words is tested and searched whole, and the running tasks
lie in no order, since the earliest finish is one vector minimum away.
"""

from typing import Any, NamedTuple

import numpy as np

from gpu_rcpsp.cpu_fallback.compiler.workers import has_avx2
from gpu_rcpsp.cpu_fallback.vectors import simd
from gpu_rcpsp.kernels.routines.a1 import tables as a1_tables
from gpu_rcpsp.kernels.routines.a1.choice import RSM, RSM2, choose_by_delay
from gpu_rcpsp.kernels.routines.a1.tables import LEVELS, PLACE_BITS, UNROLLED
from gpu_rcpsp.kernels.routines.dialect import ONE_BIT, Array, bit, lowest_bit, shared, wide
from gpu_rcpsp.kernels.routines.dialect.loops import span

WORDS = 8
"""Of a block."""
SLOTS = 16
"""Running tasks that are looked at together."""
NEAR_ARCS = 2
"""Followed without a loop."""
MOST_TASKS = 16_384
"""Every block is looked at for every decision, where the shared steps skip the empty words."""
_NOBODY = 2**16 - 1
_WORD_KEYS = MOST_TASKS // 64
_NEVER = 2**31 - 1
Cursor = tuple[int, int, int]
"""`now`, how many slots have ever been used, and how many of those are vacant."""


class Tables(NamedTuple):
    """Those of `a1_tables` that are not described here."""

    duration: Array
    latest_start: Array
    earliest_finish: Array
    file_index: Array
    window: int
    first_ready: Array
    first_waiting: Array
    """(N + 1,) The last is for the unused `near` arcs, and never reaches 0."""
    near: Array
    """(N, NEAR_ARCS)"""
    successor_offset: Array
    successors: Array
    demand: Array
    """(N × resources) With resources added up to a multiple of UNROLLED."""
    capacity: Array
    fitting: Array
    """(resources × LEVELS × words) With words added up to whole blocks."""
    preferred: Array
    """(rules + 1, blocks × PLACE_BITS × WORDS)"""
    rank: Array
    """(rules + 1, words × 65) After each word's tasks comes _NOBODY, for the word that has no member."""


class State(NamedTuple):
    ready: Array
    """Its last block is a spare one."""
    waiting: Array
    free: Array
    fitting_row: Array
    members: Array
    finish: Array
    """By slot; _NEVER in a vacant one."""
    running: Array
    vacant: Array
    candidates: Array


def pack(tables: a1_tables.Tables) -> tuple[Tables, State] | None:
    """The tables and a model state for these steps, or None if the project does not suit them."""
    (tasks, resources), rules = tables.demand.shape, len(tables.rank)
    if tasks > MOST_TASKS or tables.coarse or tables.duration.sum() >= _NEVER or not has_avx2():
        return None
    words, more_resources = -(-tasks // (64 * WORDS)) * WORDS, -resources % UNROLLED
    more_words = words - a1_tables.word_count(tables)
    fitting = np.pad(tables.fitting.reshape(resources, LEVELS, -1), ((0, 0), (0, 0), (0, more_words)))
    preferred = np.pad(tables.preferred.reshape(rules, -1, PLACE_BITS), ((0, 0), (0, more_words), (0, 0)))
    rank = np.full((rules, words, 65), _NOBODY, np.uint16)
    rank[:, :, :64] = np.pad(tables.rank, ((0, 0), (0, 64 * words - tasks))).reshape(rules, words, 64)
    arc = tables.successor_offset[:-1, None] + np.arange(NEAR_ARCS)
    near = np.where(arc < tables.successor_offset[1:, None], tables.successors.take(arc, mode="clip"), tasks)
    packed = Tables(
        *(tables.duration, tables.latest_start, tables.earliest_finish, tables.file_index, tables.window),
        first_ready=a1_tables.bit_sets(tables.predecessor_count == 0, words + WORDS),
        first_waiting=np.append(tables.predecessor_count, NEAR_ARCS * tasks + 1).astype(np.uint16),
        near=near.astype(np.uint16),
        successor_offset=tables.successor_offset,
        successors=tables.successors,
        demand=np.pad(tables.demand, ((0, 0), (0, more_resources))).astype(np.int32).reshape(-1),
        capacity=np.pad(tables.capacity, (0, more_resources)).astype(np.int32),
        fitting=np.pad(fitting, ((0, more_resources), (0, 0), (0, 0)), constant_values=2**64 - 1).reshape(-1),
        preferred=preferred.reshape(rules, -1, WORDS, PLACE_BITS).swapaxes(2, 3).reshape(rules, -1),
        rank=rank.reshape(rules, -1),
    )
    by_task = (np.zeros(tasks + SLOTS, dtype) for dtype in (np.int32, np.uint16, np.uint16, np.uint16))
    like = (packed.first_ready, packed.first_waiting, packed.capacity, packed.capacity, packed.first_ready)
    return packed, State(*like, *by_task)


@shared
def reset(tables: Tables, state: State) -> Cursor:
    for word in span(0, len(state.ready)):
        state.ready[word] = tables.first_ready[word]
    for task in span(0, len(state.waiting)):
        state.waiting[task] = tables.first_waiting[task]
    for slot in span(0, len(state.finish)):
        state.finish[slot] = _NEVER
    for resource in span(0, len(state.free)):
        state.free[resource] = tables.capacity[resource]
    return wide(0), wide(0), wide(0)


@shared
def decide(tables: Tables, state: State, cursor: Cursor, rule: int) -> tuple[int, int, Cursor]:
    now, slots, vacant = cursor
    while True:
        best = _best_key(tables, state, rule)
        if best < _NOBODY * _WORD_KEYS:
            break
        now, vacant = _release_earliest(tables, state, slots, vacant)
    word = best & _WORD_KEYS - 1
    task = word << 6 | lowest_bit(state.members[word])
    if rule == RSM or rule == RSM2:  # noqa: SIM109
        task = choose_by_delay(tables, state.candidates, _list_candidates(tables, state), rule)
    return task, now, _start(tables, state, (now, slots, vacant), task, now + tables.duration[task])


@shared
def redo(tables: Tables, state: State, cursor: Cursor, task: int, finish: int, now: int) -> Cursor:
    if finish > now:
        return _start(tables, state, (now, cursor[1], cursor[2]), wide(task), finish)
    state.ready[task >> 6] ^= bit(task)
    _unblock_successors(tables, state, wide(task))
    return now, cursor[1], cursor[2]


@shared
def _best_key(tables: Tables, state: State, rule: int) -> int:
    """As `choice.contender`, for all words of a block at once. Returns `rank × _WORD_KEYS + word`.

    That word of `state.members` has the one task.
    """
    words, best = len(state.ready) - WORDS, simd.filled_like(simd.load(state.finish, 0, WORDS), _NEVER)
    for group in span(0, len(state.free) // UNROLLED):
        free = simd.load(state.free, group * UNROLLED, UNROLLED)
        first_level = (simd.places_like(free) + group * UNROLLED) * LEVELS
        simd.store(state.fitting_row, group * UNROLLED, (simd.minimum(free, LEVELS - 1) + first_level) * words)
    for block in span(0, words // WORDS):
        members = _fitting_tasks(tables, state, block * WORDS)
        if not simd.has_bits(members):
            continue
        digits = rule * tables.preferred.shape[1] + block * PLACE_BITS * WORDS
        for digit in range(PLACE_BITS):
            better = members & simd.load(tables.preferred, digits + digit * WORDS, WORDS)
            members = simd.where(better == 0, members, better)
        simd.store(state.members, block * WORDS, members)
        ranks = simd.at_lowest_bits(tables.rank, rule * tables.rank.shape[1] + block * WORDS * 65, members)
        best = simd.minimum(best, ranks * _WORD_KEYS + simd.places_like(ranks) + block * WORDS)
    return wide(simd.least(best))


@shared
def _fitting_tasks(tables: Tables, state: State, word: int) -> Any:
    """One block of Z."""
    members = simd.load(state.ready, word, WORDS)
    for resource in range(UNROLLED):
        members = members & simd.load(tables.fitting, state.fitting_row[resource] + word, WORDS)
    for resource in span(UNROLLED, len(state.free)):
        members = members & simd.load(tables.fitting, state.fitting_row[resource] + word, WORDS)
    return members


@shared
def _list_candidates(tables: Tables, state: State) -> int:
    count = 0
    for block in span(0, len(state.ready) // WORDS - 1):
        simd.store(state.members, 0, _fitting_tasks(tables, state, block * WORDS))
        for word in span(0, WORDS):
            members = state.members[word]
            while members:
                state.candidates[count] = block * WORDS + word << 6 | lowest_bit(members)
                members, count = members & members - ONE_BIT, count + 1
    return count


@shared
def _start(tables: Tables, state: State, cursor: Cursor, task: int, finish: int) -> Cursor:
    now, slots, vacant = cursor
    state.vacant[vacant] = slots  # for when none is
    slot = state.vacant[max(0, vacant - 1)]
    state.finish[slot], state.running[slot] = finish, task
    state.ready[task >> 6] ^= bit(task)
    _add_demand(tables, state, task, -1)
    return now, slots + (vacant == 0), max(0, vacant - 1)


@shared
def _release_earliest(tables: Tables, state: State, slots: int, vacant: int) -> tuple[int, int]:
    """Step 4. Returns `now` and `vacant`."""
    finishes = simd.load(state.finish, 0, SLOTS)
    for group in span(1, (slots + SLOTS - 1) // SLOTS):
        finishes = simd.minimum(finishes, simd.load(state.finish, group * SLOTS, SLOTS))
    now = wide(simd.least(finishes))
    for group in span(0, (slots + SLOTS - 1) // SLOTS):
        ending = simd.bit_set(simd.load(state.finish, group * SLOTS, SLOTS) == now)
        while ending:
            slot, ending = group * SLOTS + lowest_bit(ending), ending & ending - ONE_BIT
            state.finish[slot], state.vacant[vacant], vacant = _NEVER, slot, vacant + 1
            _add_demand(tables, state, wide(state.running[slot]), 1)
            _unblock_successors(tables, state, wide(state.running[slot]))
    return now, vacant


@shared
def _add_demand(tables: Tables, state: State, task: int, sign: int) -> None:
    for group in span(0, len(state.free) // UNROLLED):
        demand = simd.load(tables.demand, task * len(state.free) + group * UNROLLED, UNROLLED)
        simd.add_into(state.free, group * UNROLLED, demand * sign)


@shared
def _unblock_successors(tables: Tables, state: State, task: int) -> None:
    for index in range(NEAR_ARCS):
        _count_down(state, wide(tables.near[task, index]))
    for arc in span(tables.successor_offset[task] + NEAR_ARCS, tables.successor_offset[task + 1]):
        _count_down(state, wide(tables.successors[arc]))


@shared
def _count_down(state: State, task: int) -> None:
    state.waiting[task] = waiting = wide(state.waiting[task]) - 1
    state.ready[task >> 6] |= bit(task) * np.uint64(waiting == 0)
