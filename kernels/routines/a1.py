"""Decoder A1: one rule vector, or one neighbour of a rule vector, to a schedule."""

from typing import NamedTuple

import numpy as np

from gpu_rcpsp.kernels.routines.a1_steps import first_at_same_time, next_decision, replay, reset, start
from gpu_rcpsp.kernels.routines.a1_tables import State, Tables
from gpu_rcpsp.kernels.routines.choice import choose
from gpu_rcpsp.kernels.routines.dialect import TASK_BITS, TASK_MASK, Array, narrow, shared, small, wide

# What an item of a job is.
VECTOR, NEW_RULE, SWAP = range(3)
# What is recorded beside its makespan. A *log* is the start stamp of each decision, in order.
NOTHING, START_TIMES, LOG = range(3)
RULE_BITS = 14
RULE_MASK = (1 << RULE_BITS) - 1
NO_EDIT = -1


class Decoding(NamedTuple):
    """A batch for `decode`. Arrays that the `kind` or `keep` do not need are placeholders."""

    genes: Array
    """(vectors, genes) For VECTOR, item i is row i."""
    kind: int
    neighbours: Array
    """(items,) `site << TASK_BITS | change`, the change being a rule for NEW_RULE and a gene for SWAP."""
    site_row: Array
    """(sites,) A *site* is a gene of a row, before which the neighbour's schedule is that of the row."""
    site_gene: Array
    logs: Array
    """(vectors, N) The rows' own logs."""
    keep: int
    makespans: Array
    """(items,) Output."""
    records: Array
    """(items, N) Output."""


@shared
def edits(job: Decoding, item: int) -> tuple[int, int, int]:
    """An item as its row and up to two edits, the first at its site.

    An edit is `gene << RULE_BITS | rule`, or NO_EDIT. Packed, it takes a GPU one register instead of four.
    """
    if job.kind == VECTOR:
        return item, NO_EDIT, NO_EDIT
    site, change = job.neighbours[item] >> TASK_BITS, job.neighbours[item] & TASK_MASK
    row, gene = job.site_row[site], job.site_gene[site]
    if job.kind == SWAP:
        own_rule, other_rule = wide(job.genes[row, gene]), wide(job.genes[row, change])
        return row, small(gene << RULE_BITS | other_rule), small(change << RULE_BITS | own_rule)
    return row, small(gene << RULE_BITS | change), NO_EDIT


@shared
def record(tables: Tables, job: Decoding, item: int, decision: int, stamp: int) -> None:
    if job.keep == LOG:
        job.records[item, decision] = stamp
    elif job.keep == START_TIMES:
        job.records[item, tables.file_index[stamp & TASK_MASK]] = stamp >> TASK_BITS


@shared
def decode(tables: Tables, state: State, job: Decoding, item: int) -> None:
    reset(tables, state)
    item = small(item)
    row, edit, other_edit = edits(job, item)
    first = now = running = 0
    if job.kind != VECTOR:
        first = first_at_same_time(job.logs, row, (edit >> RULE_BITS) * tables.window)
        now, running = replay(tables, state, job.logs, row, first)
        for decision in range(first if job.keep != NOTHING else 0):
            record(tables, job, item, decision, job.logs[row, decision])

    for decision in range(narrow(first), narrow(len(tables.duration))):
        count, now, running = next_decision(tables, state, now, small(running))
        gene = decision if tables.window == 1 else wide(np.uint32(decision) // np.uint32(tables.window))
        rule = wide(job.genes[small(row), gene])
        if gene == edit >> RULE_BITS:
            rule = edit & RULE_MASK
        elif gene == other_edit >> RULE_BITS:
            rule = other_edit & RULE_MASK
        task = choose(tables, state.candidates, count, rule)
        running = start(tables, state, task, now, running)
        record(tables, job, item, decision, now << TASK_BITS | task)

    # Released tasks finished no later than the last start, so a running one ends the schedule.
    last = 0
    for slot in range(running):
        last = max(last, wide(state.running[slot]))
    job.makespans[item] = last >> TASK_BITS
