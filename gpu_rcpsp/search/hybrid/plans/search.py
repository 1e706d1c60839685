"""The default search for real plans: the evolution of `hybrid`, with a choice of modes in each individual."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

from gpu_rcpsp.engine.plan_decoder import Batch, Passes, Planned
from gpu_rcpsp.kernels.routines.plans.tables import LATENESS, MAKESPAN, OVERSPENT, PRICE, PRICE_BITS, STRANDED
from gpu_rcpsp.kernels.routines.serial.tables import BACKWARD, FORWARD
from gpu_rcpsp.search.hybrid import evolution
from gpu_rcpsp.search.hybrid.epoch import Epoch
from gpu_rcpsp.search.hybrid.evolution import Population
from gpu_rcpsp.search.hybrid.plans import sweeps as plan_sweeps
from gpu_rcpsp.search.hybrid.plans.seeding import seeds
from gpu_rcpsp.search.runs.plan_run import PlanRun

LARGE = 200
"""Above so many tasks, the evolution only prepares the search in stretches."""
FIRST_SHARE, SECOND_SHARE = 0.1, 0.5
"""Of the search's limit, for that. The second is for plans whose dates the first has not met."""
EFFORT = 3
"""A schedule takes about so many times as long as on a plain project's tuned paths."""
SEEDS = 3
"""The start population is chosen from so many times as many."""
CHANGES, TRIALS, SQUEEZE = 0.35, 0.6, 0.2
"""See `plan_tables.Planning`. The last is in mean durations."""
LATENESS_WEIGHT, OVERSPENDING_WEIGHT, PRICE_WEIGHT = 2.0, 10, 0.4
"""In an individual's cost, beside its makespan. A unit of overspending weighs so many mean durations."""
JUSTIFIED_TURNS = 3
"""Where a backward pass is no schedule, so many generations make two passes. The next may move pinned tasks."""


def search(run: PlanRun) -> None:
    if run.warm_start is not None:
        run.adopt(run.warm_start)
    run.settle_islands(Epoch(run).population)
    steps = _steps(run)
    next(steps)
    for _ in run.generations():
        next(steps)


def _steps(run: PlanRun) -> Iterator[None]:
    if run.form.num_tasks > LARGE:
        for share in (FIRST_SHARE, SECOND_SHARE):
            yield from _evolve(run, Epoch(run, share, EFFORT))
            if plan_sweeps.can_sweep(run):
                yield from plan_sweeps.sweeps(run, Epoch(run).expected_schedules)
    while True:
        yield from _evolve(run, Epoch(run, effort=EFFORT))


def _evolve(run: PlanRun, epoch: Epoch) -> Iterator[None]:
    size, tasks, anchored = epoch.population, run.form.num_tasks, run.form.is_anchored
    squeeze = math.ceil(SQUEEZE * evolution.mean_duration(run))
    usual = Passes(pins_first=True, changes=CHANGES, trials=TRIALS, squeeze=squeeze)
    if anchored:
        turns = cycle(
            [replace(usual, direction=BACKWARD, count=2)] * JUSTIFIED_TURNS + [replace(usual, pins_first=False)]
        )
    else:
        turns = cycle([replace(usual, direction=BACKWARD), usual])

    def population_of(made: Planned) -> Population:
        figures = made.figures
        cost = figures[:, MAKESPAN] + figures[:, LATENESS] * LATENESS_WEIGHT
        cost += (figures[:, OVERSPENT] + 1000 * figures[:, STRANDED]) * (
            OVERSPENDING_WEIGHT * evolution.mean_duration(run)
        )
        cost += figures[:, PRICE] * (PRICE_WEIGHT / 2**PRICE_BITS)
        others = made.modes, made.start_times, figures[:, MAKESPAN]
        return evolution.population_of(run, Population(cost, made.turned, made.sketches, others))

    def offspring(parents: Population, brood: int) -> Population:
        passes = next(turns)
        if anchored and passes.direction == FORWARD:
            parents = parents._replace(turned=parents.turned[:, :, ::-1].copy())
        bred, (modes, starts, ends) = evolution.mating(run, parents, brood), parents.others
        draws = run.random.words(run.islands * brood)
        batch = Batch(bred.parents, modes.reshape(-1, tasks), starts.reshape(-1, tasks), ends.reshape(-1), draws, bred)
        return population_of(run.schedule(batch, passes))

    count = run.islands * size * (1 if run.settings.population else SEEDS)
    # The least chance of a change, so that overspending is repaired.
    first = population_of(run.schedule(seeds(run, count), replace(usual, changes=0.001, trials=0)))
    yield from evolution.evolve(run, epoch, size, first, offspring, sides=1 if anchored else 2)
