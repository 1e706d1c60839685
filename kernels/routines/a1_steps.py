"""The steps of decoder A1. `running` is the number of running tasks, and `now` is the paper's T."""

from gpu_rcpsp.kernels.routines.a1_tables import LEVELS, State, Tables
from gpu_rcpsp.kernels.routines.dialect import (
    NO_BITS,
    ONE_BIT,
    TASK_BITS,
    TASK_MASK,
    Array,
    bit,
    lowest_bit,
    narrow,
    shared,
    small,
    wide,
)


@shared
def reset(tables: Tables, state: State) -> None:
    """Step 1."""
    for resource in range(narrow(len(tables.capacity))):
        state.free[resource] = tables.capacity[resource]
    for word in range(len(state.ready)):
        state.ready[word] = NO_BITS
    for group in range(len(state.ready_words)):
        state.ready_words[group] = NO_BITS
    for task in range(len(tables.duration)):
        state.waiting[task] = tables.predecessor_count[task]
        if state.waiting[task] == 0:
            _add_ready(state, task)


@shared
def next_decision(tables: Tables, state: State, now: int, running: int) -> tuple[int, int, int]:
    """Steps 2 and 4, until Z is not empty. Returns its size, `now` and `running`."""
    while True:
        count = _list_candidates(tables, state)
        if count:
            return count, now, running
        now = wide(state.running[0]) >> TASK_BITS
        while running and wide(state.running[0]) >> TASK_BITS == now:
            task = wide(state.running[0]) & TASK_MASK
            running = small(running - 1)
            _drop_earliest(state.running, running)
            for resource in range(narrow(len(tables.capacity))):
                state.free[resource] += tables.demand[task, resource]
            _unblock_successors(tables, state, task)


@shared
def start(tables: Tables, state: State, task: int, now: int, running: int) -> int:
    """Step 3, once the task is chosen. Returns `running`."""
    _remove_ready(state, task)
    for resource in range(narrow(len(tables.capacity))):
        state.free[resource] -= tables.demand[task, resource]
    stamp = (now + tables.duration[task]) << TASK_BITS | task
    slot = small(running)
    while slot and state.running[(slot - 1) >> 1] > stamp:
        state.running[slot] = state.running[(slot - 1) >> 1]
        slot = (slot - 1) >> 1
    state.running[slot] = stamp
    return running + 1


@shared
def first_at_same_time(logs: Array, row: int, decision: int) -> int:
    """The first decision of a log that was made at the same time as `decision`.

    Decoding resumes only at such a decision, because there the released tasks are exactly those that have
    finished. At a later one, the log does not tell whether a task of duration 0 has been released.
    """
    now = logs[row, decision] >> TASK_BITS
    while decision and logs[row, decision - 1] >> TASK_BITS == now:
        decision -= 1
    return decision


@shared
def replay(tables: Tables, state: State, logs: Array, row: int, decisions: int) -> tuple[int, int]:
    """After `reset`, redo a log up to a `first_at_same_time` without ever forming Z. Returns `now`, `running`."""
    now = logs[row, decisions] >> TASK_BITS
    running = 0
    for decision in range(decisions):
        began, task = logs[row, decision] >> TASK_BITS, logs[row, decision] & TASK_MASK
        if began + tables.duration[task] > now:
            running = start(tables, state, task, began, running)
        else:
            _remove_ready(state, task)
            _unblock_successors(tables, state, task)
    return now, running


@shared
def _list_candidates(tables: Tables, state: State) -> int:
    count = 0
    for group in range(narrow(len(state.ready_words))):
        words = state.ready_words[group]
        while words:
            word = small(group << 6 | lowest_bit(words))
            words &= words - ONE_BIT
            members = state.ready[word]
            for resource in range(narrow(len(tables.capacity))):
                level = min(wide(state.free[resource]) >> tables.level_shift[resource], LEVELS - 1)
                members &= tables.fitting[resource, level, word]
            while members:
                task = small(word << 6 | lowest_bit(members))
                members &= members - ONE_BIT
                if not tables.coarse or _fits(tables, state, task):
                    state.candidates[count] = task
                    count = small(count + 1)
    return count


@shared
def _fits(tables: Tables, state: State, task: int) -> bool:
    fits = True
    for resource in range(narrow(len(tables.capacity))):
        fits &= tables.demand[task, resource] <= state.free[resource]
    return fits


@shared
def _unblock_successors(tables: Tables, state: State, task: int) -> None:
    for arc in range(narrow(tables.successor_offset[task]), narrow(tables.successor_offset[task + 1])):
        successor = wide(tables.successors[arc])
        state.waiting[successor] -= 1
        if state.waiting[successor] == 0:
            _add_ready(state, successor)


@shared
def _add_ready(state: State, task: int) -> None:
    state.ready[task >> 6] |= bit(task)
    state.ready_words[task >> 12] |= bit(task >> 6)


@shared
def _remove_ready(state: State, task: int) -> None:
    state.ready[task >> 6] ^= bit(task)
    if not state.ready[task >> 6]:
        state.ready_words[task >> 12] ^= bit(task >> 6)


@shared
def _drop_earliest(heap: Array, size: int) -> None:
    """Sift the entry just past the heap's new `size` down from the root."""
    stamp, slot = heap[size], 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        if heap[child + 1] < heap[child]:  # one past the end is `stamp` itself, which stops the descent
            child += 1
        if stamp <= heap[child]:
            break
        heap[slot] = heap[child]
        slot = small(child)
    heap[slot] = stamp
