"""The last word on a schedule that a search has made: the independent check, and what is proved of its faults."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from gpu_rcpsp.errors import InputError
from gpu_rcpsp.model.bounds.mode_analysis import impossible_budgets
from gpu_rcpsp.model.bounds.plans import dates_are_impossible
from gpu_rcpsp.model.checking.feasibility import MISSABLE, verify
from gpu_rcpsp.model.description.project import Project, form_of
from gpu_rcpsp.model.quantities import Integers, Times, read_only
from gpu_rcpsp.model.ticks.form import Schedule

UNPROVED = "not met within the search's limits"
Impossible = Literal["capacities", "budgets", "dates", "budgets and dates"] | None
"""The first of these that an exact solver has proved cannot be kept, together with those before.
With both, the dates cannot be kept at the least overspending."""


def checked(
    project: Project, schedule: Schedule, bound: int, is_stranded: bool = False, impossible: Impossible = None
) -> tuple[Times, Integers | None, tuple[str, ...]]:
    """The start times, modes and faults of a result."""
    form, tasks = form_of(project), project.num_tasks
    start_times = form.scale.in_units(np.array(schedule.start[:tasks]))
    start_times.flags.writeable = False
    modes = read_only((schedule.choice - form.first_mode[:-1])[:tasks] + 1) if project.modes else None
    faults = verify(project, start_times, modes)
    others = [fault for fault in faults if fault.partition(":")[0] not in MISSABLE]
    if others and is_stranded:
        finishes = schedule.start + form.durations[schedule.choice]
        needy = ((form.demands[schedule.choice] > form.capacities) & form.renewable).any(axis=1)
        raise InputError(
            f"task {project.ids[int((finishes * needy).argmax())]} needs more than the usual capacity, and "
            f"{'there is no schedule' if impossible else 'the search found no schedule within its limits'} "
            f"that has it ready while a change provides that{_reservation(project)}"
        )
    if others or schedule.makespan(form) < bound:
        raise AssertionError(f"gpu-rcpsp made a wrong schedule; please report this. {others[:3]}")
    return start_times, modes, _judged(project, faults, impossible)


def _reservation(project: Project) -> str:
    """What is proved of a tightened project may be false of its file."""
    return f" in the plan as it was read, which leaves out {', '.join(project.tightened)}" * bool(project.tightened)


def _judged(project: Project, faults: Sequence[str], impossible: Impossible) -> tuple[str, ...]:
    form, on_budgets, on_dates = form_of(project), UNPROVED, UNPROVED
    of_budget = [fault.startswith("budget:") for fault in faults]
    if any(of_budget) and (budgets := [project.resources[budget] for budget in impossible_budgets(form)]):
        named = f"the budget{'s' * (len(budgets) > 1)} of {' and '.join(budgets)}"
        on_budgets = f"{named}{' together' * (len(budgets) > 1)} cannot be met by any choice of modes"
    elif impossible in ("budgets", "budgets and dates"):
        on_budgets = "the budgets cannot be met together"
    if not all(of_budget) and dates_are_impossible(form):
        on_dates = "the deadlines and pins cannot be met together"
    elif impossible == "dates" and not any(of_budget):
        on_dates = f"the deadlines and pins cannot be met together{' within the budgets' * bool(project.nonrenewable)}"
    elif impossible == "budgets and dates":
        on_dates = "the deadlines and pins cannot be met together without more overspending"
    if project.tightened and on_dates != UNPROVED:
        on_dates = f"no schedule keeps all deadlines and pins{_reservation(project)}"
    return tuple(
        f"{fault}; {on_budgets if is_one else on_dates}" for fault, is_one in zip(faults, of_budget, strict=True)
    )
