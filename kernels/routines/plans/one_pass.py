"""One pass of the serial decoder over a real plan.

An optimum may need a task placed before its predecessor, so a list may have any order. A task that comes too soon is
bound only by the links that it can see. If its predecessor then lands too late for it, it is *evicted* and placed
again. That ends, because links form no cycle.
"""

from gpu_rcpsp.kernels.routines.dialect import TASK_BITS, TASK_MASK, shared, wide
from gpu_rcpsp.kernels.routines.dialect.loops import span
from gpu_rcpsp.kernels.routines.plans import modes as plan_modes, profile as plan_profile
from gpu_rcpsp.kernels.routines.plans.tables import PRICE_BITS, Planning, State, Tables
from gpu_rcpsp.kernels.routines.serial import profile

UNPLACED = -1
EARLY_RATE, OVERDUE_RATE = 1 << PRICE_BITS - 6, 1 << PRICE_BITS + 2
"""The price of a tick."""


@shared
def place_all(tables: Tables, state: State, job: Planning, direction: int, end: int, pins: int) -> bool:
    """So many `pins`, and then `state.order`. Returns false if evictions have used up the room kept for them."""
    tasks, count = len(tables.order), plan_profile.clear(tables, state, direction, end)
    for task in span(0, tasks):
        state.event[2 * task] = state.event[2 * task + 1] = UNPLACED
        state.awaited[task] = 0
    position, evicted, nearby, spare = -pins, 0, 0, (len(state.own) - count) // 2 - tasks
    while position < tasks or evicted:
        is_again = evicted > 0
        if is_again:
            evicted, spare = evicted - 1, spare - 1
            task = wide(state.evicted[evicted])
            if spare < 0:
                return False
        else:
            task = wide(tables.pinned[position + pins]) if position < 0 else wide(state.order[position])
            position += 1
            if state.event[2 * task] != UNPLACED:
                continue

        start, last = _best_place(tables, state, job, direction, end, task, nearby)
        mode = wide(state.mode[task])
        start, count = plan_profile.moment_at(tables, state, start, count)
        finish = (start >> TASK_BITS) + tables.duration[mode] << TASK_BITS | last & TASK_MASK
        finish, count = plan_profile.moment_at(tables, state, plan_profile.locate(state, finish), count)
        profile.book(tables, state, mode, start, finish)
        state.event[2 * task], state.event[2 * task + 1], nearby = start, finish, start & TASK_MASK
        if is_again or state.awaited[task]:
            evicted = _evict_successors(tables, state, direction, task, evicted)
    return True


@shared
def _best_place(
    tables: Tables, state: State, job: Planning, direction: int, end: int, task: int, nearby: int
) -> tuple[int, int]:
    """The start and the last moment covered. By chance the task tries its other modes, and keeps the best."""
    start_bound = finish_bound = 0
    finish_links = wide(tables.link_offset[direction, 2 * task + 1])
    for link in span(tables.link_offset[direction, 2 * task], tables.link_offset[direction, 2 * task + 2]):
        source = wide(tables.link_source[direction, link])
        if state.event[source] == UNPLACED:
            state.awaited[source >> 1] = 1
        elif link < finish_links:
            start_bound = max(start_bound, state.event[source] + tables.link_lag[direction, link])
        else:
            finish_bound = max(finish_bound, state.event[source] + tables.link_lag[direction, link])

    own = wide(state.mode[task])
    start = _earliest(tables, own, direction, end, start_bound, finish_bound, nearby)
    best_start, best_last = _fit(tables, state, own, start)
    if len(tables.flexible) == 1:  # only the spare entry
        return best_start, best_last
    modes = tables.first_mode[task + 1] - wide(tables.first_mode[task])
    if modes == 1 or not plan_modes.by_chance(state, job.trials):
        return best_start, best_last

    excess = plan_modes.overspent(tables, state, own, own)
    least, chosen = _cost(tables, state, task, own, best_start), own
    for turn in span(own + 1, own + modes):
        mode = turn if turn < tables.first_mode[task + 1] else turn - modes
        start = _earliest(tables, mode, direction, end, start_bound, finish_bound, nearby)
        if _cost(tables, state, task, mode, start) < least and plan_modes.overspent(tables, state, own, mode) <= excess:
            start, last = _fit(tables, state, mode, start)
            cost = _cost(tables, state, task, mode, start)
            if cost < least:
                least, chosen, best_start, best_last = cost, mode, start, last
    if chosen != own:
        plan_modes.switch(tables, state, task, chosen)
    return best_start, best_last


@shared
def _earliest(tables: Tables, mode: int, direction: int, end: int, start: int, finish: int, nearby: int) -> int:
    """The start that the task's dates allow, and the links, which bound `start` and `finish`."""
    duration, floor = tables.duration[mode], tables.earliest[direction, mode]
    if direction:
        floor = max(floor, end - tables.latest_start[mode] - duration)
    start = max(start, finish - (duration << TASK_BITS))
    return floor << TASK_BITS | nearby if floor > start >> TASK_BITS else start


@shared
def _fit(tables: Tables, state: State, mode: int, start: int) -> tuple[int, int]:
    start = plan_profile.locate(state, start)
    if tables.duration[mode]:
        return profile.find_gap(tables, state, mode, start, tables.duration[mode] << TASK_BITS)
    return start, start


@shared
def _cost(tables: Tables, state: State, task: int, mode: int, start: int) -> int:
    """Time is nearly free until the task is due, then dear. So slack buys cheap modes, which pay for fast ones."""
    finish = (start >> TASK_BITS) + tables.duration[mode]
    return wide(tables.price[mode] + finish * EARLY_RATE + max(0, finish - state.due[task]) * OVERDUE_RATE)


@shared
def _evict_successors(tables: Tables, state: State, direction: int, task: int, evicted: int) -> int:
    """Those that a link from the task finds too early. The other direction's tables list them, with events swapped."""
    other_way = 1 - direction
    for event in span(2 * task, 2 * task + 2):
        for link in span(tables.link_offset[other_way, event], tables.link_offset[other_way, event + 1]):
            target = wide(tables.link_source[other_way, link]) ^ 1
            bound = state.event[event ^ 1] + tables.link_lag[other_way, link]
            if state.event[target] != UNPLACED and state.event[target] | TASK_MASK < bound:
                successor = target >> 1
                start, finish = state.event[2 * successor], state.event[2 * successor + 1]
                plan_profile.cancel(tables, state, wide(state.mode[successor]), start, finish)
                state.event[2 * successor] = state.event[2 * successor + 1] = UNPLACED
                state.evicted[evicted] = successor
                evicted += 1
    return evicted
