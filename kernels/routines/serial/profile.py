"""What is free over time, at a cost that depends on neither durations nor capacities.

The profile is a linked list of *moments*, the times at which it may change. A moment is known by its stamp,
`time << TASK_BITS | number`. Of moment k, `state.moments[2k]` is the stamp of the following one, and
`state.moments[2k + 1]` the first word of what is free until then. Any other words are in `state.more_free`.
"""

from typing import Any

from gpu_rcpsp.kernels.routines.dialect import NEVER, TASK_BITS, TASK_MASK, shared, small, wide
from gpu_rcpsp.kernels.routines.dialect.loops import span

BEGINNING = 0
"""The stamp of the first moment."""


@shared
def clear(tables: Any, state: Any) -> int:
    """Everything is free for ever. Returns the number of moments."""
    state.moments[0], state.moments[1] = NEVER, tables.capacity[0]
    for word in span(1, len(tables.capacity)):
        state.more_free[word - 1] = tables.capacity[word]
    return small(1)


@shared
def following(state: Any, moment: int) -> int:
    return wide(state.moments[2 * (moment & TASK_MASK)])


@shared
def find_gap(tables: Any, state: Any, task: int, start: int, length: int) -> tuple[int, int]:
    """The first place from `start` on where a task fits, as its start and the last moment that it covers.

    `start` is a time, stamped with the moment in which it lies. `length` is the duration, shifted like a time.
    """
    demand, guard, more_words = tables.demand[task, 0], tables.guard[0], len(tables.capacity) > 1
    finish, moment = start + length, start
    while True:
        last = moment
        moment = following(state, last)
        short = guard & ~(state.moments[2 * (last & TASK_MASK) + 1] - demand)
        if more_words:
            short |= _short_in_other_words(tables, state, task, last & TASK_MASK)
        finish = moment + length if short else finish
        if moment | TASK_MASK >= finish:
            return finish - length, last


@shared
def split(tables: Any, state: Any, moment: int, time: int, count: int) -> int:
    """Add a moment at a time inside a given one, as number `count`. Returns its stamp."""
    old, more_words = moment & TASK_MASK, len(tables.capacity) - 1
    stamp = time << TASK_BITS | count
    state.moments[2 * count], state.moments[2 * count + 1] = state.moments[2 * old], state.moments[2 * old + 1]
    state.moments[2 * old] = stamp
    for word in span(0, more_words):
        state.more_free[count * more_words + word] = state.more_free[old * more_words + word]
    return stamp


@shared
def moment_at(tables: Any, state: Any, moment: int, time: int, count: int) -> tuple[int, int]:
    """The moment at a time, looked for from an earlier one on, and made if need be. Also the number of moments."""
    while following(state, moment) >> TASK_BITS <= time:
        moment = following(state, moment)
    if moment >> TASK_BITS == time:
        return moment, small(count)
    return split(tables, state, moment, time, count), small(count + 1)


@shared
def place(tables: Any, state: Any, task: int, start: int, count: int) -> tuple[int, int]:
    """Book a task as early as it fits from the moment `start` on. Returns its finish and the number of moments."""
    length = tables.duration[task] << TASK_BITS
    if not length:
        return start, small(count)
    start, last = find_gap(tables, state, task, start, length)
    end = following(state, last)
    if end > start + length | TASK_MASK:
        end, count = split(tables, state, last, start + length >> TASK_BITS, count), small(count + 1)
    book(tables, state, task, start, end)
    return end, small(count)


@shared
def book(tables: Any, state: Any, task: int, moment: int, end: int) -> None:
    """Take a task's demands from the moments up to but not including `end`."""
    demand, more_words = tables.demand[task, 0], len(tables.capacity) - 1
    number, stop = small(moment & TASK_MASK), small(end & TASK_MASK)
    while number != stop:
        state.moments[2 * number + 1] -= demand
        for word in span(0, more_words):
            state.more_free[number * more_words + word] -= tables.demand[task, word + 1]
        number = small(state.moments[2 * number] & TASK_MASK)


@shared
def _short_in_other_words(tables: Any, state: Any, task: int, number: int) -> int:
    more_words, short = len(tables.capacity) - 1, 0
    for word in span(0, more_words):
        left = state.more_free[number * more_words + word] - tables.demand[task, word + 1]
        short |= tables.guard[word + 1] & ~left
    return short
