"""What can be said of modes and budgets without a schedule."""

import numpy as np
from numpy.typing import NDArray

from gpu_rcpsp.model.quantities import Integers
from gpu_rcpsp.model.ticks.form import Schedule, TickForm

_MOST_CHOICES = 20_000
"""Kept at a time, in the search for one that keeps two budgets."""


def useful_modes(form: TickForm, given: Schedule | None = None) -> Integers:
    """Without the modes that nothing can serve, and those that another one beats in every respect, unless `given`.

    A shorter mode is not better for a task whose finish is bound by a link, since it may then have to start later.
    """
    links, kept = form.links, form.possible.copy()
    is_stretched = np.isin(np.arange(form.num_tasks), links.after[links.after_event == 1])
    costs = np.column_stack([form.durations, form.demands * (form.renewable | _can_run_short(form))])
    for step in range(1, int(np.diff(form.first_mode).max())):
        one = np.flatnonzero(form.task_of[step:] == form.task_of[:-step])
        comparable = ~is_stretched[form.task_of[one]] | (form.durations[one] == form.durations[one + step])
        first_wins = comparable & (costs[one] <= costs[one + step]).all(axis=1)
        kept[one[first_wins] + step] = False
        kept[one[comparable & ~first_wins & (costs[one] >= costs[one + step]).all(axis=1)]] = False
    if given:
        kept[given.choice] = True
    return np.flatnonzero(kept)


def tight_budgets(form: TickForm) -> Integers:
    """The non-renewable resources that some choice of modes overspends."""
    return np.flatnonzero(~form.renewable & _can_run_short(form))


def impossible_budgets(form: TickForm) -> list[int]:
    """One budget, or two, that no choice of modes keeps, where that can be proved."""
    budgets, least = tight_budgets(form).tolist(), form.least(form.demands).sum(axis=0)
    if alone := [budget for budget in budgets if least[budget] > form.capacities[budget]]:
        return alone
    pairs = ([one, other] for index, one in enumerate(budgets[:8]) for other in budgets[:index])
    return next((sorted(pair) for pair in pairs if not _may_keep_both(form, pair)), [])


def _can_run_short(form: TickForm) -> NDArray[np.bool_]:
    return np.asarray(form.most(form.demands).sum(axis=0) > form.capacities)


def _may_keep_both(form: TickForm, budgets: list[int]) -> bool:
    """Task by task, the spendings that no other beats on both."""
    extra = form.demands[:, budgets] - form.least(form.demands[:, budgets])[form.task_of]
    room, spent = (
        form.capacities[budgets] - form.least(form.demands[:, budgets]).sum(axis=0),
        np.zeros((1, 2), np.int64),
    )
    for first, end in zip(form.first_mode[:-1].tolist(), form.first_mode[1:].tolist(), strict=True):
        if end - first > 1:
            spent = (spent[:, None] + extra[first:end]).reshape(-1, 2)
            spent = spent[(spent <= room).all(axis=1)]
            spent = spent[np.lexsort(spent.T[::-1])]
            spent = spent[np.diff(np.minimum.accumulate(spent[:, 1]), prepend=2**62) < 0]
            if not 0 < len(spent) <= _MOST_CHOICES:
                break
    return bool(len(spent))
