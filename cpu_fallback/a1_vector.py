"""Decoder A1 for projects of up to 512 tasks, as a specialisation of `kernels.a1.decode`.

The shared routine spends most of its time on mispredicted branches: is Z empty, how many tasks are in it, how
many successors become ready. Here a set of tasks is one vector, so starting or releasing a task has no branch
that depends on the data. And a batch of individuals advances in rounds: each is put on the list of those that
start a task next or of those that release one, again without a branch, and each list is then worked off in a
tight loop whose iterations overlap in the processor.
"""

from typing import Any

import numpy as np

from gpu_rcpsp.cpu_fallback import simd
from gpu_rcpsp.cpu_fallback.a1_vector_tables import (
    KEY_BITS,
    KEY_MASK,
    QUEUE_LANES,
    SLOTS,
    VectorState,
    VectorTables,
)
from gpu_rcpsp.kernels.a1 import NO_EDIT, NOTHING, RULE_BITS, RULE_MASK, VECTOR, Decoding, edits, record
from gpu_rcpsp.kernels.a1_steps import first_at_same_time
from gpu_rcpsp.kernels.a1_tables import Tables
from gpu_rcpsp.kernels.choice import RSM, RSM2, choose_by_delay
from gpu_rcpsp.kernels.dialect import ONE_BIT, TASK_BITS, TASK_MASK, Array, lowest_bit, shared, wide

Record = Any
unsigned = np.uint64
"""An unsigned index spares numba's test for a negative one."""


@shared
def decode(tables: VectorTables, state: VectorState, job: Decoding, first: int, last: int) -> None:
    """Decode up to SLOTS items."""
    general, packed, slots = tables.general, tables.packed[0], state.slots
    tasks = len(general.duration)
    origin = slots[len(slots) - 1]
    origin_site = -1
    for item in range(first, last):
        slot = slots[item - first]
        site = 0 if job.kind == VECTOR else job.neighbours[item] >> TASK_BITS
        if site != origin_site:
            origin_site = site
            _reset(packed, origin)
            if job.kind != VECTOR:
                _replay(general, packed, origin, job, site)
        _copy_state(packed, origin, slot)
        _fetch_rules(general, slot, job, item)
        if job.keep != NOTHING:
            for decision in range(origin.decision):
                slot.log[decision] = origin.log[decision]

    _run(general, packed, state, last - first)

    for item in range(first, last):
        slot = slots[item - first]
        job.makespans[item] = slot.queue[1] >> KEY_BITS
        for decision in range(tasks if job.keep != NOTHING else 0):
            key = wide(slot.log[decision])
            record(general, job, item, decision, key >> KEY_BITS << TASK_BITS | key & KEY_MASK)


@shared
def _run(general: Tables, packed: Record, state: VectorState, count: int) -> None:
    slots, lists = state.slots, state.lists
    tasks = len(general.duration)
    for number in range(count):
        _find_candidates(packed, slots[number])
        lists[number] = number
    # `lists` has two halves, for this round and the next. Each holds the starters, then the releasers.
    half, starters_end, releasers_end = 0, count, SLOTS
    while starters_end > half or releasers_end > half + SLOTS:
        # Every slot is written to the end of both next lists, and stays on the one that then grows.
        next_starter = half ^ 2 * SLOTS
        next_releaser = next_starter + SLOTS
        for place in range(half, starters_end):
            number = lists[unsigned(place)]
            slot = slots[number]
            _start(packed, slot, _choose(general, packed, slot, state.candidates))
            if slot.decision < tasks:
                can_start = _find_candidates(packed, slot)
                lists[unsigned(next_starter)] = lists[unsigned(next_releaser)] = number
                next_starter += can_start
                next_releaser += can_start ^ 1
        for place in range(half + SLOTS, releasers_end):
            number = lists[unsigned(place)]
            slot = slots[number]
            can_start = _release(packed, slot) & _find_candidates(packed, slot)
            lists[unsigned(next_starter)] = lists[unsigned(next_releaser)] = number
            next_starter += can_start
            next_releaser += can_start ^ 1
        half, starters_end, releasers_end = half ^ 2 * SLOTS, next_starter, next_releaser


@shared
def _find_candidates(packed: Record, slot: Record) -> int:
    """Form Z. Returns 1 if it is not empty, else 0."""
    members = simd.row(slot.ready, 0)
    for resource in range(len(slot.free)):
        members = members & simd.row(packed.fitting, slot.free[resource])
    simd.set_row(slot.candidates, 0, members)
    return wide(simd.any_bit(members))


@shared
def _choose(general: Tables, packed: Record, slot: Record, listed: Array) -> int:
    rule = wide(slot.rules[slot.decision])
    if rule != RSM and rule != RSM2:
        rank = simd.least_member(simd.row(packed.rank, rule), simd.row(slot.candidates, 0))
        return wide(packed.task_of_rank[rule, rank])
    count = 0
    for word in range(len(slot.candidates)):
        members = slot.candidates[word]
        while members:
            listed[count] = word << 6 | lowest_bit(members)
            members &= members - ONE_BIT
            count += 1
    return choose_by_delay(general, listed, count, rule) & KEY_MASK


