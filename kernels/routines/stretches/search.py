"""Improves a stretch of a large schedule while the rest stays where it is.

One makespan says too little about a thousand tasks, so the cost here is local: the members' finishes, weighted by
their work. Lowering it packs the stretch tighter and leaves room behind it, which the next stretch inherits.
"""

from collections.abc import Callable
from types import ModuleType

from gpu_rcpsp.kernels.routines.dialect import (
    NEVER,
    NO_BITS,
    ONE_BIT,
    TASK_BITS,
    bit,
    lowest_bit,
    named_after,
    shared,
    wide,
)
from gpu_rcpsp.kernels.routines.dialect.loops import span
from gpu_rcpsp.kernels.routines.serial.breeding import DRAW_BITS, below, move_to, next_draw
from gpu_rcpsp.kernels.routines.serial.tables import BACKWARD, FORWARD, Tables
from gpu_rcpsp.kernels.routines.stretches import profile as stretch_profile
from gpu_rcpsp.kernels.routines.stretches.frame import framer
from gpu_rcpsp.kernels.routines.stretches.tables import COST, PLACEMENTS, SIZE, State, Stretches

FIRST_SHIFTS, SHIFTS = 10, 2
"""For the first lists, which are copies of the given one, and for a child."""


def improver(profile: ModuleType) -> Callable[..., None]:
    """The routine, from the steps of `stretch_profile` or from others that do the same."""
    frame = framer(profile)

    @shared
    def decode(tables: Tables, state: State, job: Stretches, side: int, members: int, length: int) -> tuple[int, int]:
        """Returns the cost, or NEVER as soon as a member runs into a fixed task, and how many were placed."""
        extent, cost = profile.restore(tables, state, side), 0
        for position in span(0, members):
            member = wide(state.order[position])
            start, before = state.release[side * SIZE + member], state.before[side * SIZE + member]
            while before:
                start, before = max(start, state.finish[lowest_bit(before)]), before & before - ONE_BIT
            task = wide(state.task[member])
            finish, extent = profile.place(tables, state, task, start, extent)
            if (finish >> TASK_BITS) + (state.release[SIZE + member] >> TASK_BITS) > length:
                return NEVER, position + 1
            state.finish[member] = finish
            cost += job.weight[task] * (finish >> TASK_BITS)
        return cost, members

    @shared
    def improve(tables: Tables, state: State, job: Stretches, item: int) -> None:
        """A steady-state genetic algorithm. A child is decoded backward, and that order forward."""
        nominal, tasks = job.first[item // job.chains], len(job.order)
        first, end = max(0, nominal), min(nominal + job.size, tasks)
        low, high, members = nominal - job.gap, nominal + job.size + job.gap, end - first
        limits = (
            job.start[job.order[low]] if low > 0 else 0,
            job.start[job.order[high]] if high < tasks else job.makespan,
        )
        opening, closing = frame(tables, state, job, first, end, limits)
        best, placements, filled = 0, 0, 1
        for member in span(0, members):
            task = state.task[member]
            job.new_start[item, first - nominal + member] = job.start[task]
            best += job.weight[task] * (job.start[task] + tables.duration[task] - opening)
            state.order[member] = member
            state.lists[member] = members - 1 - member
        for row in span(0, job.lists):
            state.costs[row] = NEVER
        state.random[0] = job.seeds[item] | 1

        for move in span(0, job.moves if closing >= 0 else 0):
            for step in span(0 if move else 1, 2):  # the first move only pulls the given order forward
                side = FORWARD if step else BACKWARD
                if side == BACKWARD:
                    _breed(state, members, filled, move < job.lists)
                else:
                    _turn(state, members if move else 0)
                cost, placed = decode(tables, state, job, side, members, closing - opening if step else NEVER)
                placements += placed
            if cost <= best:
                best = cost
                for member in span(0, members):
                    began = opening + (state.finish[member] >> TASK_BITS) - tables.duration[state.task[member]]
                    job.new_start[item, first - nominal + member] = began
            filled = max(filled, _admit(state, members, job.lists, cost) + 1)
        job.figures[COST, item], job.figures[PLACEMENTS, item] = best, placements

    return improve if profile is stretch_profile else named_after(profile, improve)


@shared
def _turn(state: State, members: int) -> None:
    """As `serial.Scheduling.turned`. Reversed, the order is nearly sorted already."""
    for position in span(0, members >> 1):
        other = members - 1 - position
        state.order[position], state.order[other] = state.order[other], state.order[position]
    for position in span(1, members):
        member, place = state.order[position], position
        while place and state.finish[state.order[place - 1]] < state.finish[member]:
            state.order[place] = state.order[place - 1]
            place -= 1
        state.order[place] = member


@shared
def _admit(state: State, members: int, lists: int, cost: int) -> int:
    """In the place of a list of the same cost, which is most likely the same schedule, or else of the worst.

    Returns its row, or 0.
    """
    worst = 0
    for row in span(0, lists):
        if state.costs[worst] != cost and (state.costs[row] == cost or state.costs[row] > state.costs[worst]):
            worst = row
    if cost <= state.costs[worst] and cost < NEVER:
        _turn(state, members)
        state.costs[worst] = cost
        for position in span(0, members):
            state.lists[worst * SIZE + position] = state.order[position]
        return worst
    return 0


@shared
def _breed(state: State, members: int, lists: int, is_first: bool) -> None:
    """As `breeding.breed`, with sets of members in the place of marks."""
    parents, cuts = next_draw(state), next_draw(state)
    mother, father = below(parents, lists) * SIZE, below(parents >> DRAW_BITS, lists) * SIZE
    block = members // 8 + below(cuts, members // 2)
    cut = below(cuts >> DRAW_BITS, members - block + 1)
    taken, filled = NO_BITS, 0
    for part in span(0, 3):
        column, length = father if part == 1 else mother, cut if part == 0 else cut + block if part == 1 else members
        while filled < length:
            member = wide(state.lists[column])
            state.order[filled] = member
            filled, taken, column = filled + (taken & bit(member) == NO_BITS), taken | bit(member), column + 1

    for _ in span(0, FIRST_SHIFTS if is_first else SHIFTS):
        draw = next_draw(state)
        place = low = high = wide(below(draw, members))
        member = wide(state.order[place])
        linked = state.before[member] | state.before[SIZE + member]
        while low > 0 and not linked & bit(state.order[low - 1]):
            low -= 1
        while high < members - 1 and not linked & bit(state.order[high + 1]):
            high += 1
        move_to(state, place, low + below(draw >> DRAW_BITS, high - low + 1))


improve = improver(stretch_profile)
