"""`profile` for real plans: capacities change, and a task may start at any time, not only when another finishes."""

from gpu_rcpsp.kernels.routines.dialect import NEVER, TASK_BITS, TASK_MASK, shared, small, wide
from gpu_rcpsp.kernels.routines.dialect.loops import span
from gpu_rcpsp.kernels.routines.plans.tables import State, Tables
from gpu_rcpsp.kernels.routines.serial import profile


@shared
def clear(tables: Tables, state: State, direction: int, end: int) -> int:
    """Nothing is booked. Backward, time counts from `end`. Returns the number of moments."""
    steps, more_words, count = len(tables.step_time) - 1, len(tables.capacity) - 1, 0
    for index in span(0, steps):
        step = steps - 1 - index if direction else index
        begins, ends = tables.step_time[step], tables.step_time[step + 1]
        if direction:
            begins, ends = end - ends, end - begins
        if ends > 0:
            state.own[count], state.earlier[count] = max(0, begins) << TASK_BITS | count, count - 1
            state.moments[2 * count] = NEVER if index == steps - 1 else ends << TASK_BITS | count + 1
            state.moments[2 * count + 1] = tables.step_free[step, 0]
            for word in span(0, more_words):
                state.more_free[count * more_words + word] = tables.step_free[step, word + 1]
            count += 1
    return count


@shared
def locate(state: State, stamp: int) -> int:
    """The same time, stamped with the moment in which it lies instead of one nearby."""
    number, limit = stamp & TASK_MASK, stamp | TASK_MASK
    while state.own[number] > limit:
        number = wide(state.earlier[number])
    while state.moments[2 * number] <= limit:
        number = state.moments[2 * number] & TASK_MASK
    return limit - TASK_MASK | number


@shared
def moment_at(tables: Tables, state: State, stamp: int, count: int) -> tuple[int, int]:
    """The moment at a located time, made if need be, and the number of moments."""
    old = stamp & TASK_MASK
    if state.own[old] == stamp:
        return stamp, count
    if state.moments[2 * old] != NEVER:
        state.earlier[state.moments[2 * old] & TASK_MASK] = count
    state.own[count] = stamp = profile.split(tables, state, old, stamp >> TASK_BITS, count)
    state.earlier[count] = old
    return stamp, count + 1


@shared
def cancel(tables: Tables, state: State, mode: int, moment: int, end: int) -> None:
    """Undoes `profile.book`."""
    more_words, number = len(tables.capacity) - 1, small(moment & TASK_MASK)
    while number != end & TASK_MASK:
        state.moments[2 * number + 1] += tables.demand[mode, 0]
        for word in span(0, more_words):
            state.more_free[number * more_words + word] += tables.demand[mode, word + 1]
        number = small(state.moments[2 * number] & TASK_MASK)
