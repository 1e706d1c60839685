"""Changes an individual's modes, within the budgets if it can."""

from gpu_rcpsp.kernels.routines.dialect import shared, wide
from gpu_rcpsp.kernels.routines.dialect.loops import span
from gpu_rcpsp.kernels.routines.plans.tables import CHANCE_BITS, Planning, State, Tables
from gpu_rcpsp.kernels.routines.serial.breeding import DRAW_BITS, below, next_draw

REPAIRS = 4
"""Attempts per task with several modes."""


@shared
def by_chance(state: State, chance: int) -> bool:
    return next_draw(state) & (1 << CHANCE_BITS) - 1 < chance


@shared
def count_spending(tables: Tables, state: State) -> None:
    for budget in span(0, len(tables.budget)):
        left = tables.budget[budget]
        for task in span(0, len(tables.order)):
            left -= tables.spending[state.mode[task], budget]
        state.left[budget] = left


@shared
def overspent(tables: Tables, state: State, old: int, new: int) -> int:
    """Over all budgets, if one mode took the place of another."""
    total = 0
    for budget in span(0, len(tables.budget)):
        total += max(0, tables.spending[new, budget] - tables.spending[old, budget] - state.left[budget])
    return total


@shared
def switch(tables: Tables, state: State, task: int, mode: int) -> None:
    for budget in span(0, len(tables.budget)):
        state.left[budget] += tables.spending[state.mode[task], budget] - tables.spending[mode, budget]
    state.mode[task] = mode


@shared
def mutate(tables: Tables, state: State, job: Planning) -> None:
    """Some random changes, and then a repair by random changes that overspend less."""
    for _ in span(0, len(tables.flexible)):
        if not by_chance(state, job.changes):
            break
        task, mode = _other_mode(tables, state)
        switch(tables, state, task, mode)
    excess = overspent(tables, state, wide(0), wide(0))
    for _ in span(0, REPAIRS * len(tables.flexible)):
        if not excess:
            break
        task, mode = _other_mode(tables, state)
        after = overspent(tables, state, wide(state.mode[task]), mode)
        if after < excess:
            switch(tables, state, task, mode)
            excess = after


@shared
def _other_mode(tables: Tables, state: State) -> tuple[int, int]:
    draw = next_draw(state)
    task = wide(tables.flexible[below(draw, len(tables.flexible) - 1)])
    first = wide(tables.first_mode[task])
    mode = first + below(draw >> DRAW_BITS, tables.first_mode[task + 1] - first - 1)
    return task, mode + (mode >= state.mode[task])