@shared
def _start(packed: Record, slot: Record, task: int) -> None:
    now, running, decision = slot.now, wide(slot.running), slot.decision
    slot.log[decision] = now | task
    slot.decision = decision + 1
    slot.running = running + 1
    simd.set_row(slot.ready, 0, simd.row(slot.ready, 0) ^ simd.row(packed.only, task))
    simd.set_row(slot.free, 0, simd.row(slot.free, 0) - simd.row(packed.demand, task))
    key = now + packed.duration_key[task]
    while running >= QUEUE_LANES:
        _insert(slot, running & -QUEUE_LANES, key)
        running -= QUEUE_LANES
    _insert(slot, 0, key)


@shared
def _insert(slot: Record, first: int, key: int) -> None:
    """Sorted insertion: each place takes the new key, clamped between its own entry and the one before it."""
    before, own = simd.load(slot.queue, first, QUEUE_LANES), simd.load(slot.queue, first + 1, QUEUE_LANES)
    simd.store(slot.queue, first + 1, simd.clamp(simd.filled_like(own, key), own, before))


@shared
def _release(packed: Record, slot: Record) -> int:
    """Release the running task that finishes first. Returns 0 if another finishes at that time, else 1."""
    running = wide(slot.running)
    key, following = slot.queue[running], slot.queue[unsigned(running - 1)]
    slot.queue[running] = 0
    slot.running = running - 1
    slot.now = key & ~KEY_MASK
    simd.set_row(slot.free, 0, simd.row(slot.free, 0) + simd.row(packed.demand, key & KEY_MASK))
    _unblock_successors(packed, slot, key & KEY_MASK)
    return wide(following > key | KEY_MASK)


@shared
def _unblock_successors(packed: Record, slot: Record, task: int) -> None:
    """Subtract 1 from all their counts at once, one binary digit after the other."""
    borrow = unblocked = simd.row(packed.successors, task)
    for plane in range(KEY_BITS):
        digit = simd.row(slot.waiting, plane) ^ borrow
        simd.set_row(slot.waiting, plane, digit)
        borrow = borrow & digit
        unblocked = unblocked & ~digit
        if plane and plane + 1 >= packed.planes:
            break
    simd.set_row(slot.ready, 0, simd.row(slot.ready, 0) | unblocked)


@shared
def _reset(packed: Record, slot: Record) -> None:
    slot.now = slot.decision = slot.running = 0
    simd.set_row(slot.ready, 0, simd.row(packed.first_ready, 0))
    simd.set_row(slot.free, 0, simd.row(packed.first_free, 0))
    for plane in range(KEY_BITS):
        simd.set_row(slot.waiting, plane, simd.row(packed.first_waiting, plane))
    for place in range(len(slot.queue)):
        slot.queue[place] = 0
    slot.queue[0] = packed.sentinel


@shared
def _replay(general: Tables, packed: Record, slot: Record, job: Decoding, site: int) -> None:
    """As `a1_steps.replay`."""
    row = job.site_row[site]
    decisions = first_at_same_time(job.logs, row, job.site_gene[site] * general.window)
    now = job.logs[row, decisions] >> TASK_BITS
    for decision in range(decisions):
        began, task = job.logs[row, decision] >> TASK_BITS, job.logs[row, decision] & TASK_MASK
        if began + general.duration[task] > now:
            slot.now, slot.decision = began << KEY_BITS, decision
            _start(packed, slot, task)
        else:
            slot.log[decision] = began << KEY_BITS | task
            simd.set_row(slot.ready, 0, simd.row(slot.ready, 0) ^ simd.row(packed.only, task))
            _unblock_successors(packed, slot, task)
    slot.now, slot.decision = now << KEY_BITS, decisions


@shared
def _copy_state(packed: Record, source: Record, slot: Record) -> None:
    # The slot's queue is zero past its running tasks, from its last use or from its allocation.
    for place in range(0, 1 + max(wide(source.running), wide(slot.running)), QUEUE_LANES):
        simd.store(slot.queue, place, simd.load(source.queue, place, QUEUE_LANES))
    slot.now, slot.decision, slot.running = source.now, source.decision, source.running
    simd.set_row(slot.ready, 0, simd.row(source.ready, 0))
    simd.set_row(slot.free, 0, simd.row(source.free, 0))
    for plane in range(packed.planes):
        simd.set_row(slot.waiting, plane, simd.row(source.waiting, plane))


@shared
def _fetch_rules(general: Tables, slot: Record, job: Decoding, item: int) -> None:
    """The rule of each decision."""
    row, edit, other_edit = edits(job, item)
    length = job.genes.shape[1]
    for gene in range(0, length - 15, 16):
        simd.store(slot.rules, gene, simd.load(job.genes, row * length + gene, 16))
    for gene in range(length & -16, length):
        slot.rules[gene] = job.genes[row, gene]
    if edit != NO_EDIT:
        slot.rules[edit >> RULE_BITS] = edit & RULE_MASK
    if other_edit != NO_EDIT:
        slot.rules[other_edit >> RULE_BITS] = other_edit & RULE_MASK
    if general.window > 1:
        for decision in range(len(general.duration) - 1, 0, -1):
            slot.rules[decision] = slot.rules[decision // general.window]
